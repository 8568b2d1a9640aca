"""The kinds of master data, each as rows of plain values under the plant folder's column names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_type_hints

from msgspec import NODEFAULT, Struct, defstruct
from msgspec.structs import astuple, fields
from sqlalchemy import Table

from lotwise.plant import model
from lotwise.plant.distribution_text import spell_distribution
from lotwise.plant.distributions import Constant, Distribution
from lotwise.plant.model import History, Plant
from lotwise.store.tables import master_data
from lotwise.store.tables import master_data as db

Values = tuple[Any, ...]
Key = tuple[str, ...]
Records = dict[str, Sequence[Values]]


class Faulty(str):
    """In place of a distribution that was spoilt in SQL, so that an edit or an import can still mend it."""


@dataclass(frozen=True, eq=False)
class Entity:
    """`key` says which row is meant. Unless it is `unique`, several rows may share it."""

    name: str
    noun: str
    record: Any
    table: Table
    key: tuple[str, ...]
    unique: bool = True

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """Of every column, in the order of a row's values."""
        if not issubclass(self.record, Struct):
            return dict.fromkeys(self.record._fields)
        return {each.encode_name: None if each.default is NODEFAULT else each.default for each in fields(self.record)}

    @cached_property
    def struct(self) -> type[Struct]:
        """The type of a row as a JSON object."""
        if issubclass(self.record, Struct):
            return self.record  # type: ignore[no-any-return]
        return defstruct(self.name, [(name, type_, None) for name, type_ in get_type_hints(self.record).items()])

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.defaults)

    @cached_property
    def distributions(self) -> dict[int, str]:
        """The columns that hold one, by their place in a row."""
        return {place: column for place, column in enumerate(self.columns) if f"{column}_id" in self.table.c}

    @cached_property
    def item_columns(self) -> tuple[str, ...]:
        return tuple(column for column in self.columns if column in ("item", "parent", "component"))

    @cached_property
    def _key_places(self) -> list[int]:
        return [self.columns.index(column) for column in self.key]

    def rows_of(self, plant: Plant) -> list[Values]:
        return list(map(astuple, getattr(plant, self.name)))

    def key_of(self, values: Values) -> Key:
        return tuple("" if values[place] is None else str(values[place]) for place in self._key_places)

    def label(self, key: Iterable[object]) -> str:
        return f"{self.noun} {spell_key(key)}".strip()

    def named(self, values: Values) -> dict[str, Any]:
        return dict(zip(self.columns, values, strict=True))

    def row(self, named: Mapping[str, Any]) -> Values:
        """An empty value becomes the default."""
        return tuple(default if named.get(name) is None else named[name] for name, default in self.defaults.items())

    def document(self, values: Values) -> dict[str, Any]:
        return dict(zip(self.columns, map(readable, values), strict=True))

    def build(self, values: Values) -> Any:
        """Raises ValueError with the cause."""
        for place, column in self.distributions.items():
            if isinstance(values[place], Faulty):
                raise ValueError(f"the {column} of {spell_key(self.key_of(values))} is {values[place]}")
        return self.record(*values)


