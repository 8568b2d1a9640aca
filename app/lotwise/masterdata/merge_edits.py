"""Merges a planner's edits into an import. An edit stands until the files change that value.

It is a three-way merge, whose base is what the last import's files said. docs/guides/master-data.md states the rules.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Self

from lotwise.store.change_log import REMOVED, WHOLE_ROW, Edit
from lotwise.store.entities import DEMAND, FITTED, ITEMS, WORK_CENTERS, Entity, Key, Records, Values, spell_key
from lotwise.text import count_of, some_of

# No ERP has these, so a planner's row always stands, unless the import is given this option.
OWN_TABLES = {"limits": "--replace-limits", "importance": "--replace-edits"}
# When an export gets its first rows for so much of the key, as a BOM for a parent, those that a planner added give way.
_SCOPE = {
    **dict.fromkeys(["bom", "routings", "forecasts", "lot_priorities", "weekly_demand"], 1),
    **dict.fromkeys(["open_orders", "opening_lots"], 0),
}
# In these an empty cell says "none". In the others it says that the file does not know.
_EMPTY_IS_A_VALUE = ("min_lot", "max_lot", "lot_multiple")

Groups = dict[Key, list[Values]]
Named = dict[str, Any]


class Codes:
    """The items and work centres of a plant, which its other rows name."""

    def __init__(self, items: Collection[str], work_centers: Collection[str]) -> None:
        self.items = items
        self._by_column = dict.fromkeys(["item", "parent", "component"], items) | {"work_center": work_centers}

    @classmethod
    def of(cls, records: Records) -> Self:
        return cls(*({values[0] for values in records[kind.name]} for kind in (ITEMS, WORK_CENTERS)))

    def cover(self, kind: Entity, values: Values) -> bool:
        """Return whether all that the row names is among them."""
        cells = zip(kind.columns, values, strict=True)
        return all(value in self._by_column[column] for column, value in cells if column in self._by_column)


class EditMerge:
    """Puts the edits into `records`, a kind at a time. `standing` has those that the import has not overruled.

    `dormant` has the planner's rows that lack their place for now. `base` is None if the last import left no record.
    Its files are then taken to be unchanged.
    """

    def __init__(self, records: Records, base: Records | None, edits: Iterable[Edit], stored_codes: Codes) -> None:
        self._records, self._base, self._stored_codes = records, base, stored_codes
        self._fields: defaultdict[str, dict[Key, set[str]]] = defaultdict(dict)
        for edit in sorted(edits):
            self._fields[edit.table].setdefault(edit.key, set()).add(edit.field)
        self._said: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        self.standing: set[Edit] = set()
        self.dormant: defaultdict[str, list[Values]] = defaultdict(list)
        self.altered: set[str] = set()

    @property
    def notes(self) -> list[str]:
        return [f"{count_of(len(names), noun)} {fate}: {some_of(names)}." for (noun, fate), names in self._said.items()]

    def merge(self, kind: Entity, stored: Sequence[Values]) -> None:
        """Merge one kind, after those that it names. `stored` has at least the rows that a planner has touched."""
        edited, imported = self._fields[kind.name], self._records[kind.name]
        mine, theirs = grouped(kind, stored), grouped(kind, imported)
        base = None if self._base is None else grouped(kind, self._base.get(kind.name, ()))
        keys = [key for key in mine if key in edited or (kind.name in OWN_TABLES and not imported)]
        keys += (key for key in edited if REMOVED in edited[key] and key not in mine and key in theirs)
        scope = _SCOPE.get(kind.name, len(kind.key))
        newly_filled = set() if base is None else {key[:scope] for key in theirs} - {key[:scope] for key in base}
        codes, merged = Codes.of(self._records), Groups()
        for key in keys:
            own, given = mine.get(key, []), theirs.get(key, [])
            is_added = kind is DEMAND or not edited.get(key, set()).isdisjoint({WHOLE_ROW, *kind.key})
            before = given if base is None else base.get(key, [] if is_added else given)
            if not given and not self._has_a_place(kind, own, codes, is_added):
                self.dormant[kind.name] += own
                self._let_stand(kind, key, "kept aside, until an import has what it belongs to")
            elif own and given and kind.unique and kind.name not in OWN_TABLES:
                merged[key] = [self._merged_cells(kind, key, own[0], given[0], next(iter(before), None))]
            elif fate := self._why_rows_stand(kind, own, given, before, key[:scope] in newly_filled):
                merged[key] = own
                self._let_stand(kind, key, fate if own != given else None)
        if merged := {key: rows for key, rows in merged.items() if rows != theirs.get(key, [])}:
            self._records[kind.name] = _with_groups(kind, imported, merged)
            self.altered.add(kind.name)

    def _has_a_place(self, kind: Entity, rows: list[Values], codes: Codes, is_added: bool) -> bool:
        """Return whether rows that the import lacks can be in the plant."""
        if kind in (ITEMS, WORK_CENTERS):
            return is_added
        return (is_added or kind.name in OWN_TABLES) and all(codes.cover(kind, values) for values in rows)

    def _why_rows_stand(
        self, kind: Entity, own: list[Values], given: list[Values], before: list[Values], is_newly_filled: bool
    ) -> str | None:
        """Return the words for a note if the planner's rows of one key stand as a whole, and else None."""
        is_own_table = kind.name in OWN_TABLES
        if not own:  # a row that went with its item or work centre comes back with it
            stands = given == before and self._stored_codes.cover(kind, given[0])
            return "left out, as it was removed in Lotwise" if stands else None
        if not given:
            return "kept, which the import lacks" if is_own_table or not is_newly_filled else None
        if is_own_table or own != given == before:
            return f"kept against the import's own, which {OWN_TABLES.get(kind.name, '--replace-edits')} would take"
        return None

    def _merged_cells(self, kind: Entity, key: Key, own: Values, given: Values, before: Values | None) -> Values:
        stored, imported, last = kind.named(own), kind.named(given), kind.named(before) if before else None
        fields = self._fields[kind.name][key]
        edited = set(kind.columns) if fields & {WHOLE_ROW, *kind.key} else fields
        kept: Named = {}
        for columns in _cells_that_go_together(kind, stored, imported):
            if edited.isdisjoint(columns) or all(stored[name] == imported[name] for name in columns):
                continue
            if _says_nothing(kind, columns, imported):
                fate = "kept, which the import lacks"
            elif last and all(imported[name] == last[name] for name in columns):
                fate = "kept against the import's own, which --replace-edits would take"
            else:
                continue
            kept |= {name: stored[name] for name in columns}
            self._said["value", fate].append(f"{kind.label(key)} {columns[0]}")
        self.standing.update(Edit(kind.name, key, name) for name in kept)
        return kind.row(imported | kept)

    def _let_stand(self, kind: Entity, key: Key, fate: str | None) -> None:
        self.standing.update(Edit(kind.name, key, field) for field in self._fields[kind.name].get(key, ()))
        if fate:
            self._said[kind.noun, fate].append(spell_key(key))


