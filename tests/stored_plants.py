"""Stores a plant that a test or a benchmark has built, with none of an import's checks."""

from collections.abc import Sequence

from sqlalchemy import Connection

from lotwise.plant.entities import records_of
from lotwise.plant.model import History, Plant, Receipt, Sale
from lotwise.store.change_log import save_edits
from lotwise.store.observations import observe
from lotwise.store.plants import claim_plant, differences_to, store_import


def save_plant(
    connection: Connection, name: str, plant: Plant, sales: Sequence[Sale], receipts: Sequence[Receipt] = ()
) -> None:
    """Replace all master data of the plant of that name, a planner's edits too, in one transaction. Its runs stay."""
    with connection.begin():
        plant_id, is_new = claim_plant(connection, name, "import")
        history = History(sales, receipts)
        differences = differences_to(connection, plant_id, records_of(plant, history))
        store_import(connection, plant_id, differences, "import", [], is_new=is_new)
        observe(connection, plant_id, plant.items, history)
        save_edits(connection, plant_id, ())
