"""What a new import keeps of the stored plant: the planner's edits, and the history."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sqlalchemy import Connection

from lotwise.masterdata.history import merge_history, merge_receipts, with_edited_days
from lotwise.masterdata.merge_edits import OWN_TABLES, Codes, EditMerge
from lotwise.store.change_log import Edit
from lotwise.store.differences import TableDifference, compare
from lotwise.store.driver import among
from lotwise.store.entities import (
    ENTITIES,
    FITTED,
    HISTORY_ENTITIES,
    ITEMS,
    OPEN_ORDERS,
    PLANT_ENTITIES,
    RECEIPTS,
    WORK_CENTERS,
    Entity,
    Records,
    Values,
)
from lotwise.store.imports import drop_dormant, last_imported_rows, load_dormant, replace_dormant
from lotwise.store.reading import codes_of, read_rows, read_values
from lotwise.text import count_of, some_of


class Keeper:
    """Puts it into `records`, within the import's transaction. It ignores all that is stored of the `replaced` kinds.

    `standing` has the edits that still stand, and `dormant` the rows that wait for their item or work centre.
    """

    def __init__(self, connection: Connection, plant_id: int, records: Records, replaced: Collection[str]) -> None:
        self._connection, self._plant_id, self._records, self._replaced = connection, plant_id, records, replaced
        self._stored_codes = Codes(*(codes_of(connection, plant_id, kind) for kind in (ITEMS, WORK_CENTERS)))
        self._known_items = {*self._stored_codes.items, *(values[0] for values in records["items"])}
        waiting = load_dormant(connection, plant_id, self._known_items)
        self.returning: Records = {name: rows for name, rows in waiting.items() if name not in replaced}
        self.dormant: defaultdict[str, list[Values]] = defaultdict(list)
        self.standing: set[Edit] = set()
        self.altered: set[str] = set()
        self.notes: list[str] = []
        self.losses: list[str] = []
        self.gaps: list[str] = []
        self.has_other_history = False  # than the files'

    def keep_edits(self, edits: set[Edit], *, by_hand: bool) -> None:
        """`by_hand` says which of the plant's last imports this one follows."""
        tables = {edit.table for edit in edits} | OWN_TABLES.keys()
        kinds = [kind for kind in PLANT_ENTITIES if kind.name in tables and kind.name not in self._replaced]
        base = (
            last_imported_rows(self._connection, self._plant_id, by_hand, [kind.name for kind in kinds])
            if edits
            else {}
        )
        merge = EditMerge(self._records, base, edits, self._stored_codes)
        for kind in kinds:
            merge.merge(kind, self._stored(kind, [edit for edit in edits if edit.table == kind.name]))
        absent = (
            edit
            for edit in edits
            if ENTITIES[edit.table].item_columns and edit.key and edit.key[0] not in self._known_items
        )
        self.standing |= merge.standing | set(absent)
        self.dormant |= merge.dormant
        self.altered |= merge.altered
        self.notes += merge.notes
        # What Lotwise has learnt of an item, such as its supplier's time, waits as well.
        gone = set(self._stored_codes.items).difference(values[0] for values in self._records["items"])
        gone.difference_update(values[0] for values in self.dormant["items"])
        self.dormant["items"] += read_values(self._connection, self._plant_id, ITEMS, among(ITEMS.table.c.item, gone))

    def keep_history(self, edits: set[Edit], *, has_order_dates: bool) -> list[TableDifference]:
        """Add the stored history to the import's, and return how the whole differs from what is stored."""
        items = {values[0] for values in self._records["items"]}
        orders = map(OPEN_ORDERS.named, self._records["open_orders"])
        open_orders = {(order["item"], order["due_date"]) for order in orders if order["kind"] == "customer"}
        differences = []
        for kind in HISTORY_ENTITIES:
            stored = list(read_rows(self._connection, self._plant_id, kind))
            if kind.name not in self._replaced:
                lines = [*self.returning.get(kind.name, ()), *(row.values for row in stored)]
                self.dormant[kind.name] += (line for line in lines if line[0] not in items)
                self._add_history(
                    kind, [line for line in lines if line[0] in items], edits, open_orders, has_order_dates
                )
            differences.append(compare(kind, stored, self._records[kind.name]))
        return differences

    def settle_fits(self, unfitted: Records, *, same_history: bool) -> None:
        """Of a file's values that are marked as fitted. With the stored plant's history, one that differs is an edit.

        The others then stay: a fit also leans on lead times and on the version that made it, so a new one might differ.
        """
        for name, (flag, columns) in FITTED.items():
            kind = ENTITIES[name]
            if not (in_file := _fits(kind, unfitted[name])):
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

    def save_dormant(self, dropped: Collection[str]) -> None:
        drop_dormant(self._connection, self._plant_id, dropped)
        replace_dormant(self._connection, self._plant_id, self._known_items, dict(self.dormant))

    def _stored(self, kind: Entity, edits: list[Edit]) -> list[Values]:
        """Return the rows that the edits may bear on, with dormant ones where the plant has none of that key."""
        whole = kind.name in OWN_TABLES or not kind.key
        some = [] if whole else [among(kind.table.c[kind.key[0]], {edit.key[0] for edit in edits if edit.key})]
        rows = read_values(self._connection, self._plant_id, kind, *some)
        keys = set(map(kind.key_of, rows))
        return rows + [values for values in self.returning.get(kind.name, ()) if kind.key_of(values) not in keys]

    def _add_history(
        self, kind: Entity, stored: list[Values], edits: set[Edit], open_orders: set[Any], has_order_dates: bool
    ) -> None:
        exported, standing = with_edited_days(kind, self._records[kind.name], stored, edits)
        if kind is RECEIPTS:
            merged = merge_receipts(stored, exported, self._routed_items())
        else:
            merged = merge_history(kind, stored, exported, open_orders=open_orders, has_order_dates=has_order_dates)
        self.has_other_history |= merged.lines is not self._records[kind.name] and bool(merged.lines)
        self._records[kind.name] = merged.lines
        waiting = {line[0] for line in self.dormant[kind.name]}
        self.standing |= standing | {edit for edit in edits if edit.table == kind.name and set(edit.key[:1]) & waiting}
        self.losses += merged.losses
        self.gaps += [merged.gap] if merged.gap else []
        if merged.kept:
            lines = count_of(merged.kept, f"stored {kind.noun}")
            self.notes.append(f"{lines} kept, which the import lacks. --replace-history would take its own alone.")
        self._note(
            "day", f"of {kind.name} kept as edited in Lotwise", sorted({" / ".join(each.key) for each in standing})
        )

    def _routed_items(self) -> set[str]:
        source = ITEMS.columns.index("source")
        made = {values[0] for values in self._records["items"] if values[source] == "make"}
        return made.intersection(values[0] for values in self._records["routings"])

    def _note(self, noun: str, fate: str, names: Sequence[str]) -> None:
        if names:
            self.notes.append(f"{count_of(len(names), noun)} {fate}: {some_of(names)}.")


def _fits(kind: Entity, rows: Iterable[Values]) -> dict[str, dict[str, Any]]:
    flag, columns = FITTED[kind.name]
    is_fitted = kind.columns.index(flag)
    fitted = (kind.named(values) for values in rows if values[is_fitted])
    return {row["item"]: {column: row[column] for column in columns} for row in fitted}
