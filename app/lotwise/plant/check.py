"""Whether a plant can be tuned, and what to bear in mind about the answer."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from lotwise.errors import LotwiseError
from lotwise.notices import Notice, listing, uncoded
from lotwise.plant.assumptions import assumed
from lotwise.plant.calendars import Calendars
from lotwise.plant.forecasts import forecast_errors
from lotwise.plant.gaps import fill_gaps, uncosted
from lotwise.plant.load import Load, loads
from lotwise.plant.model import MAX_BOM_LEVELS, Plant
from lotwise.plant.profiles import profile_of
from lotwise.plant.structure import bom_cycles, cumulative_lead_times, daily_usage, too_deep_item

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
