"""Master data. Fields are named as in the plant folder and the database."""

import math
from collections.abc import Sequence
from datetime import date, time
from typing import Literal, NamedTuple, get_args

from msgspec import Struct, field

from lotwise.plant.distributions import Constant, Distribution, variance_of
from lotwise.plant.uncertainty import Uncertainty

Source = Literal["make", "buy", "phantom", "bulk"]
LotRule = Literal["lot_for_lot", "fixed", "period", "wagner_whitin", "silver_meal"]
Dispatch = Literal["fifo", "edd", "least_setup"]
ProfileName = Literal["standard", "sap", "odoo", "erpnext", "frepple", "business_central"]
OrderKind = Literal["customer", "supply"]
Weekdays = str  # some of WEEKDAYS in their order, as "mon tue wed thu fri"
Parameter = Literal["lot_size", "safety_stock", "lead_time"]
PARAMETERS: tuple[Parameter, ...] = get_args(Parameter)
LOT_RULES: tuple[LotRule, ...] = get_args(LotRule)

MINUTES_PER_DAY = 1440
MINUTES_PER_WEEK = 7 * MINUTES_PER_DAY
# Bounds on quantities, costs and times. Within them, arithmetic stays exact enough to plan with.
SMALLEST = 1e-6
LARGEST = 1_000_000_000
MAX_PLANNED_DAYS = 3650
MAX_MACHINES = 100_000
MAX_BOM_LEVELS = 100
MAX_SCRAP = 0.99
MAX_WEEKS = 104
MAX_PRIORITY = 1000
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
PLANT_CALENDAR = "plant"
COUNTED_UNITS = frozenset({"pcs", "pc", "piece", "pieces", "ea", "each", "st", "stk", "unit", "units", "nos"})


class Item(Struct, frozen=True):
    code: str = field(name="item")
    description: str = ""
    source: Source = "buy"
    unit: str = "pcs"
    unit_cost: float | None = None
    holding_cost: float | None = None
    tardiness_cost: float | None = None
    order_cost: float | None = None
    on_hand: float = 0.0
    lot_rule: LotRule = "lot_for_lot"
    lot_size: float | None = None
    safety_stock: float = 0.0
    lead_time: int = 0
    supply_time: Distribution | None = None
    min_lot: float | None = None
    max_lot: float | None = None
    lot_multiple: float | None = None
    scrap: float = 0.0
    supply_fitted: bool = False
    item_class: str | None = None
    delivery_days: Weekdays | None = None

    @property
    def counted(self) -> bool:
        return self.unit.lower() in COUNTED_UNITS

    @property
    def has_lot_size(self) -> bool:
        return self.lot_rule in ("fixed", "period")

    def is_whole(self, parameter: Parameter) -> bool:
        return self.counted or parameter == "lead_time" or (parameter == "lot_size" and self.lot_rule == "period")


class BomLine(Struct, frozen=True):
    parent: str
    component: str
    quantity: float
    base_quantity: float = 1.0


class WorkCenter(Struct, frozen=True):
    code: str = field(name="work_center")
    machines: int = 1
    cost_rate: float = 0.0
    calendar: str | None = None
    time_between_failures: Distribution | None = None
    repair_time: Distribution | None = None
    dispatch: Dispatch = "fifo"

    @property
    def uptime(self) -> float:
        """The share of a busy machine's time that does not go to repairs."""
        between, repair = self.time_between_failures, self.repair_time
        return between.mean / (between.mean + repair.mean) if between and repair else 1.0


class Shift(Struct, frozen=True):
    """`day` is one of WEEKDAYS or an ISO date. No times make it a day off. An end up to the start is the next day's."""

    calendar: str
    day: str
    start: time | None = None
    end: time | None = None


