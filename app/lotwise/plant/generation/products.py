"""Generates product families: their items, their BOM, their demand and their costs."""

from collections.abc import Iterator
from itertools import count, pairwise

from msgspec.structs import replace

from lotwise.plant.generation.sampler import Sampler, lognormal, rounded
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.model import BomLine, Demand, Item, Plant
from lotwise.plant.structure import components, routings

Family = list[list[str]]  # the items on each level: the first is sold, and the last bought

_SCRAPPING_SHARE = 0.15
_BOUGHT_IN_SHARE = 0.25  # of the lines after an item's first, those that pass over the levels between
_COMMON_SHARE = 0.1  # of those lines, the ones that take a part which all families use

_SPARE_PART_SHARE = 0.05

_OVERHEAD = 1.1
_DAYS_OF_STOCK_FOR_A_DAY_LATE = 19  # a newsvendor's 95 %
_WORK_ORDER_COST = 15.0


def draw_families(items: int, traits: Traits, sampler: Sampler) -> list[Family]:
    weights = [sampler.around(1, 0.3) for _ in range(max(1, round(items / traits.family_size)))]
    numbers = count(1)
    families = []
    for size in _apportioned(items, weights):
        sizes = _apportioned(size, list(sampler.choice(traits.levels)[-size:]))
        prefixes = ["FG", *["SA"] * (len(sizes) - 2), "RM"] if len(sizes) > 1 else ["TG"]
        levels = zip(prefixes, sizes, strict=True)
        families.append([[f"{prefix}{next(numbers):05}" for _ in range(each)] for prefix, each in levels])
    return families


def bare_plant(families: list[Family], traits: Traits, sampler: Sampler) -> Plant:
    items = [item for number, family in enumerate(families, 1) for item in _items(number, family, traits, sampler)]
    common = [family[-1][0] for family in families[::4]]
    bom = [
        BomLine(parent, component, _quantity(traits, sampler, is_bought=component.startswith("RM")))
        for family in families
        for parent, component in _links(family, common, traits, sampler)
    ]
    return Plant(tuple(items), tuple(bom))


def _apportioned(total: int, weights: list[float]) -> list[int]:
    """Split a total by the weights, with 1 at least for each."""
    shares = []
    left = total - len(weights)
    weight_left = sum(weights)
    for weight in weights:
        shares.append(round(left * weight / weight_left))
        left = left - shares[-1]
        weight_left = weight_left - weight
    return [1 + share for share in shares]


def _items(number: int, family: Family, traits: Traits, sampler: Sampler) -> Iterator[Item]:
    for level, codes in enumerate(family[:-1]):
        words = f"{'Intermediate' if level else 'Product'} of family {number}"
        for code in codes:
            scrap = sampler.choice((0.01, 0.02, 0.03, 0.05)) if sampler.chance(_SCRAPPING_SHARE) else 0.0
            yield Item(code, words, "make", traits.unit, scrap=scrap)
    for code in family[-1]:
        supply_time = lognormal(sampler.around(traits.supply_days, 0.45), sampler.uniform(0.1, 0.4))
        yield Item(code, f"Purchase of family {number}", "buy", traits.unit, supply_time=supply_time)


def _links(family: Family, common: list[str], traits: Traits, sampler: Sampler) -> Iterator[tuple[str, str]]:
    for parents, below in pairwise(family):
        # Every item has a parent and a component on the next level. A few components are in many parents.
        popularity = [1 / rank for rank in range(1, len(below) + 1)]
        for place, parent in enumerate(parents):
            chosen = below[place :: len(parents)] or sampler.choices(below, popularity)
            for _ in range(sampler.randint(*traits.components) - len(chosen)):
                if sampler.chance(_COMMON_SHARE):
                    chosen.append(sampler.choice(common))
                elif sampler.chance(_BOUGHT_IN_SHARE):
                    chosen.append(sampler.choice(family[-1]))
                else:
                    chosen += sampler.choices(below, popularity)
            yield from ((parent, component) for component in dict.fromkeys(chosen))


def _quantity(traits: Traits, sampler: Sampler, *, is_bought: bool) -> float:
    if traits.unit == "kg":
        return rounded(sampler.uniform(0.7, 1.1))
    return float(sampler.choice((1, 1, 1, 2, 2, 4, 6) if is_bought else (1, 1, 1, 1, 2)))


def with_demand(plant: Plant, families: list[Family], traits: Traits, sampler: Sampler) -> Plant:
    """Add demand, in which a few items sell daily and many sell now and then."""
    demand = []
    for products, *below in families:
        volume = sampler.around(1, 0.3)
        demand += [_demand(code, volume, traits, sampler) for code in products]
        spares = [code for level in below[:-1] for code in level if sampler.chance(_SPARE_PART_SHARE)]
        demand += [_demand(code, volume / 5, traits, sampler) for code in spares]
    return replace(plant, demand=tuple(demand))


def _demand(code: str, volume: float, traits: Traits, sampler: Sampler) -> Demand:
    orders_per_day = sampler.around(traits.orders_per_day * volume, 0.9)
    quantity = max(2.0, sampler.around(traits.order_quantity, 0.6))
    is_forecast = orders_per_day > traits.orders_per_day / 2 and sampler.chance(traits.forecast_share)
    return Demand(
        code,
        rounded(orders_per_day * quantity, 3),
        lognormal(quantity, sampler.around(traits.order_quantity_cv, 0.2)),
        lognormal(sampler.around(traits.customer_days, 0.3), 0.4),
        forecast_error=rounded(sampler.uniform(0.2, 0.5), 1) if is_forecast else None,
    )


def with_costs(plant: Plant, traits: Traits, sampler: Sampler) -> Plant:
    """Add the prices of purchases, and roll them up through the BOM and the routings."""
    needs = components(plant)
    steps = routings(plant)
    sold = {demand.item for demand in plant.demand}
    rates = {center.code: center.cost_rate / 60 for center in plant.work_centers}
    costs = {item.code: sampler.around(traits.price, 1.0) for item in plant.items if item.source == "buy"}
    for item in reversed(plant.items):  # an item's components are bought, or stand after it
        if item.source == "make":
            material = sum(costs[code] * quantity for code, quantity in needs[item.code].items())
            labour = sum(step.run_time.mean * rates[step.work_center] for step in steps[item.code])
            costs[item.code] = _OVERHEAD * (material + labour) / (1 - item.scrap)
    items = []
    for bare in plant.items:
        order_cost = rounded(sampler.around(traits.purchase_cost if bare.source == "buy" else _WORK_ORDER_COST, 0.4))
        item = replace(bare, unit_cost=rounded(costs[bare.code], 4), order_cost=order_cost)
        lateness = plant.holding_cost(item) * sampler.around(_DAYS_OF_STOCK_FOR_A_DAY_LATE, 0.4)
        items.append(replace(item, tardiness_cost=rounded(lateness, 3)) if item.code in sold else item)
    return replace(plant, items=tuple(items))
