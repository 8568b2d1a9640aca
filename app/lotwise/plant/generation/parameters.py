"""Generates today's MRP parameters by planners' rules of thumb, and the limits that planners set."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean, median

from msgspec.structs import replace

from lotwise.plant.calendars import available_minutes, days_per_working_day
from lotwise.plant.generation.sampler import Sampler, rounded, whole
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.model import Item, Limit, Plant
from lotwise.plant.structure import daily_usage, routings

_PERIODS = (5, 7, 10, 14, 21, 28, 42, 56)
_PACKS = (2, 5, 10, 12, 20, 25, 50, 100, 250, 500, 1000)

_LIMITED_SHARE = 0.02  # for each kind of limit
_LOT_FOR_LOT_DAYS = 4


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
    """Add lead times, safety stocks and limits."""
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
    for line in plant.bom:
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