class Step(Struct, frozen=True):
    """With a `setup_family`, a machine is set up only if it was last set up for another.

    With a `batch_max`, lots of one `batch_family` run together, and `run_time` is the whole batch's. `move_time`
    follows the step and holds no machine. `visit_share` of the lots take the step.
    """

    item: str
    step: int
    work_center: str
    setup_time: Distribution = Constant(0.0)
    run_time: Distribution = Constant(0.0)
    run_quantity: float = 1.0
    setup_family: str | None = None
    batch_family: str | None = None
    batch_min: float | None = None
    batch_max: float | None = None
    move_time: Distribution | None = None
    visit_share: float = 1.0

    def mean_minutes(self, quantity: float) -> float:
        """For one lot by itself."""
        if self.batch_max:
            return self.setup_time.mean + math.ceil(quantity / self.batch_max) * self.run_time.mean
        return self.setup_time.mean + quantity * self.run_time.mean / self.run_quantity

    @property
    def minutes_per_unit(self) -> float:
        """Of a machine's time, over all lots and in full batches."""
        if self.batch_max:
            setup = 0.0 if self.setup_family else self.setup_time.mean
            return self.visit_share * (setup + self.run_time.mean) / self.batch_max
        return self.visit_share * self.run_time.mean / self.run_quantity

    @property
    def minutes_per_lot(self) -> float:
        """The setup that no sequence and no batch can save."""
        return 0.0 if self.setup_family or self.batch_max else self.visit_share * self.setup_time.mean


class Changeover(Struct, frozen=True):
    """It takes the place of a step's setup time. Without a `from_family`, it is from any that has no row."""

    work_center: str
    to_family: str
    minutes: float
    from_family: str | None = None


class Maintenance(Struct, frozen=True):
    """Each machine is due for it `every_minutes` on the clock, or else `every_units` that it has worked on."""

    work_center: str
    task: str
    duration: Distribution
    every_minutes: float | None = None
    every_units: float | None = None


class Priority(Struct, frozen=True):
    """This share of the item's lots have it, and lots with none have 0. The highest goes first."""

    item: str
    priority: int
    share: float = 1.0


class OpeningLot(Struct, frozen=True):
    """A lot that is in the shop today, and waits for this step."""

    item: str
    step: int
    quantity: float
    priority: int = 0


class WeeklyDemand(Struct, frozen=True):
    """Due as the week ends. Week 1 begins today."""

    item: str
    week: int
    quantity: float


class WeeklyCosts(Struct, frozen=True):
    """What a release plan is judged by: for a unit at the end of a week, and the `price` of one that is sold."""

    item: str
    wip_cost: float | None = None
    inventory_cost: float | None = None
    backlog_cost: float | None = None
    price: float | None = None


class Demand(Struct, frozen=True):
    """`season` has a factor for each month, from January. `forecast_error` is the cv of a period's forecast.

    `interval_cv` is the cv of the time between orders: 1 if they come at random, and 0 for a strict standing order.
    """

    item: str
    daily_demand: float
    order_quantity: Distribution = Constant(1.0)
    customer_lead_time: Distribution = Constant(0.0)
    fitted: bool = False
    season: tuple[float, ...] | None = None
    forecast_error: float | None = None
    forecast_bias: float = 0.0
    interval_cv: float = 1.0
    order_days: Weekdays | None = None
    due_days: Weekdays | None = None

    def __post_init__(self) -> None:
        if self.order_quantity.mean <= 0:
            raise ValueError(f"the order_quantity of {self.item} must be above 0")

    @property
    def orders_per_day(self) -> float:
        return self.daily_demand / self.order_quantity.mean

    @property
    def dispersion(self) -> float:
        """Return the variance of the demand in a long window, divided by its mean."""
        mean = self.order_quantity.mean
        return variance_of(self.order_quantity) / mean + self.interval_cv**2 * mean


class Forecast(Struct, frozen=True):
    """The ERP's forecast for the days from `start_date` to `end_date`, both included."""

    item: str
    start_date: date
    quantity: float
    end_date: date | None = None


