"""What the model assumes where a plant's data has gaps. A planner should read these beside any result."""

from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np

from lotwise.notices import Notice, uncoded
from lotwise.plant.calendars import Calendars, Timeline
from lotwise.plant.distributions import Distribution, in_whole_units
from lotwise.plant.forecasts import ASSUMED_ERROR, forecast_errors
from lotwise.plant.gaps import Filled, fill_gaps, sold_items
from lotwise.plant.model import WEEKDAYS, Outlook, Plant
from lotwise.plant.structure import daily_usage, routings

_NOTABLE_SHIFT = 0.05


def assumptions(plant: Plant) -> list[Notice]:
    filled = fill_gaps(plant)
    return assumed(filled, daily_usage(filled.plant))


def assumed(filled: Filled, usage: Mapping[str, float]) -> list[Notice]:
    plant = filled.plant
    used = {item.code for item in plant.planned_items if usage[item.code] > 0}
    return uncoded(
        _of_costs(filled, used) | _of_time(plant, used) | _of_structure(plant, used) | _of_demand(filled), "assumption"
    )


def _of_costs(filled: Filled, used: Collection[str]) -> dict[str, list[str]]:
    settings = filled.plant.settings
    target = settings.service_target
    return {
        f"Without a holding_cost, stock costs {settings.holding_rate * 100:g}% of its unit_cost a year": [
            item.code
            for item in filled.plant.items
            if item.code in used and item.holding_cost is None and item.unit_cost
        ],
        "Without a holding_cost or a unit_cost, a made item costs as much to hold as its components": [
            code for code in filled.holding_cost if code in used
        ],
        f"Without a tardiness_cost, a day late costs {target / (1 - target):.3g} times as much as a day in stock, "
        f"which aims at the service_target of {target * 100:g}%": filled.tardiness_cost,
    }


def _of_time(plant: Plant, used: Collection[str]) -> dict[str, list[str]]:
    items, steps, calendars = [item for item in plant.items if item.code in used], routings(plant), Calendars(plant)
    dated = dict.fromkeys(shift.calendar for shift in plant.calendars if shift.day not in WEEKDAYS)
    return {
        "Made items without a routing use no machine, and take their supply_time or else today's lead_time": [
            item.code for item in items if item.source == "make" and not steps[item.code]
        ],
        "Without a supply_time, a supplier takes exactly today's lead_time": [
            item.code for item in items if item.source == "buy" and item.supply_time is None
        ],
        "Without a calendar, these work centres work round the clock, every day": [
            center.code for center in plant.work_centers if calendars.of(center) is None
        ],
        f"A simulation repeats the year {Timeline.steady(plant).first.year} of these calendars": list(dated),
    }


def _of_structure(plant: Plant, used: Collection[str]) -> dict[str, list[str]]:
    steps, sold = routings(plant), sold_items(plant)
    parents, routed = {line.parent for line in plant.bom}, {step.item for step in plant.routings}
    sized_on_request = {given.item for given in plant.ranges if given.parameter == "lot_size"}
    return {
        "The BOM and routing of items that are not made are not used": [
            item.code
            for item in plant.items
            if item.source in ("buy", "bulk") and (item.code in parents or item.code in routed)
        ],
        "The routing of a phantom is not used": [
            item.code for item in plant.items if item.source == "phantom" and item.code in routed
        ],
        "A lot_size is not used under a lot rule other than fixed or period": [
            item.code for item in plant.planned_items if item.lot_size and not item.has_lot_size
        ],
        "Items that no demand reaches are tuned only where `ranges` asks for it": [
            item.code for item in plant.planned_items if sold and item.code not in used
        ],
        "These are ordered lot for lot, though their orders or setups cost something. Only the search `auto` gives "
        "them a lot, unless `ranges` has a lot_size": [
            item.code
            for item in plant.items
            if item.code in used
            and item.lot_rule == "lot_for_lot"
            and item.code not in sized_on_request
            and (item.order_cost or any(step.setup_time.mean for step in steps[item.code]))
        ],
    }


def _of_demand(filled: Filled) -> dict[str, list[str]]:
    plant = filled.plant
    sold, counted = sold_items(plant), {item.code for item in plant.planned_items if item.counted}
    stated = {demand.item for demand in plant.demand if demand.forecast_error is not None}
    outlook = plant.outlook or Outlook()
    shifts = {
        d.item: _shift_by_rounding(d.order_quantity) for d in plant.demand if d.item in counted and d.item in sold
    }
    return {
        "Demand for bulk items is not simulated": [
            item.code for item in plant.items if item.source == "bulk" and item.code in sold
        ],
        "Without demand or sales, customers order the forecast's mean, about once a day and due at once": filled.demand,
        "The forecast sets the level and season of demand, in place of the sales or the daily_demand": sorted(
            set(outlook.levels).difference(filled.demand)
        ),
        "The forecast falls to nothing for these. Unless `limits` has a max, their lots and safety stocks, and those "
        "of what only they use, are held to the demand that is left": list(outlook.ending),
        "A forecast with no quantity from today on is ignored": filled.dead_forecasts,
        f"Without a forecast_error, a period's forecast is off by about {ASSUMED_ERROR:.0%}": [
            code for code in forecast_errors(plant) if code not in stated and plant.settings.forecast_error is None
        ],
        "Orders of counted items are rounded to whole units, 1 at least, which changes the demand of these. "
        "Check their unit and order_quantity": [
            f"{code} ({shift:+.0%})" for code, shift in shifts.items() if abs(shift) > _NOTABLE_SHIFT
        ],
    }


@lru_cache(maxsize=4096)
def _shift_by_rounding(order_quantity: Distribution) -> float:
    if order_quantity.mean * _NOTABLE_SHIFT >= 1:  # one unit is nothing to a large order
        return 0.0
    quantities = order_quantity.draw(np.random.default_rng(0), 2000)
    return float((in_whole_units(quantities) - quantities).mean()) / order_quantity.mean
