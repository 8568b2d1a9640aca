"""The master data that only a fab or a release plan has."""

from sqlalchemy import CheckConstraint, Index, text

from lotwise.plant.model import MOST_PRIORITY, MOST_WEEKS
from lotwise.store.tables.columns import amount, code, positive, whole
from lotwise.store.tables.references import a_distribution, a_work_center, an_item, of_plant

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
    *whole("priority", most=MOST_PRIORITY),
    *amount("share", most=1, default=1),
)

opening_lots = of_plant(
    "opening_lots",
    ["position"],
    *an_item(indexed=True),
    *whole("step"),
    *positive("quantity"),
    *whole("priority", most=MOST_PRIORITY, default=0),
)

weekly_demand = of_plant(
    "weekly_demand", ["item", "week"], *an_item(), *whole("week", 1, MOST_WEEKS), *amount("quantity")
)

weekly_costs = of_plant(
    "weekly_costs",
    ["item"],
    *an_item(),
    *(part for name in ("wip_cost", "inventory_cost", "backlog_cost", "price") for part in amount(name, nullable=True)),
)
