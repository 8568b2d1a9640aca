"""What a new import keeps of a planner's work. docs/master-data.md states the rules."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection

from lotwise.plant.model import Plant
from lotwise.store.change_log import WHOLE_ROW, Edit
from lotwise.store.driver import among
from lotwise.store.kinds import FITTED, ITEMS, KINDS, WORK_CENTERS, Key, Kind, Records, Values, spell_key
from lotwise.store.reading import read_values
from lotwise.text import count_of, some_of

# No ERP has these, so they outlast any import, unless it is given this option.
OWN_TABLES = {"limits": "--replace-limits", "importance": "--replace-edits"}
# An export that has a parent's BOM, or any sales, has all of them: so much of the key says whether it has a row.
_SCOPE = {
    **dict.fromkeys(["bom", "routings", "forecasts", "lot_priorities", "weekly_demand"], 1),
    **dict.fromkeys(["open_orders", "opening_lots", "sales", "receipts"], 0),
}
# An ERP that has these columns says "none" by an empty cell.
_EMPTY_IS_A_VALUE = ("lot_size", "min_lot", "max_lot", "lot_multiple")


class Keeper:
    """Puts it into `records`. `kept` has the edits that still stand."""

    def __init__(self, connection: Connection, plant_id: int, records: Records, edits: set[Edit]) -> None:
        self._connection, self._plant_id, self._records = connection, plant_id, records
        self._fields: defaultdict[str, defaultdict[Key, set[str]]] = defaultdict(lambda: defaultdict(set))
        for edit in edits:
            self._fields[edit.table][edit.key].add(edit.field)
        self.kept: set[Edit] = set()
        self.notes: list[str] = []
        self.altered: set[str] = set()

    def keep_own_rows(self, kind: Kind) -> None:
        """Of one of OWN_TABLES."""
        given = {kind.key_of(values): values for values in self._records[kind.name]}
        planners, items = self._fields[kind.name], self._codes("items")
        kept, dropped, overruled = {}, [], []
        for values in read_values(self._connection, self._plant_id, kind):
            if (key := kind.key_of(values)) in planners or not given:
                if key[0] not in items:
                    dropped.append(" / ".join(key))
                    continue
                if key in planners:
                    self.kept.add(Edit(kind.name, key, WHOLE_ROW))
                if given.get(key) != values:
                    kept[key] = values
                    overruled += [" / ".join(key)] if key in given else []
        if kept:
            self._store(kind, list((given | kept).values()))
        missing = [" / ".join(key) for key in kept if key not in given]
        self._note(kind.noun, "kept, which the import lacks", missing)
        self._note(kind.noun, f"kept against the import's own, which {OWN_TABLES[kind.name]} would take", overruled)
        self._note(kind.noun, "dropped, as the item is gone", dropped)

    def keep_what_the_export_lacks(self) -> None:
        for kind in KINDS.values():  # each comes after those that it names
            if kind.name not in OWN_TABLES and (fields := self._fields.get(kind.name)):
                codes = [key[0] for key in fields if key]
                some = [among(kind.table.c[kind.key[0]], codes)] if len(codes) == len(fields) else []
                stored = read_values(self._connection, self._plant_id, kind, *some)
                if kind.unique:
                    self._keep_values(kind, stored)
                self._keep_rows(kind, stored)

    def settle_fits(self, as_read: Plant, *, same_history: bool) -> None:
        """Of a file's values that are marked as fitted. With the stored plant's history, one that differs is an edit.

        The others then stay: a fit also leans on lead times and on the version that made it, so a new one might differ.
        """
        for name, (flag, columns) in FITTED.items():
            kind = KINDS[name]
            if not (in_file := _fits(kind, kind.rows_of(as_read))):
                continue
            stored = _fits(kind, read_values(self._connection, self._plant_id, kind)) if same_history else {}
            rows, stated, replaced = [], [], []
            for row in map(kind.named, self._records[name]):
                if (code := row["item"]) in in_file and code in stored:
                    row |= in_file[code] | {flag: in_file[code] == stored[code]}
                    stated += [] if row[flag] else [code]
                elif code in in_file and any(row[column] != in_file[code][column] for column in columns):
                    replaced.append(code)
                rows.append(kind.row(row))
            self._records[name] = rows
            self.altered.update([name] if stated else [])
            self._note("fitted value", "edited in the file, and stated from now on", stated)
            self._note("value", f"fitted anew. To state the file's own, set its {flag} to no", replaced)

    def _keep_rows(self, kind: Kind, stored: list[Values]) -> None:
        """Those that the planner added. A demand that they stated also comes before a fitted one."""
        rows, scope = list(self._records[kind.name]), _SCOPE.get(kind.name, len(kind.key))
        places = {kind.key_of(values)[:scope]: place for place, values in enumerate(rows if scope else rows[:1])}
        homes = {column: self._codes("items") for column in kind.item_columns if kind is not ITEMS}
        if "work_center" in kind.columns and kind is not WORK_CENTERS:
            homes["work_center"] = self._codes("work_centers")
        kept, dropped = [], []
        for values in stored:
            key, row = kind.key_of(values), kind.named(values)
            edit, place = self._edit_that_added(kind, key), places.get(key[:scope])
            if edit is None or row.get("fitted") or (place is not None and not kind.named(rows[place]).get("fitted")):
                continue
            if any(row[column] not in codes for column, codes in homes.items()):
                dropped.append(spell_key(key))
                continue
            if place is None:
                rows.append(values)
            else:
                rows[place] = values
            self.kept.add(edit)
            kept.append(spell_key(key))
        if kept:
            self._store(kind, rows)
        self._note(kind.noun, "kept, which the export lacks", kept)
        self._note(kind.noun, "dropped, as an item or work centre is gone", dropped)

    def _keep_values(self, kind: Kind, stored: list[Values]) -> None:
        rows, kept = list(self._records[kind.name]), []
        places = {kind.key_of(values): place for place, values in enumerate(rows)}
        carried = _carried_columns(kind, rows)
        for values in stored:
            if (key := kind.key_of(values)) in places:
                exported = kind.named(rows[places[key]])
                edited = (
                    set(kind.columns) if self._edit_that_added(kind, key) else self._fields[kind.name].get(key, set())
                )
                taken = _values_to_keep(kind, kind.named(values), exported, edited, carried)
                rows[places[key]] = kind.row(exported | taken)
                self.kept.update(Edit(kind.name, key, column) for column in taken)
                kept += [f"{kind.label(key)} {column}" for column in taken if column != "supply_fitted"]
        if kept:
            self._store(kind, rows)
        self._note("value", "kept, which the export lacks", kept)

    def _edit_that_added(self, kind: Kind, key: Key) -> Edit | None:
        """To give a row another key, or to state a fitted one, is to add it."""
        for edited_key in (key, ()):
            if self._fields[kind.name].get(edited_key, set()) & {WHOLE_ROW, "fitted", *kind.key}:
                return Edit(kind.name, edited_key, WHOLE_ROW)
        return None

    def _codes(self, name: str) -> set[str]:
        return {values[0] for values in self._records[name]}

    def _store(self, kind: Kind, rows: list[Values]) -> None:
        self._records[kind.name] = rows
        self.altered.add(kind.name)

    def _note(self, noun: str, fate: str, names: list[str]) -> None:
        if names:
            self.notes.append(f"{count_of(len(names), noun)} {fate}: {some_of(names)}.")


def _fits(kind: Kind, rows: Iterable[Values]) -> dict[str, dict[str, Any]]:
    flag, columns = FITTED[kind.name]
    is_fitted = kind.columns.index(flag)
    fitted = (kind.named(values) for values in rows if values[is_fitted])
    return {row["item"]: {column: row[column] for column in columns} for row in fitted}


def _carried_columns(kind: Kind, rows: list[Values]) -> set[str]:
    """Those in which the export's default is a value: it has another in some row."""
    carried = {
        column
        for place, (column, default) in enumerate(kind.defaults.items())
        if (default is not None or column in _EMPTY_IS_A_VALUE) and any(values[place] != default for values in rows)
    }
    return carried | {"lot_rule", "lot_size"} if carried & {"lot_rule", "lot_size"} else carried


def _values_to_keep(
    kind: Kind, stored: dict[str, Any], exported: dict[str, Any], edited: set[str], carried: set[str]
) -> dict[str, Any]:
    flag, fitted = FITTED.get(kind.name, ("", ()))
    open_columns = edited - carried - {flag, *(fitted if stored.get(flag) else ())}
    taken = {
        name: stored[name]
        for name in kind.columns
        if name in open_columns and exported[name] == kind.defaults[name] != stored[name]
    }
    is_stated = kind is ITEMS and stored["supply_time"] and not stored[flag] and edited & {flag, *fitted}
    if is_stated and (exported[flag] or not exported["supply_time"]):
        taken |= {"supply_time": stored["supply_time"], flag: False}
    return taken
