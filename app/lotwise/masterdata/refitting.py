"""Keeps what is fitted in step with the history."""

from collections.abc import Collection
from itertools import chain

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.plant.model import Plant
from lotwise.store.change_log import log_changes, sign
from lotwise.store.differences import Change
from lotwise.store.entities import FITTED, KINDS
from lotwise.store.plants import differences_to, find_plant, read_history, read_plant
from lotwise.store.writing import write


def refit_plant(connection: Connection, name: str) -> list[Change]:
    with connection.begin():
        return refit(connection, name, find_plant(connection, name, lock=True), "plant refit")


def refit(
    connection: Connection, name: str, plant_id: int, command: str, touched: Collection[str] = ()
) -> list[Change]:
    """Within the caller's transaction. The `touched` items lose what was fitted to history that has gone."""
    from lotwise.plant.fitting import with_fits

    plant, history = read_plant(connection, plant_id), read_history(connection, plant_id)
    unsold = set(touched).difference(sale.item for sale in history.sales)
    unreceived = set(touched).difference(receipt.item for receipt in history.receipts)
    plant, _ = with_fits(_without_fits(plant, unsold, unreceived), history)
    sign(connection, command, in_bulk=True)
    differences = differences_to(connection, plant_id, {name: KINDS[name].rows_of(plant) for name in FITTED})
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
