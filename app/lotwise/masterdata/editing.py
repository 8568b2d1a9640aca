"""A planner's edit: checked, and stored whole or not at all.

Keeps what is fitted in step with the history.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.masterdata.lookup import find_rows, spell_uses, uses_of
from lotwise.masterdata.validation import check_edit, required_of
from lotwise.plant.model import Plant
from lotwise.store.change_log import log_changes, sign
from lotwise.store.differences import RowChange, compare
from lotwise.store.entities import (
    BOM,
    CALENDARS,
    CHANGEOVERS,
    DEMAND,
    ENTITIES,
    FITTED,
    HISTORY_ENTITIES,
    IMPORTANCE,
    ITEMS,
    LIMITS,
    RANGES,
    RECEIPTS,
    ROUTINGS,
    SALES,
    STOCK_OUTS,
    WEEKLY_COSTS,
    WEEKLY_DEMAND,
    WORK_CENTERS,
    Entity,
    Values,
)
from lotwise.store.plants import differences_to, find_plant, read_history, read_plant
from lotwise.store.reading import Stored, count_rows, matching, read_rows
from lotwise.store.writing import write


def refit_plant(connection: Connection, name: str) -> list[RowChange]:
    with connection.begin():
        return refit(connection, name, find_plant(connection, name, lock=True), "plant refit")


def refit(
    connection: Connection, name: str, plant_id: int, command: str, touched: Collection[str] = ()
) -> list[RowChange]:
    """Within the caller's transaction. The `touched` items lose what was fitted to history that has gone."""
    from lotwise.plant.fitting import with_fits

    plant, history = read_plant(connection, plant_id), read_history(connection, plant_id)
    unsold = set(touched).difference(sale.item for sale in history.sales)
    unreceived = set(touched).difference(receipt.item for receipt in history.receipts)
    plant, _ = with_fits(_without_fits(plant, unsold, unreceived), history)
    sign(connection, command, in_bulk=True)
    differences = differences_to(connection, plant_id, {name: ENTITIES[name].rows_of(plant) for name in FITTED})
    write(connection, plant_id, differences)
    changes = list(chain.from_iterable(difference.changes() for difference in differences))
    log_changes(connection, name, command, changes)
    return changes


def _without_fits(plant: Plant, unsold: set[str], unreceived: set[str]) -> Plant:
    items = (
        replace(item, supply_time=None, delivery_days=None, supply_fitted=False)
        if item.supply_fitted and item.code in unreceived
        else item
        for item in plant.items
    )
    demand = (row for row in plant.demand if not (row.fitted and row.item in unsold))
    return replace(plant, items=tuple(items), demand=tuple(demand))


Named = Mapping[str, Any]

# To a planner these are an item's values, not rows.
_ADDED_WHEN_SET = (DEMAND, LIMITS, RANGES, IMPORTANCE, WEEKLY_DEMAND, WEEKLY_COSTS)
_FITTED_TO = {DEMAND: SALES, ITEMS: RECEIPTS}


