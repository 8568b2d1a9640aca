"""The schema as the code expects it. A test holds the migrations to it."""

from lotwise.store.tables import analyses, imports, master_data, operations, releases, results, review
from lotwise.store.tables.columns import metadata

__all__ = ["analyses", "imports", "master_data", "metadata", "operations", "releases", "results", "review"]
