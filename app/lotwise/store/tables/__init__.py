"""The schema as the code expects it, to which a test holds the migrations."""

from lotwise.store.tables import analyses, connections, imports, master_data, operations, releases, results, review
from lotwise.store.tables.columns import metadata

__all__ = [
    "analyses",
    "connections",
    "imports",
    "master_data",
    "metadata",
    "operations",
    "releases",
    "results",
    "review",
]
