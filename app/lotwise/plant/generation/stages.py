"""Generates a plant in stages, each of which adds to the plant of the one before."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import time
from itertools import chain, count, pairwise
from random import Random
from statistics import fmean, median

from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.plant.calendars import available_minutes, days_per_working_day
from lotwise.plant.distributions import Constant, Exponential, Lognormal
from lotwise.plant.generation.shapes import MAX_ITEMS, MIN_ITEMS, TRAITS, Shape, Traits
from lotwise.plant.load import Load, loads
from lotwise.plant.model import PLANT_CALENDAR, WEEKDAYS, BomLine, Demand, Item, Limit, Plant, Shift, Step, WorkCenter
from lotwise.plant.structure import all_lines, components, daily_usage, routings

Family = list[list[str]]  # the items on each level: the first is sold, and the last bought
_SCRAPPING_SHARE = 0.15
_BOUGHT_IN_SHARE = 0.25  # of the lines after an item's first, those that pass over the levels between
_COMMON_SHARE = 0.1  # of those lines, the ones that take a part which all families use
_SPARE_PART_SHARE = 0.05
_OVERHEAD = 1.1
_DAYS_OF_STOCK_FOR_A_DAY_LATE = 19  # a newsvendor's 95 %
_WORK_ORDER_COST = 15.0

_PERIODS = (5, 7, 10, 14, 21, 28, 42, 56)
_PACKS = (2, 5, 10, 12, 20, 25, 50, 100, 250, 500, 1000)
_LIMITED_SHARE = 0.02  # for each kind of limit
_LOT_FOR_LOT_DAYS = 4

_LOADS = (0.73, 0.89)
_FAMILIES_IN_A_HALL = 3
_SHARED_STEP_SHARE = 0.1
_MAX_SETUP_STRETCH = 2.0
_ONE_SHIFT = "one shift"

_MIN_OWNERS = 3
_MAX_PLANNERS = 20
_ITEMS_OF_A_PLANNER = 300


class Sampler(Random):
    """A source of the random choices that make up a plant."""

    def chance(self, share: float) -> bool:
        return self.random() < share

    def around(self, median: float, spread: float) -> float:
        """Draw from a lognormal without its far tails, where one item would outweigh a plant."""
        return median * math.exp(spread * min(max(self.gauss(), -2.5), 2.5))


def rounded(number: float, digits: int = 2) -> float:
    """Round to significant digits."""
    return float(f"{number:.{digits}g}")


def whole(number: float) -> float:
    return max(1.0, rounded(round(number)))


def lognormal(mean: float, cv: float) -> Lognormal:
    return Lognormal(rounded(mean, 3), rounded((mean * cv) ** 2, 3))


def draw_families(items: int, traits: Traits, sampler: Sampler) -> list[Family]:
    if spares := round(items * traits.spares_share):
        works = draw_families(items - spares, traits._replace(spares_share=0), sampler)
        return works + draw_families(spares, TRAITS["spares"], sampler)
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
        left -= shares[-1]
        weight_left -= weight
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
    orders_per_day = sampler.around(traits.orders_per_day * volume, traits.orders_spread)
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


def with_lots(plant: Plant, traits: Traits, sampler: Sampler) -> Plant:
    """Add lots of so many days of usage, more for slow movers, and with no regard to costs."""
    usage = daily_usage(plant)
    typical = median(usage.values())
    items = []
    for item in plant.items:
        days = sampler.around(traits.lot_days * (typical / usage[item.code]) ** 0.15, 0.45)
        days *= 1.5 if item.source == "buy" and plant.bom else 1
        items.append(_with_lot(item, days, days * usage[item.code], traits, sampler))
    return replace(plant, items=tuple(items))


def _with_lot(item: Item, days: float, quantity: float, traits: Traits, sampler: Sampler) -> Item:
    if item.source == "buy" and sampler.chance(traits.packed_share):
        pack = float(_nearest(_PACKS, quantity / sampler.uniform(4, 12)))
        item = replace(item, lot_multiple=pack, min_lot=pack * sampler.choice((1, 2, 3)))
    rule = sampler.random()
    if rule < traits.lot_for_lot_share:
        return item
    if rule < traits.lot_for_lot_share + traits.period_share:
        # A period covers known needs alone. Without a minimum, each new one would take a setup.
        least = whole(quantity * 0.7) if item.source == "make" else item.min_lot
        return replace(item, lot_rule="period", lot_size=float(_nearest(_PERIODS, days)), min_lot=least)
    if pack := item.lot_multiple or 0.0:
        return replace(item, lot_rule="fixed", lot_size=max(item.min_lot or pack, pack * round(quantity / pack)))
    return replace(item, lot_rule="fixed", lot_size=whole(quantity) if item.counted else rounded(quantity))


def _nearest(choices: tuple[int, ...], wanted: float) -> int:
    return min(choices, key=lambda choice: max(choice / wanted, wanted / choice))


def with_buffers(plant: Plant, traits: Traits, sampler: Sampler) -> Plant:
    """Add lead times and safety stocks by planners' rules of thumb, and the limits that planners set."""
    usage = daily_usage(plant)
    demand = {each.item: each for each in plant.demand}
    flow_days = _flow_days(plant, usage)
    stretch = days_per_working_day(plant)
    items = []
    draws = _largest_draws(plant, usage)
    for item in plant.items:
        days = sampler.around(item.supply_time.mean * 1.1 if item.supply_time else flow_days[item.code], 0.25)
        lead_time = math.ceil(days / stretch if item.source == "make" else days)
        if sold := demand.get(item.code):
            stock = usage[item.code] * max(days - sold.customer_lead_time.mean / 2, 3) + sold.order_quantity.mean
        else:
            stock = (usage[item.code] * days + draws[item.code]) * 0.7 * sampler.chance(0.9)
        safety_stock = whole(sampler.around(stock * traits.caution, 0.4)) if stock else 0.0
        items.append(replace(item, lead_time=lead_time, safety_stock=safety_stock))
    return replace(plant, items=tuple(items), limits=tuple(limit for item in items for limit in _limits(item, sampler)))


