"""The schema as the code expects it. A test holds the migrations to it."""

from lotwise.store.tables import master_data, operations, results
from lotwise.store.tables.columns import metadata

__all__ = ["master_data", "metadata", "operations", "results"]
