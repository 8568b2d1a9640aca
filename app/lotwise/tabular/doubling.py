"""Detects rows that were written twice in a table without a key, as when a second export was appended."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from lotwise.tabular.body import Body

_MIN_REPEATED_ROWS = 5  # So many different rows do not come again in the same order by chance.


def doubling_within(label: str, body: Body) -> Iterator[str]:
    """Yield a fault if the table begins anew part way through, or has each of its rows several times."""
    rows = body.checksums
    if (place := _place_of(rows[: min(_MIN_REPEATED_ROWS, len(rows) // 2)], rows, 1)) is not None:
        first = body.numbers[0]
        again = body.numbers[place]
        yield f"{label}, row {again}: the rows from row {first} on come again here. Was the export written twice?"
    elif rows and rows.count(rows[0]) > 1:
        counts = Counter(rows)
        if len(counts) > 2 and (times := math.gcd(*counts.values())) > 1:
            again = body.numbers[rows.index(rows[0], 1)]
            yield f"{label}, row {again}: it repeats row {body.numbers[0]}, and every row is there {times} times."


def doubling_between(bodies: Sequence[Body]) -> Iterator[str]:
    """Yield a fault for each two files of one table that begin alike, overlap, or are mostly the same."""
    for pair in combinations([body for body in bodies if body.checksums], 2):
        one, other = (body.checksums for body in pair)
        shared = (Counter(one) & Counter(other)).total()
        overlaps = (_place_of(head[:_MIN_REPEATED_ROWS], rest, 0) for head, rest in ((one, other), (other, one)))
        if 2 * shared > min(len(one), len(other)) or any(place is not None for place in overlaps):
            first, second = (body.sheet.label for body in pair if body.sheet)
            yield f"{second} repeats {shared:,} of the rows of {first}. Keep each row in one file."


def _place_of(head: Sequence[int], rows: Sequence[int], start: int) -> int | None:
    """Return where the rows of `head`, which must all differ, stand in that order among the `rows`."""
    if len(head) < 2 or len(set(head)) < len(head):
        return None
    places = (place for place in range(start, len(rows)) if rows[place] == head[0])
    return next((place for place in places if rows[place : place + len(head)] == head), None)
