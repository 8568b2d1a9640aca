"""What follows from the BOM and the routings."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from lotwise.errors import LotwiseError
from lotwise.plant.model import MINUTES_PER_DAY, BomLine, Item, Plant, Step


class BomCycleError(LotwiseError):
    def __init__(self, cycle: list[str]) -> None:
        super().__init__(f"the BOM runs in a circle: {' -> '.join(cycle)}")
        self.cycle = cycle


def parents_first(bom: tuple[BomLine, ...]) -> list[str]:
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for line in bom:
        sorter.add(line.component, line.parent)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        raise BomCycleError(error.args[1]) from None


def components(plant: Plant) -> defaultdict[str, dict[str, float]]:
    """What one unit of each made item takes from stock. Lines for the same component add up."""
    source = {item.code: item.source for item in plant.items}
    needs: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for line in plant.bom:
        if source[line.parent] == "make" and source[line.component] != "bulk":
            need = needs[line.parent]
            need[line.component] = need.get(line.component, 0.0) + line.quantity / line.base_quantity
    return needs


def routings(plant: Plant) -> defaultdict[str, list[Step]]:
    """The steps of each made item, in their order."""
    made = {item.code for item in plant.items if item.source == "make"}
    steps = defaultdict(list)
    for step in sorted(plant.routings, key=lambda step: step.step):
        if step.item in made:
            steps[step.item].append(step)
    return steps


def planning_order(plant: Plant) -> list[Item]:
    """The planned items by low-level code, then in the plant's order."""
    needs = components(plant)
    level: defaultdict[str, int] = defaultdict(int)
    for parent in parents_first(plant.bom):
        for component in needs[parent]:
            level[component] = max(level[component], level[parent] + 1)
    return sorted(plant.planned_items, key=lambda item: level[item.code])


def daily_usage(plant: Plant) -> defaultdict[str, float]:
    """The mean units a day that customers and parents take of each item."""
    needs = components(plant)
    usage = defaultdict(float, {demand.item: demand.daily_demand for demand in plant.demand})
    for item in planning_order(plant):
        for component, quantity in needs[item.code].items():
            usage[component] += usage[item.code] * quantity
    return usage


def run_time_load(plant: Plant) -> dict[str, float]:
    """The share of each work centre's time that run times take. Setups come on top."""
    usage = daily_usage(plant)
    minutes: defaultdict[str, float] = defaultdict(float)
    for code, steps in routings(plant).items():
        for step in steps:
            minutes[step.work_center] += usage[code] * step.run_time.mean / step.run_quantity
    return {c.code: minutes[c.code] / (c.machines * MINUTES_PER_DAY) for c in plant.work_centers}
