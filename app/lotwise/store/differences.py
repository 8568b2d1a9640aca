"""Works out how new rows differ from the stored ones."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from lotwise.plant.entities import HISTORY_ENTITIES, Entity, Key, RowChange, Values, readable
from lotwise.store.reading import StoredRow

MAX_HISTORY_LINES = 1000  # more differences than this are neither paired nor logged singly


@dataclass
class TableDifference:
    """How `rows` differ from a stored table. `added` and `changed` hold indexes into `rows`.

    `positions` has, for each of the rows, the position of the stored row that it stands for.
    """

    entity: Entity
    rows: Sequence[Values]
    positions: list[int | None]
    added: list[int] = field(default_factory=list)
    changed: list[tuple[StoredRow, int]] = field(default_factory=list)
    removed: list[StoredRow] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.added) + len(self.changed) + len(self.removed)

    @property
    def counts(self) -> dict[str, int]:
        return {"added": len(self.added), "changed": len(self.changed), "removed": len(self.removed)}

    def changes(self) -> Iterator[RowChange]:
        entity = self.entity
        for stored, number in self.changed:
            key = entity.key_of(stored.values)
            for column, old, new in zip(entity.columns, stored.values, self.rows[number], strict=True):
                if old != new:
                    yield RowChange(entity.name, key, "changed", column, readable(old), readable(new))
        for stored in self.removed:
            yield RowChange(entity.name, entity.key_of(stored.values), "removed", old=self._stated(stored.values))
        for number in self.added:
            yield RowChange(entity.name, entity.key_of(self.rows[number]), "added", new=self._stated(self.rows[number]))

    def _stated(self, values: Values) -> dict[str, Any]:
        return {column: value for column, value in self.entity.document(values).items() if value is not None}


def compare(entity: Entity, stored_rows: Iterable[StoredRow], rows: Sequence[Values]) -> TableDifference:
    """Pair equal rows first. Of the rest, those that share a key count as changed."""
    difference = TableDifference(entity, rows, [None] * len(rows))
    equals = None
    for stored in stored_rows:
        equals = equals or _EqualRows(rows)
        if (number := equals.take(stored.values)) >= 0:
            difference.positions[number] = stored.position
        else:
            difference.removed.append(stored)
    del equals
    unpaired = [number for number, position in enumerate(difference.positions) if position is None]
    too_many_to_pair = entity in HISTORY_ENTITIES and len(unpaired) > MAX_HISTORY_LINES
    if too_many_to_pair or not (difference.removed and unpaired):
        difference.added = unpaired
        return difference

    left_over: defaultdict[Key, list[StoredRow]] = defaultdict(list)
    for stored in reversed(difference.removed):
        left_over[entity.key_of(stored.values)].append(stored)
    for number in unpaired:
        if same_key := left_over.get(entity.key_of(rows[number])):
            difference.changed.append((same_key.pop(), number))
            difference.positions[number] = difference.changed[-1][0].position
        else:
            difference.added.append(number)
    difference.removed = sorted((stored for rest in left_over.values() for stored in rest), key=itemgetter(0))
    return difference


class _EqualRows:
    """An index from a row to those that equal it. They are chained, since a list for each would be large."""

    def __init__(self, rows: Sequence[Values]) -> None:
        self._first: dict[Values, int] = {}
        self._next = array("q", [-1]) * len(rows)
        for number in reversed(range(len(rows))):
            self._next[number] = self._first.get(rows[number], -1)
            self._first[rows[number]] = number

    def take(self, values: Values) -> int:
        """Return the index of the next equal row, or -1 if none is left."""
        if (number := self._first.get(values, -1)) >= 0:
            self._first[values] = self._next[number]
        return number