class Outlook(Struct, frozen=True):
    """These items' demand was taken from their forecast, and that of the `ending` ones falls to nothing."""

    levels: tuple[str, ...] = ()
    ending: tuple[str, ...] = ()


class StockOut(Struct, frozen=True):
    """The item could not be sold from `first_day` to `last_day`, both included."""

    item: str
    first_day: date
    last_day: date


class OpenOrder(Struct, frozen=True):
    item: str
    kind: OrderKind
    quantity: float
    due_date: date


class Limit(Struct, frozen=True):
    item: str
    parameter: Parameter
    min: float | None = None
    max: float | None = None
    step: float | None = None
    locked: bool = False


class Range(Struct, frozen=True):
    item: str
    parameter: Parameter
    low: float
    high: float
    step: float | None = None


class ErpLimit(Struct, frozen=True):
    """The lot rules that the item's ERP can be given, and the shortest lead time that its fields can say."""

    item: str
    lot_rules: tuple[LotRule, ...]
    min_lead_time: int = 0


class Importance(Struct, frozen=True):
    """Whether `lotwise analyze` runs on until it knows the item's cycle time."""

    item: str
    important: bool = True


class Settings(Struct, frozen=True):
    currency: str | None = None
    holding_rate: float = 0.25
    time_zone: str | None = None
    horizon: int = 70
    profile: ProfileName = "standard"
    rescheduling_horizon: int = 0
    forecast_error: float | None = None
    forecast_period: int = 7
    demand_fence: int = 0
    service_target: float = 0.95


class Plant(Struct, frozen=True):
    items: tuple[Item, ...]
    bom: tuple[BomLine, ...] = ()
    work_centers: tuple[WorkCenter, ...] = ()
    routings: tuple[Step, ...] = ()
    demand: tuple[Demand, ...] = ()
    open_orders: tuple[OpenOrder, ...] = ()
    limits: tuple[Limit, ...] = ()
    ranges: tuple[Range, ...] = ()
    settings: Settings = Settings()
    calendars: tuple[Shift, ...] = ()
    forecasts: tuple[Forecast, ...] = ()
    importance: tuple[Importance, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    planned_maintenance: tuple[Maintenance, ...] = ()
    lot_priorities: tuple[Priority, ...] = ()
    opening_lots: tuple[OpeningLot, ...] = ()
    weekly_demand: tuple[WeeklyDemand, ...] = ()
    weekly_costs: tuple[WeeklyCosts, ...] = ()
    stock_outs: tuple[StockOut, ...] = ()
    # These are worked out as a run begins, and are stored with it. They are no tables of the master data.
    erp_limits: tuple[ErpLimit, ...] = ()
    uncertainty: Uncertainty | None = None
    outlook: Outlook | None = None

    @property
    def planned_items(self) -> list[Item]:
        """Those that have parameters."""
        return [item for item in self.items if item.source in ("make", "buy")]

    def holding_cost(self, item: Item) -> float:
        if item.holding_cost is not None:
            return item.holding_cost
        return (item.unit_cost or 0.0) * self.settings.holding_rate / 365

    def unit_value(self, item: Item) -> float:
        """The unit cost, or else the one that its holding cost stands for."""
        rate = self.settings.holding_rate
        return item.unit_cost or ((item.holding_cost or 0.0) * 365 / rate if rate else 0.0)


_NO_TABLES = ("settings", "erp_limits", "uncertainty", "outlook")
PLANT_TABLES = tuple(name for name in Plant.__struct_fields__ if name not in _NO_TABLES)


class Sale(NamedTuple):
    """A line of sales history. It is kept beside the plant: a run needs only the demand fitted from it."""

    item: str
    order_date: date
    quantity: float
    due_date: date | None = None
    ship_date: date | None = None


class Receipt(NamedTuple):
    """A purchase that has arrived."""

    item: str
    order_date: date
    receipt_date: date
    quantity: float | None = None


class History(NamedTuple):
    sales: Sequence[Sale] = ()
    receipts: Sequence[Receipt] = ()
