"""A plant, its master data and its history.

The master data that only a fab or a release plan has.
"""

from typing import get_args

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    DateTime,
    Double,
    Identity,
    Index,
    Integer,
    Table,
    Text,
    Time,
    false,
    func,
    text,
    true,
)

from lotwise.plant.model import (
    LARGEST,
    MAX_MACHINES,
    MAX_PLANNED_DAYS,
    MAX_PRIORITY,
    MAX_SCRAP,
    MAX_WEEKS,
    PARAMETERS,
    WEEKDAYS,
    Dispatch,
    LotRule,
    OrderKind,
    ProfileName,
    Source,
)
from lotwise.store.tables.columns import (
    Checked,
    a_distribution,
    a_work_center,
    amount,
    an_item,
    code,
    metadata,
    of_plant,
    one_of,
    positive,
    whole,
)


def _weekdays(name: str) -> Checked:
    in_order = "".join(f"({day} )?" for day in WEEKDAYS)
    return Column(name, Text), CheckConstraint(f"{name} || ' ' ~ '^{in_order}$'", name=name)


plants = Table(
    "plants",
    metadata,
    Column("plant_id", Integer, Identity(), primary_key=True),
    *code("name", unique=True),
    Column("currency", Text),
    *amount("holding_rate", most=10, default=0.25),
    Column("time_zone", Text),
    *whole("horizon", 1, MAX_PLANNED_DAYS, default=70),
    Column("imported_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    *one_of("profile", get_args(ProfileName), default="standard"),
    *whole("rescheduling_horizon", 0, MAX_PLANNED_DAYS, default=0),
    *amount("forecast_error", most=10, nullable=True),
    *whole("forecast_period", 1, 366, default=7),
    *whole("demand_fence", 0, MAX_PLANNED_DAYS, default=0),
    *amount("service_target", 0.5, 0.9999, default=0.95),
    Column("import_notes", ARRAY(Text), nullable=False, server_default="{}"),
    Column("erp_format", Text, comment="Of the last import that was an ERP's export"),
    Column("erp_site", Text, comment="Which of that export's sites was taken"),
)

distributions = of_plant(
    "distributions",
    ["distribution_id"],
    Column("distribution_id", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    *(part for name in ("mean", "low", "mode", "high") for part in amount(name, nullable=True)),
    *amount("variance", most=1e22, nullable=True),
    Column("points", ARRAY(Double)),
    Column("weights", ARRAY(Double)),
    CheckConstraint(
        """(CASE
            WHEN kind = 'constant' THEN mean >= 0
            WHEN kind = 'exponential' THEN mean > 0
            WHEN kind IN ('lognormal', 'normal', 'gamma') THEN mean > 0 AND variance > 0
            WHEN kind = 'uniform' THEN low < high
            WHEN kind = 'triangular' THEN low < high AND mode BETWEEN low AND high
            WHEN kind = 'empirical' THEN cardinality(points) = cardinality(weights) AND 0 < ANY (weights)
                AND 0 <= ALL (points || weights) AND 1e15 >= ALL (points || weights)
        END) IS TRUE""",
        name="parameters",
    ),
)

items = of_plant(
    "items",
    ["item"],
    *code("item"),
    Column("description", Text, nullable=False, server_default=""),
    *one_of("source", get_args(Source)),
    Column("unit", Text, nullable=False, server_default="pcs"),
    *amount("on_hand", -LARGEST, default=0),
    *one_of("lot_rule", get_args(LotRule), default="lot_for_lot"),
    *positive("lot_size", nullable=True),
    *amount("safety_stock", default=0),
    *whole("lead_time", 0, MAX_PLANNED_DAYS, default=0),
    *a_distribution("supply_time", nullable=True),
    *(part for name in ("min_lot", "max_lot", "lot_multiple") for part in positive(name, nullable=True)),
    *amount("scrap", most=MAX_SCRAP, default=0),
    Column("supply_fitted", Boolean, nullable=False, server_default=false()),
    *code("item_class", nullable=True),
    *_weekdays("delivery_days"),
    CheckConstraint("lot_rule <> 'fixed' OR lot_size IS NOT NULL", name="fixed_lot_has_size"),
    CheckConstraint("min_lot <= max_lot", name="lot_bounds"),
    CheckConstraint(
        f"lot_rule <> 'period' OR (lot_size BETWEEN 1 AND {MAX_PLANNED_DAYS} AND lot_size = trunc(lot_size)) IS TRUE",
        name="period_is_whole_days",
    ),
)

COST_RATES = ("unit_cost", "holding_cost", "tardiness_cost", "order_cost")
cost_rates = of_plant(
    "cost_rates", ["item"], *an_item(), *(part for name in COST_RATES for part in amount(name, nullable=True))
)

bom = of_plant(
    "bom",
    ["position"],
    *an_item("parent", indexed=True),
    *an_item("component", indexed=True),
    *positive("quantity"),
    *positive("base_quantity", default=1),
    CheckConstraint("parent <> component", name="not_its_own_component"),
    long=True,
)

work_centers = of_plant(
    "work_centers",
    ["work_center"],
    *code("work_center"),
    *whole("machines", 1, MAX_MACHINES, default=1),
    *amount("cost_rate", default=0),
    *code("calendar", nullable=True),
    *a_distribution("time_between_failures", nullable=True),
    *a_distribution("repair_time", nullable=True),
    *one_of("dispatch", get_args(Dispatch), default="fifo"),
    CheckConstraint("(time_between_failures_id IS NULL) = (repair_time_id IS NULL)", name="failures_have_repairs"),
)

calendars = of_plant(
    "calendars",
    ["position"],
    *code("calendar"),
    Column("day", Text, nullable=False),
    Column("start", Time),
    Column("end", Time),
    CheckConstraint(
        "CASE WHEN day ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}$' THEN day::date >= '1950-01-01' "
        f"ELSE day IN {WEEKDAYS} END",
        name="day",
    ),
    CheckConstraint('(start IS NULL) = ("end" IS NULL)', name="both_times"),
    CheckConstraint("""start < '24:00' AND "end" < '24:00'""", name="midnight_is_00_00"),
)

routings = of_plant(
    "routings",
    ["item", "step"],
    *an_item(),
    *whole("step"),
    *a_work_center(indexed=True),
    *a_distribution("setup_time"),
    *a_distribution("run_time"),
    *positive("run_quantity", default=1),
    *(part for name in ("setup_family", "batch_family") for part in code(name, nullable=True)),
    *(part for name in ("batch_min", "batch_max") for part in positive(name, nullable=True)),
    *a_distribution("move_time", nullable=True),
    *positive("visit_share", most=1, default=1),
    CheckConstraint("batch_max IS NOT NULL OR num_nonnulls(batch_family, batch_min) = 0", name="batch_has_max"),
    CheckConstraint("batch_min <= batch_max", name="batch_bounds"),
)

demand = of_plant(
    "demand",
    ["item"],
    *an_item(),
    *amount("daily_demand"),
    *a_distribution("order_quantity"),
    *a_distribution("customer_lead_time"),
    Column("fitted", Boolean, nullable=False, server_default=false()),
    Column("season", ARRAY(Double)),
    *amount("forecast_error", most=10, nullable=True),
    *amount("forecast_bias", -1, 10, default=0),
    *amount("interval_cv", most=1, default=1),
    *_weekdays("order_days"),
    *_weekdays("due_days"),
    CheckConstraint(
        "season IS NULL OR (cardinality(season) = 12 AND 0 <= ALL (season) AND 1000 >= ALL (season)"
        " AND 0 < ANY (season)) IS TRUE",
        name="season",
    ),
)

forecasts = of_plant(
    "forecasts",
    ["position"],
    *an_item(indexed=True),
    Column("start_date", Date, nullable=False),
    *amount("quantity"),
    Column("end_date", Date),
    CheckConstraint("start_date <= end_date", name="order"),
)

stock_outs = of_plant(
    "stock_outs",
    ["position"],
    *an_item(indexed=True),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    CheckConstraint("first_day <= last_day", name="order"),
)

receipts = of_plant(
    "receipts",
    ["position"],
    *an_item(indexed=True),
    Column("order_date", Date, nullable=False),
    Column("receipt_date", Date, nullable=False),
    *amount("quantity", -LARGEST, nullable=True),
    long=True,
)

sales = of_plant(
    "sales",
    ["position"],
    *an_item(indexed=True),
    Column("order_date", Date, nullable=False),
    Column("due_date", Date),
    *amount("quantity", -LARGEST),
    Column("ship_date", Date),
    long=True,
)

open_orders = of_plant(
    "open_orders",
    ["position"],
    *an_item(indexed=True),
    *one_of("kind", get_args(OrderKind)),
    *amount("quantity"),
    Column("due_date", Date, nullable=False),
)

limits = of_plant(
    "limits",
    ["item", "parameter"],
    *an_item(),
    *one_of("parameter", PARAMETERS),
    *amount("min", nullable=True),
    *amount("max", nullable=True),
    *positive("step", nullable=True),
    Column("locked", Boolean, nullable=False, server_default=false()),
    CheckConstraint("min <= max", name="order"),
)

ranges = of_plant(
    "ranges",
    ["item", "parameter"],
    *an_item(),
    *one_of("parameter", PARAMETERS),
    *amount("low"),
    *amount("high"),
    *positive("step", nullable=True),
    CheckConstraint("low <= high", name="order"),
)

importance = of_plant(
    "importance", ["item"], *an_item(), Column("important", Boolean, nullable=False, server_default=true())
)


changeovers = of_plant(
    "changeovers",
    ["position"],
    *a_work_center(),
    *code("to_family"),
    *amount("minutes"),
    *code("from_family", nullable=True),
    CheckConstraint("from_family <> to_family", name="to_another_family"),
    Index(
        "changeovers_families_key",
        *("plant_id", "work_center", "to_family", text("coalesce(from_family, '')")),
        unique=True,
    ),
)

planned_maintenance = of_plant(
    "planned_maintenance",
    ["work_center", "task"],
    *a_work_center(),
    *code("task"),
    *a_distribution("duration"),
    *amount("every_minutes", 1, nullable=True),
    *positive("every_units", nullable=True),
    CheckConstraint("num_nonnulls(every_minutes, every_units) = 1", name="one_interval"),
)

lot_priorities = of_plant(
    "lot_priorities",
    ["item", "priority"],
    *an_item(),
    *whole("priority", most=MAX_PRIORITY),
    *amount("share", most=1, default=1),
)

opening_lots = of_plant(
    "opening_lots",
    ["position"],
    *an_item(indexed=True),
    *whole("step"),
    *positive("quantity"),
    *whole("priority", most=MAX_PRIORITY, default=0),
)

weekly_demand = of_plant(
    "weekly_demand", ["item", "week"], *an_item(), *whole("week", 1, MAX_WEEKS), *amount("quantity")
)

weekly_costs = of_plant(
    "weekly_costs",
    ["item"],
    *an_item(),
    *(part for name in ("wip_cost", "inventory_cost", "backlog_cost", "price") for part in amount(name, nullable=True)),
)