def grouped(kind: Entity, rows: Iterable[Values]) -> Groups:
    groups = Groups()
    for values in rows:
        groups.setdefault(kind.key_of(values), []).append(values)
    return groups


def _with_groups(kind: Entity, rows: Sequence[Values], groups: Groups) -> list[Values]:
    """Return the rows with each group in the place of those that have its key, or else at the end."""
    left, merged = dict(groups), []
    for values in rows:
        key = kind.key_of(values)
        merged += left.pop(key, []) if key in groups else [values]
    return merged + [values for group in left.values() for values in group]


def _cells_that_go_together(kind: Entity, stored: Named, imported: Named) -> list[tuple[str, ...]]:
    """A lot size goes with its rule, and fitted values with their flag."""
    joint: list[tuple[str, ...]] = [("lot_size", "lot_rule")] if kind is ITEMS else []
    flag, fitted = FITTED.get(kind.name, ("", ()))
    if stored.get(flag) or imported.get(flag):
        joint.append((*fitted, flag))
    return joint + [(name,) for name in kind.columns if not any(name in columns for columns in joint)]


def _says_nothing(kind: Entity, columns: tuple[str, ...], imported: Named) -> bool:
    """Return whether the import leaves these cells open. A fit gives way to what a planner has stated."""
    if (flag := FITTED.get(kind.name, ("",))[0]) in columns:
        return bool(imported[flag]) or imported[columns[0]] is None
    return len(columns) == 1 and imported[columns[0]] is None and columns[0] not in _EMPTY_IS_A_VALUE
