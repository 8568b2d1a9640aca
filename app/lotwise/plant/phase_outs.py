"""Limits that keep a search from stocking more of an item than will ever be sold."""

import math
from collections.abc import Mapping

from msgspec.structs import replace

from lotwise.plant.distributions import Floats
from lotwise.plant.model import SMALLEST, Item, Limit, Plant
from lotwise.plant.structure import exploded


def with_phase_out_limits(plant: Plant, ending: Mapping[str, Floats]) -> Plant:
    """Return the plant with limits on the `ending` items, given by their daily demand, and on what only they use."""
    if not ending:
        return plant
    lasting = exploded(plant, {row.item: row.daily_demand for row in plant.demand if row.item not in ending})
    left = exploded(plant, ending)
    limits = {(limit.item, limit.parameter): limit for limit in plant.limits}
    for item in plant.planned_items:
        daily = left[item.code]
        if lasting[item.code] or isinstance(daily, float) or not daily.any():
            continue
        lot = limits.get((item.code, "lot_size"), Limit(item.code, "lot_size"))
        stock = limits.get((item.code, "safety_stock"), Limit(item.code, "safety_stock"))
        # A period's lot holds only what is needed. Its row is there so that the item keeps that rule.
        limits[item.code, "lot_size"] = lot if item.lot_rule == "period" else _capped(lot, item, daily.sum())
        # What is ordered today comes after the lead time, and only later demand can use it up.
        limits[item.code, "safety_stock"] = _capped(stock, item, daily[item.lead_time :].sum())
    return replace(plant, limits=tuple(limits.values()))


def _capped(limit: Limit, item: Item, most: float) -> Limit:
    """Return the limit with that maximum, or the least that leaves a value. A planner's own maximum stands."""
    if limit.locked or limit.max is not None:
        return limit
    least = limit.min or 0.0
    steps = [limit.step or (1.0 if item.counted else SMALLEST)]
    if limit.parameter == "lot_size":
        least = max(least, item.min_lot or SMALLEST)
        steps.append(item.lot_multiple or SMALLEST)
    step = math.lcm(*(round(each / SMALLEST) for each in steps)) * SMALLEST
    count = max(math.floor(most / step + 1e-6), math.ceil(least / step - 1e-9))
    return replace(limit, max=round(count * step, 6))
