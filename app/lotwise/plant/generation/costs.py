"""Prices of purchases, rolled up through the BOM and the routings."""

from msgspec.structs import replace

from lotwise.plant.generation.dice import Dice, rounded
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.model import Plant
from lotwise.plant.structure import components, routings

_OVERHEAD = 1.1
_DAYS_OF_STOCK_FOR_A_DAY_LATE = 19  # a newsvendor's 95 %
_WORK_ORDER_COST = 15.0


def with_costs(plant: Plant, traits: Traits, dice: Dice) -> Plant:
    needs, steps, sold = components(plant), routings(plant), {demand.item for demand in plant.demand}
    rates = {center.code: center.cost_rate / 60 for center in plant.work_centers}
    costs = {item.code: dice.around(traits.price, 1.0) for item in plant.items if item.source == "buy"}
    for item in reversed(plant.items):  # an item's components are bought, or stand after it
        if item.source == "make":
            material = sum(costs[code] * quantity for code, quantity in needs[item.code].items())
            labour = sum(step.run_time.mean * rates[step.work_center] for step in steps[item.code])
            costs[item.code] = _OVERHEAD * (material + labour) / (1 - item.scrap)
    items = []
    for bare in plant.items:
        order_cost = rounded(dice.around(traits.purchase_cost if bare.source == "buy" else _WORK_ORDER_COST, 0.4))
        item = replace(bare, unit_cost=rounded(costs[bare.code], 4), order_cost=order_cost)
        lateness = plant.holding_cost(item) * dice.around(_DAYS_OF_STOCK_FOR_A_DAY_LATE, 0.4)
        items.append(replace(item, tardiness_cost=rounded(lateness, 3)) if item.code in sold else item)
    return replace(plant, items=tuple(items))