def _largest_draws(plant: Plant, usage: Mapping[str, float]) -> defaultdict[str, float]:
    """Return the most that one lot of a parent takes of each component."""
    lots = {item.code: _usual_lot(item, usage[item.code]) for item in plant.items}
    draws: defaultdict[str, float] = defaultdict(float)
    for line in all_lines(plant):
        draws[line.component] = max(draws[line.component], lots[line.parent] * line.quantity)
    return draws


def _flow_days(plant: Plant, usage: Mapping[str, float]) -> dict[str, float]:
    """Return the days that a lot takes: its own work, and at each step a wait for the lots that are usually ahead."""
    steps = routings(plant)
    machines = {center.code: center.machines for center in plant.work_centers}
    minutes_a_day = {code: minutes / machines[code] for code, minutes in available_minutes(plant).items()}
    own: defaultdict[str, float] = defaultdict(float)
    jobs = defaultdict(list)
    for item in plant.items:
        for step in steps[item.code]:
            days = step.mean_minutes(_usual_lot(item, usage[item.code])) / minutes_a_day[step.work_center]
            own[item.code] += days
            jobs[step.work_center].append(days)
    wait = {center: 2 * fmean(days) / machines[center] for center, days in jobs.items()}
    return {code: days + sum(wait[step.work_center] for step in steps[code]) for code, days in own.items()}


def _usual_lot(item: Item, usage: float) -> float:
    if item.lot_rule == "fixed" and item.lot_size:
        return item.lot_size
    return usage * (item.lot_size or _LOT_FOR_LOT_DAYS)


def _limits(item: Item, sampler: Sampler) -> Iterator[Limit]:
    if item.lot_size and sampler.chance(_LIMITED_SHARE):  # a tank or a rack
        yield Limit(item.code, "lot_size", max=2 * item.lot_size)
    if item.safety_stock and sampler.chance(_LIMITED_SHARE):  # promised to a customer
        yield Limit(item.code, "safety_stock", min=whole(item.safety_stock / 2))
    if sampler.chance(_LIMITED_SHARE):
        yield Limit(item.code, "lead_time", locked=True)


def with_shop(plant: Plant, families: list[Family], traits: Traits, sampler: Sampler) -> Plant:
    """Add work centres and routings. A family has lines of its own, and shares a little with its neighbours."""
    usage = daily_usage(plant)
    steps = []
    for code, route in _routes(families, traits, sampler):
        for number, center in enumerate(route, 1):
            setup = Constant(sampler.around(traits.setup_minutes, 0.5))
            # What sells most is quickest to make. `_sized` gives these run times their scale.
            run = Constant(sampler.around(usage[code] ** -0.8, 0.4))
            steps.append(Step(code, 10 * number, center, setup, run))
    centers = [_center(code, traits, sampler) for code in sorted({step.work_center for step in steps})]
    shifts = _shifts({center.calendar for center in centers}) if centers and 3 not in traits.shifts else ()
    return _sized(replace(plant, work_centers=tuple(centers), routings=tuple(steps), calendars=shifts), traits, sampler)


