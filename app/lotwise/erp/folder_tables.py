"""The tables of a plant folder (docs/plant-folder.md)."""

from typing import get_args

from lotwise.erp.cells import (
    AMOUNT,
    POSITIVE,
    SIGNED,
    Cell,
    Choice,
    Code,
    Date,
    Flag,
    NotModelled,
    Number,
    Random,
    Share,
    TimeZone,
)
from lotwise.erp.table import Table
from lotwise.plant.model import MOST_MACHINES, MOST_PLANNED_DAYS, PARAMETERS, SMALLEST, LotRule, OrderKind, Source

LEAD_TIME = Number(most=MOST_PLANNED_DAYS, whole=True)
_PARAMETER_OF_ITEM = {"item": Code(), "parameter": Choice(PARAMETERS)}

TABLES = (
    Table(
        "items",
        {"item": Code()},
        {
            "description": Cell(),
            "source": Choice(get_args(Source), not_modelled=["phantom"]),
            "unit": Code(),
            **dict.fromkeys(["unit_cost", "holding_cost", "tardiness_cost", "order_cost"], AMOUNT),
            "on_hand": SIGNED,
            "lot_rule": Choice(get_args(LotRule), not_modelled=["period", "wagner_whitin", "silver_meal"]),
            "lot_size": AMOUNT,
            "safety_stock": AMOUNT,
            "lead_time": LEAD_TIME,
            "supply_time": Random(),
            **dict.fromkeys(["min_lot", "max_lot", "lot_multiple", "scrap"], NotModelled()),
        },
        key=("item",),
    ),
    Table("bom", {"parent": Code(), "component": Code(), "quantity": POSITIVE}, {"base_quantity": POSITIVE}),
    Table(
        "work_centers",
        {"work_center": Code()},
        {
            "machines": Number(least=1, most=MOST_MACHINES, whole=True),
            "cost_rate": AMOUNT,
            "dispatch": Choice(["fifo"], not_modelled=["edd"]),
            **dict.fromkeys(["calendar", "time_between_failures", "repair_time"], NotModelled()),
        },
        key=("work_center",),
    ),
    Table(
        "routings",
        {"item": Code(), "step": Number(whole=True), "work_center": Code()},
        {"setup_time": Random(), "run_time": Random(), "run_quantity": POSITIVE},
        key=("item", "step"),
    ),
    Table(
        "demand",
        {"item": Code(), "daily_demand": AMOUNT},
        {"order_quantity": Random(least=SMALLEST), "customer_lead_time": Random()},
        key=("item",),
    ),
    Table(
        "sales",
        {"item": Code(), "order_date": Date(), "quantity": SIGNED},
        {"due_date": Date(), "ship_date": Date()},
    ),
    Table(
        "open_orders",
        {"item": Code(), "kind": Choice(get_args(OrderKind)), "quantity": AMOUNT, "due_date": Date()},
        {},
    ),
    Table("calendars", {"calendar": NotModelled()}, dict.fromkeys(["day", "start", "end"], Cell())),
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
    Table("settings", {"setting": Code(), "value": Cell()}, {}, key=("setting",)),
)

SETTINGS = {
    "currency": Code(),
    "holding_rate": Share(most=10),
    "time_zone": TimeZone(),
    "horizon": Number(least=1, most=MOST_PLANNED_DAYS, whole=True),
}
