"""The tables of a plant folder (docs/reference/plant-folder.md)."""

from typing import get_args

from lotwise.plant.model import (
    MAX_MACHINES,
    MAX_PLANNED_DAYS,
    MAX_PRIORITY,
    MAX_SCRAP,
    MAX_WEEKS,
    PARAMETERS,
    SMALLEST,
    Dispatch,
    LotRule,
    OrderKind,
    ProfileName,
    Source,
)
from lotwise.tabular.cells import (
    AMOUNT,
    PARAMETER,
    POSITIVE,
    SIGNED,
    Cell,
    Choice,
    Code,
    Date,
    Day,
    DaysOfWeek,
    Description,
    Flag,
    LotRuleName,
    Number,
    Random,
    Season,
    Share,
    TimeOfDay,
    TimeZone,
    Unit,
    UnlessZero,
)
from lotwise.tabular.notation import DAY, MINUTE
from lotwise.tabular.table import Table

LEAD_TIME = Number(most=MAX_PLANNED_DAYS, whole=True, seconds=DAY, is_parameter=True)
_FORECAST_ERROR = Share(most=10)
_PRIORITY = Number(most=MAX_PRIORITY, whole=True)
_PARAMETER_OF_ITEM = {"item": Code(), "parameter": Choice(PARAMETERS)}

TABLES = (
    Table(
        "items",
        {"item": Code()},
        {
            "description": Description(),
            "source": Choice(get_args(Source)),
            "unit": Unit(),
            **dict.fromkeys(["unit_cost", "holding_cost", "tardiness_cost", "order_cost"], AMOUNT),
            "on_hand": SIGNED,
            "lot_rule": LotRuleName(get_args(LotRule)),
            "lot_size": PARAMETER,
            "safety_stock": PARAMETER,
            "lead_time": LEAD_TIME,
            "supply_time": Random(seconds=DAY),
            **dict.fromkeys(["min_lot", "max_lot", "lot_multiple"], UnlessZero(Number(SMALLEST, is_parameter=True))),
            "scrap": Share(most=MAX_SCRAP),
            "supply_fitted": Flag(),
            "item_class": Code(),
            "delivery_days": DaysOfWeek(),
        },
        key=("item",),
    ),
    Table("bom", {"parent": Code(), "component": Code(), "quantity": POSITIVE}, {"base_quantity": POSITIVE}),
    Table(
        "work_centers",
        {"work_center": Code()},
        {
            "machines": Number(least=1, most=MAX_MACHINES, whole=True),
            "cost_rate": AMOUNT,
            "calendar": UnlessZero(Code()),
            **dict.fromkeys(
                ["time_between_failures", "repair_time"], UnlessZero(Random(least=SMALLEST, seconds=MINUTE))
            ),
            "dispatch": Choice(get_args(Dispatch)),
        },
        key=("work_center",),
    ),
    Table(
        "routings",
        {"item": Code(), "step": Number(whole=True), "work_center": Code()},
        {
            **dict.fromkeys(["setup_time", "run_time"], Random(seconds=MINUTE)),
            "run_quantity": POSITIVE,
            **dict.fromkeys(["setup_family", "batch_family"], Code()),
            **dict.fromkeys(["batch_min", "batch_max"], UnlessZero(POSITIVE)),
            "move_time": Random(seconds=MINUTE),
            "visit_share": Share(most=1),
        },
        key=("item", "step"),
    ),
    Table(
        "changeovers",
        {"work_center": Code(), "to_family": Code(), "minutes": Number(seconds=MINUTE)},
        {"from_family": Code()},
    ),
    Table(
        "planned_maintenance",
        {"work_center": Code(), "task": Code(), "duration": Random(seconds=MINUTE)},
        {"every_minutes": UnlessZero(Number(least=1, seconds=MINUTE)), "every_units": UnlessZero(POSITIVE)},
        key=("work_center", "task"),
    ),
    Table(
        "lot_priorities", {"item": Code(), "priority": _PRIORITY}, {"share": Share(most=1)}, key=("item", "priority")
    ),
    Table(
        "opening_lots",
        {"item": Code(), "step": Number(whole=True), "quantity": POSITIVE},
        {"priority": _PRIORITY},
        holds="balances",
        repeats_rows=True,
    ),
    Table(
        "weekly_demand",
        {"item": Code(), "week": Number(least=1, most=MAX_WEEKS, whole=True), "quantity": AMOUNT},
        {},
        key=("item", "week"),
        holds="balances",
    ),
    Table(
        "weekly_costs",
        {"item": Code()},
        dict.fromkeys(["wip_cost", "inventory_cost", "backlog_cost", "price"], AMOUNT),
        key=("item",),
    ),
    Table(
        "demand",
        {"item": Code(), "daily_demand": AMOUNT},
        {
            "order_quantity": Random(least=SMALLEST),
            "customer_lead_time": Random(seconds=DAY),
            "season": Season(),
            "forecast_error": _FORECAST_ERROR,
            "forecast_bias": Share(least=-1, most=10),
            "fitted": Flag(),
            "interval_cv": Share(most=1),
            **dict.fromkeys(["order_days", "due_days"], DaysOfWeek()),
        },
        key=("item",),
    ),
    Table(
        "forecasts", {"item": Code(), "start_date": Date(), "quantity": AMOUNT}, {"end_date": Date()}, holds="balances"
    ),
    Table(
        "sales",
        {"item": Code(), "order_date": Date(), "quantity": SIGNED},
        {"due_date": Date(), "ship_date": Date()},
        holds="history",
    ),
    Table("stock_outs", {"item": Code(), "first_day": Date(), "last_day": Date()}, {}, holds="balances"),
    Table(
        "receipts",
        {"item": Code(), "order_date": Date(), "receipt_date": Date()},
        {"quantity": SIGNED},
        holds="history",
    ),
    Table(
        "open_orders",
        {"item": Code(), "kind": Choice(get_args(OrderKind)), "quantity": AMOUNT, "due_date": Date()},
        {},
        holds="balances",
    ),
    Table("calendars", {"calendar": Code(), "day": Day()}, {"start": TimeOfDay(), "end": TimeOfDay()}),
    Table(
        "limits",
        _PARAMETER_OF_ITEM,
        {"min": AMOUNT, "max": AMOUNT, "step": POSITIVE, "locked": Flag()},
        key=("item", "parameter"),
    ),
    Table(
        "ranges",
        {**_PARAMETER_OF_ITEM, "low": AMOUNT, "high": AMOUNT},
        {"step": POSITIVE},
        key=("item", "parameter"),
    ),
    Table("importance", {"item": Code()}, {"important": Flag()}, key=("item",)),
    Table("settings", {"setting": Code(), "value": Cell()}, {}, key=("setting",)),
)
TABLE_NAMED = {table.name: table for table in TABLES}

SETTINGS = {
    "currency": Code(),
    "holding_rate": Share(most=10),
    "time_zone": TimeZone(),
    "horizon": Number(least=1, most=MAX_PLANNED_DAYS, whole=True, seconds=DAY),
    "profile": Choice(get_args(ProfileName)),
    "rescheduling_horizon": LEAD_TIME,
    "forecast_error": _FORECAST_ERROR,
    "forecast_period": Number(least=1, most=366, whole=True, seconds=DAY),
    "demand_fence": LEAD_TIME,
    "service_target": Share(least=0.5, most=0.9999),
}