def _routes(families: list[Family], traits: Traits, sampler: Sampler) -> Iterator[tuple[str, list[str]]]:
    for number, family in enumerate(families):
        made = sum(map(len, family[:-1]))
        first = 0
        size = max(traits.steps[0], round(made * fmean(traits.steps) / traits.steps_per_center))
        centers = [f"F{number + 1:03}-{place + 1:02}" for place in range(size)]
        for codes in family[:-1]:
            # Each level has its part of the work centres. Two parts may have one in common.
            line = centers[first * size // made : math.ceil((first + len(codes)) * size / made)]
            first += len(codes)
            for code in codes:
                route = sampler.sample(line, min(len(line), sampler.randint(*traits.steps)))
                if len(families) > 1 and sampler.chance(_SHARED_STEP_SHARE):
                    route.append(f"SHARED-{number // _FAMILIES_IN_A_HALL + 1}")
                yield code, route


def _center(code: str, traits: Traits, sampler: Sampler) -> WorkCenter:
    center = WorkCenter(
        code,
        cost_rate=rounded(sampler.around(45, 0.3)),
        calendar=_ONE_SHIFT if sampler.choice(traits.shifts) == 1 else None,
        dispatch="edd" if sampler.chance(0.25) else "fifo",
    )
    if not sampler.chance(traits.breakdown_share):
        return center
    between = Exponential(rounded(sampler.around(4000, 0.4)))
    return replace(center, time_between_failures=between, repair_time=lognormal(sampler.around(200, 0.4), 1.0))


def _shifts(calendars: set[str | None]) -> tuple[Shift, ...]:
    ends = {PLANT_CALENDAR: time(22)} | ({_ONE_SHIFT: time(14)} if _ONE_SHIFT in calendars else {})
    return tuple(Shift(name, day, time(6), end) for name, end in ends.items() for day in WEEKDAYS[:5])


def _sized(plant: Plant, traits: Traits, sampler: Sampler) -> Plant:
    """Give each work centre the machines that its setups call for, and stretch its times to fill them."""
    # Where customers keep ordering within a period, its lots are no larger than their minimum.
    items = (replace(item, lot_rule="lot_for_lot") if item.lot_rule == "period" else item for item in plant.items)
    nervous = replace(plant, items=tuple(items))
    sizes = {load.work_center: _size(load, traits, sampler) for load in loads(nervous, daily_usage(plant))}
    steps = []
    for step in plant.routings:
        _, setup_stretch, run_stretch = sizes[step.work_center]
        setup = step.setup_time.mean * setup_stretch
        run = step.run_time.mean * run_stretch
        steps.append(replace(step, setup_time=lognormal(setup, 0.4), run_time=lognormal(run, 0.15)))
    centers = (replace(center, machines=sizes[center.code][0]) for center in plant.work_centers)
    return replace(plant, work_centers=tuple(centers), routings=tuple(steps))


def _size(one_machine: Load, traits: Traits, sampler: Sampler) -> tuple[int, float, float]:
    """Return a work centre's machines, and the factors for its setup times and for its run times."""
    load = sampler.uniform(*_LOADS)
    setups = one_machine.load - one_machine.run
    for_setups = load * sampler.around(traits.setup_share, 0.2)
    machines = max(1, round(setups / for_setups))
    setup_stretch = min(machines * for_setups / setups, _MAX_SETUP_STRETCH)
    return machines, setup_stretch, (machines * load - setups * setup_stretch) / one_machine.run


def with_owners(plant: Plant, families: list[Family], sampler: Sampler) -> Plant:
    """Share the families out among a few planners, and the purchases among suppliers, of whom some deliver most."""
    planners = min(max(_MIN_OWNERS, len(plant.items) // _ITEMS_OF_A_PLANNER), _MAX_PLANNERS)
    # A plant with too few families is shared out by level, and one of a single level by item.
    levels = [level for family in families for level in family]
    ways = [list(map(list, map(chain.from_iterable, families))), levels, [[item.code] for item in plant.items]]
    parts = next((way for way in ways if len(way) >= planners), ways[-1])
    planner = {code: f"P{place % planners + 1:02}" for place, part in enumerate(parts) for code in part}
    bought = [item.code for item in plant.items if item.source == "buy"]
    ranks = range(1, max(_MIN_OWNERS, round(math.sqrt(len(bought)))) + 1)
    drawn = sampler.choices(ranks, [1 / rank for rank in ranks], k=len(bought))
    supplier = {code: f"S{rank:03}" for code, rank in zip(bought, drawn, strict=True)}
    items = (replace(item, planner=planner[item.code], supplier=supplier.get(item.code)) for item in plant.items)
    return replace(plant, items=tuple(items))


def without_buffers(families: list[Family], traits: Traits, sampler: Sampler) -> Plant:
    """Return the families' plant with its demand, lots, shop and costs."""
    if traits.spares_share:
        works = without_buffers([each for each in families if len(each) > 1], traits._replace(spares_share=0), sampler)
        spares = without_buffers([each for each in families if len(each) == 1], TRAITS["spares"], sampler)
        return replace(works, items=works.items + spares.items, demand=works.demand + spares.demand)
    plant = bare_plant(families, traits, sampler)
    plant = with_demand(plant, families, traits, sampler)
    plant = with_lots(plant, traits, sampler)
    plant = with_shop(plant, families, traits, sampler)
    return with_costs(plant, traits, sampler)


def generate_plant(items: int, shape: Shape, seed: int) -> Plant:
    """Return a plant of that many items. The same arguments always give the same plant."""
    if not MIN_ITEMS <= items <= MAX_ITEMS:
        raise LotwiseError(f"A generated plant has {MIN_ITEMS} to {MAX_ITEMS:,} items, not {items:,}.")
    traits = TRAITS[shape]
    sampler = Sampler(f"{shape} {seed}")
    families = draw_families(items, traits, sampler)
    plant = without_buffers(families, traits, sampler)
    return with_owners(with_buffers(plant, traits, sampler), families, sampler)