class Editor:
    def __init__(self, connection: Connection, plant_id: int) -> None:
        self._connection, self._plant_id = connection, plant_id
        self.changes: list[RowChange] = []
        self.notes: list[str] = []
        self.to_refit: set[str] = set()

    def add(self, kind: Entity, values: Named) -> None:
        if missing := [column for column in required_of(kind) if column not in values]:
            raise LotwiseError(f"A new {kind.noun} needs its {' and '.join(missing)}.")
        self._require_free(kind, values)
        self._apply(kind, [], [self._edited(kind, kind.row({}), values)])
        if kind in (BOM, ROUTINGS):
            item = ITEMS.named(self._find(ITEMS, {"item": values[kind.key[0]]})[0].values)
            if item["source"] in ("buy", "bulk"):
                self.notes.append(
                    f"The source of {item['item']} is {item['source']}, so this counts only after "
                    "`lotwise item set` with --source make."
                )

    def set(self, kind: Entity, key: Named, values: Named, line: int | None = None) -> None:
        if kind in _ADDED_WHEN_SET and not self._count(kind, key):
            self.add(kind, {**key, **values})
            return
        (stored,) = self._pick(kind, key, line, "")
        new = self._edited(kind, stored.values, values)
        if kind.key_of(new) != kind.key_of(stored.values):
            if kind in (ITEMS, WORK_CENTERS, CALENDARS) and new[0] != stored.values[0]:
                raise LotwiseError("A code can't be changed. Add the new one, and remove the old.")
            self._require_free(kind, kind.named(new))
        self._apply(kind, [stored], [new])

    def remove(self, kind: Entity, key: Named, line: int | None, *, every: bool, cascade: bool) -> None:
        rows = self._find(kind, key) if every and not line else self._pick(kind, key, line, ", or all with --all")
        if kind is DEMAND and self._count(SALES, key):
            if DEMAND.named(rows[0].values)["fitted"]:
                raise LotwiseError(
                    f"The demand of {key['item']} is fitted to its sales, and would come back. "
                    "Set its daily_demand to 0, or remove the sales."
                )
            self.to_refit.add(key["item"])
        uses = uses_of(self._connection, self._plant_id, kind, rows)
        if uses and not cascade:
            remedy = "give them the plant's calendar" if kind is CALENDARS else "remove these too"
            said = f"The {kind.label(key.values())} is in use. Add --cascade to {remedy}:"
            raise LotwiseError("\n  ".join([said, *spell_uses(uses)]))
        for user, users in uses.items():
            freed = [user.row(user.named(row.values) | {"calendar": None}) for row in users if kind is CALENDARS]
            self._apply(user, users, freed)
        self._apply(kind, rows, [])

    def replace_all(self, kind: Entity, rows: Sequence[Values]) -> None:
        self._apply(kind, list(read_rows(self._connection, self._plant_id, kind)), rows)

    def plant(self) -> Plant:
        return read_plant(self._connection, self._plant_id)

    def _apply(self, kind: Entity, stored: list[Stored], rows: Sequence[Values]) -> None:
        if difference := compare(kind, stored, rows):
            check_edit(self._connection, self._plant_id, difference)
            write(self._connection, self._plant_id, [difference])
            self.changes += difference.changes()
            touched = {values[0] for values in (*rows, *(row.values for row in stored))}
            if kind in HISTORY_ENTITIES:
                self.to_refit |= touched
            elif kind is STOCK_OUTS:
                self.to_refit.update(item for item in touched if self._count(SALES, {"item": item}))

    def _edited(self, kind: Entity, old: Values, values: Named) -> Values:
        """With what follows from the new values."""
        row = {**kind.named(old), **values}
        if kind is ITEMS and "lot_size" in values:
            row["lot_size"] = row["lot_size"] or None
            if "lot_rule" not in values and row["lot_rule"] in ("lot_for_lot", "fixed"):
                row["lot_rule"] = "fixed" if row["lot_size"] else "lot_for_lot"
        if kind.name in FITTED:
            flag, fitted = FITTED[kind.name]
            item, stated = row["item"], values.keys() & fitted
            history = _FITTED_TO[kind]
            if values.get(flag) and stated:
                raise LotwiseError(f"Give either {flag} or {' and '.join(sorted(stated))}.")
            if values.get(flag) or (kind is ITEMS and stated and row["supply_time"] is None):
                if self._count(history, {"item": item}):
                    self.to_refit.add(item)
                elif values.get(flag):
                    raise LotwiseError(f"{item} has no {history.name} to fit to.")
            if stated and row[flag]:
                row[flag] = False
                if item not in self.to_refit:
                    self.notes.append(f"This is now stated, and no longer fitted to the {history.name} of {item}.")
        return kind.row(row)

    def _require_free(self, kind: Entity, values: Named) -> None:
        key = {column: values.get(column) for column in kind.key}
        if (kind.unique or kind in (BOM, CHANGEOVERS)) and self._count(kind, key):
            raise LotwiseError(f"The {kind.label(key.values())} is already there. Change it with `set`.")

    def _pick(self, kind: Entity, key: Named, line: int | None, otherwise: str) -> list[Stored]:
        rows = self._find(kind, key)
        if (line or 0) > len(rows) or (line is None and len(rows) > 1):
            raise LotwiseError(
                f"{kind.label(key.values())} has {len(rows)} line{'s' * (len(rows) > 1)}, as `show` numbers them. "
                f"Pick one with --line{otherwise}."
            )
        return [rows[(line or 1) - 1]]

    def _find(self, kind: Entity, key: Named) -> list[Stored]:
        return find_rows(self._connection, self._plant_id, kind, key)

    def _count(self, kind: Entity, key: Named) -> int:
        return count_rows(self._connection, self._plant_id, kind, *matching(kind, key))


@contextmanager
def editing(connection: Connection, name: str, command: str) -> Iterator[Editor]:
    with connection.begin():
        sign(connection, command)
        plant_id = find_plant(connection, name, lock=True)
        editor = Editor(connection, plant_id)
        yield editor
        if editor.to_refit:
            editor.changes += refit(connection, name, plant_id, command, editor.to_refit)
