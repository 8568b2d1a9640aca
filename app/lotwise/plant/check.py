"""Whether a plant can be tuned, and what to bear in mind about the answer.

What the model assumes where a plant's data has gaps. A planner should read these beside any result.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lotwise.errors import LotwiseError
from lotwise.notices import Notice, listing, uncoded
from lotwise.plant.calendars import Calendars, Timeline
from lotwise.plant.distributions import Distribution, in_whole_units
from lotwise.plant.forecasts import ASSUMED_ERROR, forecast_errors
from lotwise.plant.gaps import Filled, fill_gaps, sold_items, uncosted
from lotwise.plant.load import Load, loads
from lotwise.plant.model import MAX_BOM_LEVELS, WEEKDAYS, Outlook, Plant
from lotwise.plant.profiles import profile_of
from lotwise.plant.structure import bom_cycles, cumulative_lead_times, daily_usage, routings, too_deep_item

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


_CROWDED = 0.95
_LONG_UNFORECAST_DAYS = 14


class Check(NamedTuple):
    """Faults make a tuning run meaningless. `plant` has its gaps filled, as it is simulated."""

    plant: Plant
    faults: list[Notice]
    warnings: Sequence[Notice] = ()
    assumptions: Sequence[Notice] = ()
    loads: Sequence[Load] = ()
    bom_is_sound: bool = True  # without that, nothing else can be checked

    @property
    def notices(self) -> list[Notice]:
        return [*self.faults, *self.warnings, *self.assumptions]

    def raise_faults(self, name: str) -> None:
        if self.faults:
            lines = [f"{name} can't be tuned as it is. See `lotwise check {name}`.", *self.faults]
            raise LotwiseError("\n  ".join(lines))


def check(stated: Plant, today: date | None = None) -> Check:
    if broken := _bom_faults(stated):
        return Check(stated, broken, bom_is_sound=False)
    filled = fill_gaps(stated, today)
    plant, usage = filled.plant, daily_usage(filled.plant)
    load = loads(plant, usage)
    from_nothing, supply_warnings = _unsupplied(plant, usage)
    faults = uncoded(from_nothing | _overloads(load), "fault")
    warnings = uncoded(_missing_costs(plant, usage) | supply_warnings | _crowding(load) | _doubts(plant), "warning")
    return Check(plant, faults, warnings, assumed(filled, usage), load)


def _bom_faults(plant: Plant) -> list[Notice]:
    if cycles := bom_cycles(plant.bom):
        return [
            Notice("bom_cycle", f"The BOM runs in a circle: {path}.", "fault", names=[path])
            for path in (" -> ".join(error.cycle) for error in cycles)
        ]
    deepest = too_deep_item(plant.bom)
    return (
        listing("bom_too_deep", f"The BOM is deeper than the limit of {MAX_BOM_LEVELS} levels", [deepest], "fault")
        if deepest
        else []
    )


def _unsupplied(plant: Plant, usage: Mapping[str, float]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The faults, and the warnings."""
    with_recipe = {line.parent for line in plant.bom} | {step.item for step in plant.routings}
    items = [item for item in plant.items if item.supply_time is None]
    bare = [item for item in items if item.source == "make" and item.code not in with_recipe]
    instant = [item.code for item in bare if usage[item.code] and not item.lead_time]
    unknown = "There is no way to supply these made items, which have no BOM, routing or supply_time"
    return {f"{unknown}, nor a lead_time. Give them one of these, or another source": instant}, {
        f"{unknown}. They come from nothing in their lead_time": [
            item.code for item in bare if item.lead_time or not usage[item.code]
        ],
        "There is no way to supply these phantoms, which have no BOM. They take nothing": [
            item.code for item in items if item.source == "phantom" and item.code not in with_recipe
        ],
        "No supplier is known for these bought items, which have no supply_time or lead_time. They arrive at once": [
            item.code for item in items if item.source == "buy" and usage[item.code] and not item.lead_time
        ],
    }


def _overloads(load: list[Load]) -> dict[str, list[str]]:
    return {
        "These work centres have work, but their calendar has no working time": [
            each.work_center for each in load if each.load and not each.hours_per_day
        ],
        "These work centres are loaded past 100%, which no parameters can cure. "
        "Add machines (`lotwise work-center set`) or shifts, or check the demand, the times and the limits on lots": [
            f"{each.work_center} ({each.least:.0%}) lacks {(each.least - 1) * each.hours_per_day:,.1f} hours a day"
            for each in load
            if each.least >= 1 and each.hours_per_day
        ],
    }


def _crowding(load: list[Load]) -> dict[str, list[str]]:
    curable = [each for each in load if each.least < 1 and each.hours_per_day]
    return {
        "The setups of today's lots overload these work centres, so today's cost and any saving grow with --days. "
        "Larger lots can cure it": [f"{each.work_center} ({each.load:.0%})" for each in curable if each.load >= 1],
        "These work centres are nearly full, so costs vary widely and settle slowly": [
            f"{each.work_center} ({each.load:.0%})" for each in curable if _CROWDED <= each.load < 1
        ],
        "The season's busiest month overloads these work centres, and MRP does not build ahead for it": [
            f"{each.work_center} ({each.peak:.0%})" for each in curable if each.load < 1 <= each.peak
        ],
    }


def _missing_costs(plant: Plant, usage: Mapping[str, float]) -> dict[str, list[str]]:
    free = uncosted(plant, usage)
    return {
        "Stock would be free with neither a holding_cost nor a unit_cost above 0, "
        "so a search keeps the parameters of these": free.stock,
        "Lateness would be free without a tardiness_cost above 0, "
        "so a search keeps the safety stock and lead time of these, and of their components": free.lateness,
    }


def _doubts(plant: Plant) -> dict[str, list[str]]:
    rules, forecast, days = profile_of(plant).lot_rules, forecast_errors(plant), cumulative_lead_times(plant)
    lacks_working_days = profile_of(plant).counts_working_days and not Calendars(plant).plant
    return {
        f"The profile {plant.settings.profile} has no such lot rule as that of": [
            f"{item.code} ({item.lot_rule})" for item in plant.planned_items if item.lot_rule not in rules
        ],
        "Without an order_cost or a setup cost, Wagner-Whitin and Silver-Meal order lot for lot": _costless_orders(
            plant
        ),
        "These items take over two weeks longer to supply than customers wait, and have no forecast, so safety stock "
        "must bridge that. If the ERP plans them on a forecast, give a forecast_error": [
            demand.item
            for demand in plant.demand
            if demand.daily_demand
            and demand.item not in forecast
            and days.get(demand.item, 0) > demand.customer_lead_time.mean + _LONG_UNFORECAST_DAYS
        ],
        "No calendar is named plant, so lead times count every day, although these work centres keep shifts": [
            center.code for center in plant.work_centers if center.calendar and lacks_working_days
        ],
    }


def _costless_orders(plant: Plant) -> list[str]:
    rated = {center.code for center in plant.work_centers if center.cost_rate}
    set_up = {step.item for step in plant.routings if step.setup_time.mean and step.work_center in rated}
    weighing = (item for item in plant.planned_items if item.lot_rule in ("wagner_whitin", "silver_meal"))
    return [item.code for item in weighing if not item.order_cost and item.code not in set_up]
