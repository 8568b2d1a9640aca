"""What lateness costs in a run whose service floors decide on service."""

from msgspec.structs import replace

from lotwise.plant.gaps import fill_gaps
from lotwise.plant.model import SMALLEST, Plant
from lotwise.search.goals import Goals
from lotwise.search.options import Requirements


def with_nominal_lateness(plant: Plant) -> Plant:
    """For a frontier: as much as stock. At no cost, some customers would best be left waiting for ever."""
    filled = fill_gaps(plant).plant
    costs = (filled.holding_cost(item) for item in filled.items)
    return replace(plant, items=tuple(replace(i, tardiness_cost=c) for i, c in zip(plant.items, costs, strict=True)))


def with_floors_to_go_by(plant: Plant, requirements: Requirements) -> Plant:
    """Free lateness locks an item's safety stock, which a floor must be able to move. So it costs next to nothing.

    Refuses a floor for what the plant does not sell.
    """
    if not requirements.has_goals:
        return plant
    floors = Goals(fill_gaps(plant).plant, requirements).item_floors()
    free = {
        item.code for item, floor in zip(plant.planned_items, floors, strict=True) if floor and item.tardiness_cost == 0
    }
    return replace(
        plant, items=tuple(replace(i, tardiness_cost=SMALLEST) if i.code in free else i for i in plant.items)
    )
