"""Records what each table of an import looked like, so that the next import can tell whether it is complete."""

from typing import Literal

from msgspec import Struct

# Master data seldom shrinks. Balances, such as open orders, come and go. History may come a few weeks at a time.
from lotwise.plant.entities import Holds

MAX_CHECKSUMS = 20_000


class Source(Struct, frozen=True):
    """A summary of one file, sheet or query. `filled` lists the `columns` that have a value in some row.

    `repeats` counts the rows that are the same as an earlier one of the table, in any file.
    `checksums` are those of its last rows. `modified` is its file's time, in seconds since 1970.
    """

    table: str
    label: str
    holds: Holds
    rows: int
    columns: list[str]
    filled: list[str]
    checksums: list[int]
    lacks_last_line_break: bool = False
    modified: float | None = None
    is_supplement: bool = False
    repeats: int = 0

    @property
    def different_rows(self) -> int:
        return self.rows - self.repeats