SETTINGS = Entity("settings", "plant", model.Settings, db.plants, ())
ITEMS = Entity("items", "item", model.Item, db.items, ("item",))
BOM = Entity("bom", "BOM line", model.BomLine, db.bom, ("parent", "component"), unique=False)
WORK_CENTERS = Entity("work_centers", "work centre", model.WorkCenter, db.work_centers, ("work_center",))
ROUTINGS = Entity("routings", "routing step", model.Step, db.routings, ("item", "step"))
DEMAND = Entity("demand", "demand row", model.Demand, db.demand, ("item",))
OPEN_ORDERS = Entity(
    "open_orders", "open order", model.OpenOrder, db.open_orders, ("item", "kind", "due_date"), unique=False
)
LIMITS = Entity("limits", "limit", model.Limit, db.limits, ("item", "parameter"))
RANGES = Entity("ranges", "range", model.Range, db.ranges, ("item", "parameter"))
CALENDARS = Entity("calendars", "calendar line", model.Shift, db.calendars, ("calendar", "day"), unique=False)
FORECASTS = Entity("forecasts", "forecast", model.Forecast, db.forecasts, ("item", "start_date"), unique=False)
STOCK_OUTS = Entity("stock_outs", "stock-out", model.StockOut, db.stock_outs, ("item", "first_day"), unique=False)
IMPORTANCE = Entity("importance", "importance row", model.Importance, db.importance, ("item",))
CHANGEOVERS = Entity(
    "changeovers",
    "changeover",
    model.Changeover,
    master_data.changeovers,
    ("work_center", "to_family", "from_family"),
    unique=False,  # no primary key can hold an empty from_family
)
MAINTENANCE = Entity(
    "planned_maintenance",
    "maintenance task",
    model.Maintenance,
    master_data.planned_maintenance,
    ("work_center", "task"),
)
PRIORITIES = Entity("lot_priorities", "priority row", model.Priority, master_data.lot_priorities, ("item", "priority"))
OPENING_LOTS = Entity(
    "opening_lots", "opening lot", model.OpeningLot, master_data.opening_lots, ("item", "step"), unique=False
)
WEEKLY_DEMAND = Entity(
    "weekly_demand", "weekly demand", model.WeeklyDemand, master_data.weekly_demand, ("item", "week")
)
WEEKLY_COSTS = Entity("weekly_costs", "weekly cost row", model.WeeklyCosts, master_data.weekly_costs, ("item",))
SALES = Entity("sales", "sale", model.Sale, db.sales, ("item", "order_date"), unique=False)
RECEIPTS = Entity("receipts", "receipt", model.Receipt, db.receipts, ("item", "order_date"), unique=False)

PLANT_ENTITIES = (
    *(SETTINGS, ITEMS, BOM, CALENDARS, WORK_CENTERS, ROUTINGS, DEMAND, FORECASTS, STOCK_OUTS, OPEN_ORDERS),
    *(CHANGEOVERS, MAINTENANCE, PRIORITIES, OPENING_LOTS, WEEKLY_DEMAND, WEEKLY_COSTS),
    *(LIMITS, RANGES, IMPORTANCE),
)
HISTORY_ENTITIES = (SALES, RECEIPTS)
ENTITIES = {kind.name: kind for kind in PLANT_ENTITIES + HISTORY_ENTITIES}

# The flag of a row that was fitted to history, and the values that a fit sets.
FITTED = {
    "demand": (
        "fitted",
        ("daily_demand", "order_quantity", "customer_lead_time", "season", "interval_cv", "order_days", "due_days"),
    ),
    "items": ("supply_fitted", ("supply_time", "delivery_days")),
}


def spell_key(key: Iterable[object]) -> str:
    """A changeover's may end in an empty value."""
    return " / ".join(str(value) for value in key if value not in (None, ""))


def records_of(plant: Plant, history: History) -> Records:
    records: Records = {kind.name: kind.rows_of(plant) for kind in PLANT_ENTITIES[1:]}
    return {"settings": [astuple(plant.settings)], **records, **history._asdict()}


def plant_of(records: Records) -> Plant:
    """Raises ValueError with the cause."""
    parts: dict[str, Any] = {kind.name: tuple(map(kind.build, records.get(kind.name, ()))) for kind in PLANT_ENTITIES}
    return Plant(**parts | {"settings": parts["settings"][0]})


def history_of(records: Records) -> History:
    return History(*([kind.record(*values) for values in records.get(kind.name, ())] for kind in HISTORY_ENTITIES))


def readable(value: Any) -> Any:
    """For JSON, and as a plant folder would take it."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, Constant):
        return readable(value.mean)
    if isinstance(value, tuple):
        return [readable(each) for each in value]
    return spell_distribution(value) if isinstance(value, Distribution) else value
