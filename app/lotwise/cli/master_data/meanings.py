"""What --help says of each column."""

from lotwise.erp import cells
from lotwise.store.kinds import Kind

EXAMPLES = {
    "items": "BOLT --lot-size 50 --lead-time 3",
    "bom": "BIKE WHEEL --quantity 2",
    "routings": "BIKE 10 --work-center PRESS --run-time 'gamma(mean=5, cv=0.3)'",
    "work_centers": "PRESS --machines 2",
    "changeovers": "PRESS red blue --minutes 45",
    "planned_maintenance": "PRESS oiling --duration 30 --every-minutes 10080",
    "lot_priorities": "BIKE 20 --share 5%",
    "opening_lots": "BIKE 10 --quantity 25",
    "weekly_demand": "BIKE 1 --quantity 300",
    "weekly_costs": "BIKE --backlog-cost 50 --price 180",
    "calendars": "plant mon --start 06:00 --end 14:00",
    "demand": "BIKE --daily-demand 12",
    "forecasts": "BIKE 2027-01-01 --quantity 300 --end-date 2027-01-31",
    "open_orders": "BIKE customer 2027-01-15 --quantity 20",
    "limits": "BOLT lot_size --min 100 --max 500",
    "ranges": "BOLT lot_size --low 100 --high 500",
    "importance": "BIKE --important yes",
    "sales": "BIKE 2026-11-02 --quantity 4",
    "receipts": "BOLT 2026-11-02 --receipt-date 2026-11-12",
}

# By column, or by table and column.
_MEANINGS = {
    "unit": "pcs and the like are counted in whole numbers",
    "unit_cost": "The value of one unit",
    "holding_cost": "Per unit and day",
    "tardiness_cost": "Per unit and day late",
    "order_cost": "Per order",
    "on_hand": "Today's stock",
    "lot_size": "Units, or days for the rule period",
    "safety_stock": "Units",
    "lead_time": "Planned, in whole days",
    "supply_time": "Days that the supplier really takes",
    "min_lot": "The smallest order",
    "max_lot": "The largest order; a greater need is split",
    "lot_multiple": "Orders are rounded up to it",
    "scrap": "The share that is lost",
    "item_class": "Any name for a group of items, such as A, which --min-service can refer to",
    "supply_fitted": "Whether supply_time is fitted to the receipts",
    "bom.quantity": "Of the component, for base_quantity of the parent",
    "base_quantity": "Units of the parent",
    "machines": "How many work side by side",
    "cost_rate": "Per hour",
    "work_centers.calendar": "By default the one named plant",
    "time_between_failures": "Minutes",
    "repair_time": "Minutes",
    "routings.step": "A whole number; low ones go first",
    "setup_time": "Minutes for each order",
    "run_time": "Minutes for run_quantity units, or with a batch_max for the whole batch",
    "run_quantity": "Units",
    "setup_family": "A machine is set up only if it last ran another family",
    "batch_family": "Steps that have it at this work centre share batches",
    "batch_min": "The fewest units in a batch",
    "batch_max": "The most units in a batch",
    "move_time": "Minutes after the step, in which the lot holds no machine",
    "visit_share": "The share of lots that take the step",
    "to_family": "The setup_family that comes next",
    "from_family": "The one that the machine ran last; if empty, any that has no row",
    "minutes": "In place of the step's setup_time",
    "task": "Any name",
    "duration": "Minutes",
    "every_minutes": "On the clock. Give this or every_units",
    "every_units": "That a machine has worked on",
    "priority": "A whole number; the highest goes first, and other lots have 0",
    "share": "Of the item's lots",
    "opening_lots.step": "The one that the lot waits for",
    "week": "Week 1 begins today",
    "weekly_demand.quantity": "Due as the week ends",
    "wip_cost": "Per unit in the shop at a week's end; by default the inventory_cost",
    "inventory_cost": "Per unit in stock at a week's end; by default 7 times the holding_cost",
    "backlog_cost": "Per unit owed at a week's end; by default 7 times the tardiness_cost",
    "price": "Of a unit that is sold; by default 0",
    "daily_demand": "Mean units a day",
    "order_quantity": "Units in a customer's order",
    "customer_lead_time": "Days from an order to its due date",
    "season": "Twelve factors, from January",
    "forecast_error": "The cv of a period's forecast",
    "forecast_bias": "The share by which forecasts are too high",
    "fitted": "Whether it is fitted to the sales",
    "day": "mon to sun, or a date",
    "start": "Without times, it is a day off",
    "end": "Up to the start, it is the next day's",
    "min": "No search goes below it",
    "max": "No search goes above it",
    "step": "A search moves in such steps",
    "locked": "Keep today's value",
    "important": "Yes, unless you say no",
    "holding_rate": "Of an item's value, a year",
    "time_zone": "As Europe/Vienna",
    "horizon": "Days that MRP looks ahead",
    "profile": "Whose lot rules apply",
    "rescheduling_horizon": "Days within which an open order is pulled in",
    "forecast_period": "Days",
    "demand_fence": "Days within which only orders count, and no forecast",
    "service_target": "Stands in for missing tardiness costs",
}
_METAVARS = (
    (cells.Random, "N|DISTRIBUTION"),
    (cells.Share, "SHARE"),
    (cells.Number, "N"),
    (cells.Day, "DAY"),
    (cells.Date, "DATE"),
    (cells.TimeOfDay, "HH:MM"),
    (cells.Code, "CODE"),
    (cells.Choice, "CHOICE"),
)


def meaning_of(kind: Kind, column: str, cell: cells.Cell) -> str:
    words = [_MEANINGS.get(f"{kind.name}.{column}") or _MEANINGS.get(column)]
    if isinstance(cell, cells.Choice):
        words.append(f"One of {', '.join(dict.fromkeys(cell.choices.values()))}")
    return " ".join(f"{each}." for each in words if each)


def metavar_of(cell: cells.Cell) -> str:
    inner = cell.cell if isinstance(cell, cells.UnlessZero) else cell
    return next((metavar for kind, metavar in _METAVARS if isinstance(inner, kind)), "TEXT")
