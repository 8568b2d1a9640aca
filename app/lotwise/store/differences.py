"""How new rows differ from the stored ones."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, Literal

from msgspec import Struct

from lotwise.store.entities import HISTORY_ENTITIES, Entity, Key, Values, readable
from lotwise.store.reading import Stored

MAX_HISTORY_LINES = 1000  # more differences than this are neither paired nor logged singly


class RowChange(Struct, frozen=True):
    """A changed value, or else a whole row that was added or removed."""

    table: str
    key: Key
    action: Literal["added", "changed", "removed"]
    field: str | None = None
    old: Any = None
    new: Any = None


@dataclass
class TableDifference:
    """`positions` has, for each of `rows`, that of the stored row which it stands for. Numbers count into `rows`."""

    kind: Entity
    rows: Sequence[Values]
    positions: list[int | None]
    added: list[int] = field(default_factory=list)
    changed: list[tuple[Stored, int]] = field(default_factory=list)
    removed: list[Stored] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.added) + len(self.changed) + len(self.removed)

    @property
    def counts(self) -> dict[str, int]:
        return {"added": len(self.added), "changed": len(self.changed), "removed": len(self.removed)}

    def changes(self) -> Iterator[RowChange]:
        kind = self.kind
        for stored, number in self.changed:
            for column, old, new in zip(kind.columns, stored.values, self.rows[number], strict=True):
                if old != new:
                    yield RowChange(
                        kind.name, kind.key_of(stored.values), "changed", column, readable(old), readable(new)
                    )
        for stored in self.removed:
            yield RowChange(kind.name, kind.key_of(stored.values), "removed", old=self._stated(stored.values))
        for number in self.added:
            yield RowChange(kind.name, kind.key_of(self.rows[number]), "added", new=self._stated(self.rows[number]))

    def _stated(self, values: Values) -> dict[str, Any]:
        return {column: value for column, value in self.kind.document(values).items() if value is not None}


def compare(kind: Entity, stored_rows: Iterable[Stored], rows: Sequence[Values]) -> TableDifference:
    """Equal rows are paired first. Of the rest, those that share a key count as changed."""
    difference = TableDifference(kind, rows, [None] * len(rows))
    equals = None
    for stored in stored_rows:
        equals = equals or _Equals(rows)
        if (number := equals.take(stored.values)) >= 0:
            difference.positions[number] = stored.position
        else:
            difference.removed.append(stored)
    del equals
    unpaired = [number for number, position in enumerate(difference.positions) if position is None]
    is_flood = kind in HISTORY_ENTITIES and len(unpaired) > MAX_HISTORY_LINES
    if is_flood or not (difference.removed and unpaired):
        difference.added = unpaired
        return difference

    left_over: defaultdict[Key, list[Stored]] = defaultdict(list)
    for stored in reversed(difference.removed):
        left_over[kind.key_of(stored.values)].append(stored)
    for number in unpaired:
        if same_key := left_over.get(kind.key_of(rows[number])):
            difference.changed.append((same_key.pop(), number))
            difference.positions[number] = difference.changed[-1][0].position
        else:
            difference.added.append(number)
    difference.removed = sorted((stored for rest in left_over.values() for stored in rest), key=itemgetter(0))
    return difference


class _Equals:
    """Hands out the numbers of the rows that equal a given one, in order. Chained, since a list for each is large."""

    def __init__(self, rows: Sequence[Values]) -> None:
        self._first: dict[Values, int] = {}
        self._next = array("q", [-1]) * len(rows)
        for number in reversed(range(len(rows))):
            self._next[number] = self._first.get(rows[number], -1)
            self._first[rows[number]] = number

    def take(self, values: Values) -> int:
        """-1 when none is left."""
        if (number := self._first.get(values, -1)) >= 0:
            self._first[values] = self._next[number]
        return number
