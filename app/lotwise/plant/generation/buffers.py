"""Today's lead times and safety stocks, by the planners' rules of thumb, and the limits that they set."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean

from msgspec.structs import replace

from lotwise.plant.calendars import available_minutes, days_per_working_day
from lotwise.plant.generation.dice import Dice, whole
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.model import Item, Limit, Plant
from lotwise.plant.structure import daily_usage, routings

_LIMITED_SHARE = 0.02  # for each kind of limit
_LOT_FOR_LOT_DAYS = 4


def with_buffers(plant: Plant, traits: Traits, dice: Dice) -> Plant:
    usage, demand = daily_usage(plant), {each.item: each for each in plant.demand}
    flow_days, stretch = _flow_days(plant, usage), days_per_working_day(plant)
    items, draws = [], _largest_draws(plant, usage)
    for item in plant.items:
        days = dice.around(item.supply_time.mean * 1.1 if item.supply_time else flow_days[item.code], 0.25)
        lead_time = math.ceil(days / stretch if item.source == "make" else days)
        if sold := demand.get(item.code):
            stock = usage[item.code] * max(days - sold.customer_lead_time.mean / 2, 3) + sold.order_quantity.mean
        else:
            stock = (usage[item.code] * days + draws[item.code]) * 0.7 * dice.chance(0.9)
        safety_stock = whole(dice.around(stock * traits.caution, 0.4)) if stock else 0.0
        items.append(replace(item, lead_time=lead_time, safety_stock=safety_stock))
    return replace(plant, items=tuple(items), limits=tuple(limit for item in items for limit in _limits(item, dice)))


def _largest_draws(plant: Plant, usage: Mapping[str, float]) -> defaultdict[str, float]:
    """The most that one lot of a parent takes of each component."""
    lots = {item.code: _usual_lot(item, usage[item.code]) for item in plant.items}
    draws: defaultdict[str, float] = defaultdict(float)
    for line in plant.bom:
        draws[line.component] = max(draws[line.component], lots[line.parent] * line.quantity)
    return draws


def _flow_days(plant: Plant, usage: Mapping[str, float]) -> dict[str, float]:
    """A lot's own work, and at each step a wait for the lots that are usually ahead of it."""
    steps, machines = routings(plant), {center.code: center.machines for center in plant.work_centers}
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


def _limits(item: Item, dice: Dice) -> Iterator[Limit]:
    if item.lot_size and dice.chance(_LIMITED_SHARE):  # a tank or a rack
        yield Limit(item.code, "lot_size", max=2 * item.lot_size)
    if item.safety_stock and dice.chance(_LIMITED_SHARE):  # promised to a customer
        yield Limit(item.code, "safety_stock", min=whole(item.safety_stock / 2))
    if dice.chance(_LIMITED_SHARE):
        yield Limit(item.code, "lead_time", locked=True)
