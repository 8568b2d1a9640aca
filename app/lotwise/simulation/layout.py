"""The layout is all that an engine needs of a plant, as arrays that every replication shares."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from lotwise.errors import LotwiseError
from lotwise.jit import Records, kernel, record
from lotwise.mrp.network import Network, spans
from lotwise.mrp.planning import Planner
from lotwise.mrp.rules import TO_ORDER
from lotwise.plant.calendars import Calendar, Calendars, week_of
from lotwise.plant.distributions import Constant, Distribution, Floats, Lognormal, Uniform
from lotwise.plant.forecasts import expected_forecast, forecast_errors
from lotwise.plant.model import MINUTES_PER_DAY, SMALLEST, Item, Maintenance, Plant, Step
from lotwise.plant.parts import part_numbers
from lotwise.plant.policy import COLUMNS, Policy
from lotwise.plant.structure import alternative_steps, opening_supplies, routings, unit_minutes
from lotwise.simulation.bounds import refuse_what_cannot_run
from lotwise.simulation.breakdowns import Breakdowns
from lotwise.simulation.customers import Customers
from lotwise.simulation.parts import Parts
from lotwise.simulation.variates import Ints, Variates
from lotwise.simulation.working_time import shift_table

NONE = -1  # It stands for no index in an array of them.
MAX_FAMILIES = 2000  # The limit is for one work centre.
_GOLDEN_STEP = (5**0.5 - 1) / 2

# A work centre's batch queues, families and tasks each run from the first up to the end. Its changeovers are a square,
# with a row for the family before. `waiting` counts its lots and the maintenance that is owed.
TOOL = record(
    first_queue=np.int64,
    end_queue=np.int64,
    first_family=np.int64,
    end_family=np.int64,
    first_task=np.int64,
    end_task=np.int64,
    first_changeover=np.int64,
    least_setup=np.bool_,
    waiting=np.int64,
)
# A batch queue holds the lots that need the same setup and batch. `max_batch` is 0 unless they go in batches.
BATCH_QUEUE = record(
    family=np.int64, min_batch=np.float64, max_batch=np.float64, first=np.int64, last=np.int64, quantity=np.float64
)
# A family counts the idle machines that are set up for it. All begin in a work centre's first, which is no setup.
FAMILY = record(work_center=np.int64, idle=np.int64)
# Maintenance falls due for the next machine after `minutes`, or else `units`. `duration` is the number of a timing.
TASK = record(
    work_center=np.int64,
    duration=np.int64,
    minutes=np.float64,
    units=np.float64,
    worked=np.float64,
    owed=np.int64,
    done=np.int64,
)
PRIORITY = record(priority=np.int64, up_to=np.float64)

_QueueKey = tuple[object, ...]
_Row = TypeVar("_Row", Step, Maintenance)

# A lot in the shop waits for the step at this `place` of its routing. Any other supply has NONE, and comes when due.
# A reservation is a supply of a negative quantity.
OPEN_SUPPLY = record(item_number=np.int64, quantity=np.float64, due_day=np.int64, place=np.int64, priority=np.int64)

# `supply`, `setup` and `run` are numbers of timings. The item's routing is steps[first_step:end_step], and
# `forecast` is its row among the forecasts, or NONE. A calendar is shifts[:, first_shift:end_shift].
# `days_off` are a supplier's, with a bit for each of the run's first seven days. The timings of an item's
# suppliers follow each other from `supply`. An item whose stock can't expire has a `shelf_life` of 0.
ROUTE = record(
    first_step=np.int64,
    end_step=np.int64,
    supply=np.int64,
    forecast=np.int64,
    first_shift=np.int64,
    end_shift=np.int64,
    first_priority=np.int64,
    end_priority=np.int64,
    days_off=np.int64,
    receiving_minutes=np.float64,
    unit_value=np.float64,
    shelf_life=np.int32,
    days_regained=np.int32,  # by a transferred lot, which its sender would have given up so much earlier
    made=np.bool_,
    is_transfer=np.bool_,
)
# `batch_queue` is NONE at a plain work centre. `move` and `visit` are timings or NONE: a lot takes the step if it
# draws less than the `visit_share`. `lot_minutes` and `unit_minutes` are means. Its alternatives are
# steps[first_alternative:end_alternative]. It `counts_backlog` if any step may choose its work centre.
STEP = record(
    work_center=np.int64,
    setup=np.int64,
    run=np.int64,
    setup_cost_per_minute=np.float64,
    batch_queue=np.int64,
    move=np.int64,
    visit=np.int64,
    visit_share=np.float64,
    lot_minutes=np.float64,
    unit_minutes=np.float64,
    first_alternative=np.int32,
    end_alternative=np.int32,
    counts_backlog=np.bool_,
)
# The long shifts include overtime. Without any, they are the same columns as the others.
CENTER = record(
    machines=np.int64,
    first_shift=np.int64,
    end_shift=np.int64,
    first_long_shift=np.int64,
    end_long_shift=np.int64,
    overtime_cost_per_minute=np.float64,
    by_due_day=np.bool_,
)


class Tools(NamedTuple):
    """The work centres that do more than serve one lot after another (docs/background/model.md#fabs)."""

    centers: Records
    batch_queues: Records
    families: Records
    changeovers: Floats  # They are NaN where the step's setup time holds.
    tasks: Records
    priorities: Records

    def unused(self) -> Self:
        """Return a copy that one replication may change."""
        if not len(self.batch_queues):
            return self
        return self._replace(
            **{name: getattr(self, name).copy() for name in ("centers", "batch_queues", "families", "tasks")}
        )


@kernel
def next_priority(priorities: Records, first: int, end: int, phase: float) -> tuple[int, float]:
    """Return the priority of an item's next lot, and its next phase. A Weyl sequence spreads priorities evenly."""
    phase = (phase + _GOLDEN_STEP) % 1.0
    for place in range(first, end):
        if phase < priorities[place].up_to:
            return priorities[place].priority, phase
    return 0, phase


class Tooling:
    """The builder of a plant's `Tools`.

    `timing_of` numbers a task's duration. `priority_spans` are the items' rows among the priorities.
    """

    def __init__(
        self, plant: Plant, items: Sequence[str], steps: Sequence[Step], timing_of: Callable[[Maintenance], int]
    ) -> None:
        tooled = _tooled_centers(plant, steps)
        steps_at = _by_center(steps)
        tasks_at = _by_center(plant.planned_maintenance)
        self._queue_numbers: dict[_QueueKey, int] = {}
        batch_queues: list[tuple[float, ...]] = []
        families: list[tuple[int, int]] = []
        tasks: list[tuple[float, ...]] = []
        centers = []
        changeovers = [np.empty(0)]
        for number, center in enumerate(plant.work_centers):
            first_queue = len(batch_queues)
            first_family = len(families)
            first_task = len(tasks)
            first_changeover = sum(map(len, changeovers))
            if center.code in tooled:
                names = _families(center.code, steps_at[center.code])
                families += [(number, 0 if name else center.machines) for name in names]
                changeovers.append(_changeovers(plant, center.code, names))
                for key, step in {_queue_key(step): step for step in steps_at[center.code]}.items():
                    family = first_family + names[step.setup_family] if step.setup_family else NONE
                    self._queue_numbers[key] = len(batch_queues)
                    batch_queues.append((family, step.batch_min or 0.0, step.batch_max or 0.0, NONE, NONE, 0.0))
                for task in tasks_at[center.code]:
                    minutes = (task.every_minutes or 0.0) / center.machines
                    units = task.every_units or 0.0
                    tasks.append((number, timing_of(task), minutes, units, units / 2, 0, 0))
            ranges = first_queue, len(batch_queues), first_family, len(families), first_task, len(tasks)
            centers.append((*ranges, first_changeover, center.dispatch == "least_setup", 0))

        priorities = _priorities(plant)
        self.priority_spans = spans([len(priorities[item]) for item in items])
        self.tools = Tools(
            np.array(centers, TOOL),
            np.array(batch_queues, BATCH_QUEUE),
            np.array(families, FAMILY),
            np.concatenate(changeovers),
            np.array(tasks, TASK),
            np.array([row for item in items for row in priorities[item]], PRIORITY),
        )

    def batch_queue_of(self, step: Step) -> int:
        """Return the step's batch queue, or NONE at a plain work centre."""
        return self._queue_numbers.get(_queue_key(step), NONE)


def _tooled_centers(plant: Plant, steps: Sequence[Step]) -> set[str]:
    ranked = {each.item for each in plant.lot_priorities} | {lot.item for lot in plant.opening_lots if lot.priority}
    maintained = {task.work_center for task in plant.planned_maintenance}
    return {
        step.work_center
        for step in steps
        if step.setup_family
        or step.batch_max
        or (step.move_time and step.move_time.mean)
        or step.visit_share < 1
        or step.item in ranked
        or step.work_center in maintained
    }


def _queue_key(step: Step) -> _QueueKey:
    batch = (step.batch_family or (step.item, step.step), step.batch_min, step.batch_max) if step.batch_max else None
    return step.work_center, step.setup_family, batch


def _families(center: str, steps: Iterable[Step]) -> dict[str | None, int]:
    names = dict.fromkeys([None, *(step.setup_family for step in steps)])
    if len(names) > MAX_FAMILIES + 1:
        raise LotwiseError(f"{center} has {len(names) - 1:,} setup families, and the limit is {MAX_FAMILIES:,}.")
    return {name: place for place, name in enumerate(names)}


def _changeovers(plant: Plant, center: str, families: Mapping[str | None, int]) -> Floats:
    minutes = np.full((len(families), len(families)), np.nan)
    rows = (row for row in plant.changeovers if row.work_center == center and row.to_family in families)
    for row in sorted(rows, key=lambda row: row.from_family is not None):
        if row.from_family in families:
            before = families[row.from_family] if row.from_family else slice(None)
            minutes[before, families[row.to_family]] = row.minutes
    return minutes.ravel()


def _priorities(plant: Plant) -> defaultdict[str, list[tuple[int, float]]]:
    rows: defaultdict[str, list[tuple[int, float]]] = defaultdict(list)
    for each in sorted(plant.lot_priorities, key=lambda each: -each.priority):
        rows[each.item].append((each.priority, each.share + (rows[each.item][-1][1] if rows[each.item] else 0.0)))
    return rows


def _by_center(rows: Iterable[_Row]) -> defaultdict[str, list[_Row]]:
    found: defaultdict[str, list[_Row]] = defaultdict(list)
    for row in rows:
        found[row.work_center].append(row)
    return found


class Opening(NamedTuple):
    """What a replication begins with.

    `on_hand` is None in the steady state. `customers` are the open orders, as `CustomerOrders.columns` has them.
    """

    on_hand: Floats | None
    supplies: Records
    customers: tuple[Ints, Floats, Floats, Floats]

    @classmethod
    def of(cls, plant: Plant, network: Network, as_of: date | None) -> Self:
        if as_of is None:
            return cls(None, np.empty(0, OPEN_SUPPLY), _columns([]))
        supplies = []
        customers = []
        for order in plant.open_orders:
            if order.quantity and (item := network.number.get(order.item)) is not None:
                day = (order.due_date - as_of).days
                if order.kind != "customer":
                    quantity = order.quantity if order.kind == "supply" else -order.quantity
                    supplies.append((item, quantity, max(0, day), NONE, 0))
                else:  # It is on time until the last minute of its day. An overdue one is late from the start.
                    customers.append((item, max(0.0, (day + 1) * MINUTES_PER_DAY - 1.0), order.quantity))
        for lot, place, days in opening_supplies(plant):
            supplies.append((network.number[lot.item], lot.quantity, days, place, lot.priority))
        return cls(network.stock.on_hand, np.array(supplies, OPEN_SUPPLY), _columns(customers))

    def stock(self, rules: Records) -> Floats:
        """Return each item's opening stock. In the steady state, that is its safety stock or its reorder point."""
        stock = rules["buffer"] if self.on_hand is None else self.on_hand
        return np.where(rules["planning"] == TO_ORDER, 0.0, stock)


def _columns(orders: list[tuple[int, float, float]]) -> tuple[Ints, Floats, Floats, Floats]:
    item, due, quantity = np.reshape(orders, (-1, 3)).T
    return item.astype(np.int64), np.zeros(len(item)), due, quantity


class Timing(NamedTuple):
    """A duration that is drawn anew for each lot of an item, or each time that a work centre is maintained."""

    purpose: str
    item: str
    distribution: Distribution
    to_minutes: float


class Layout:
    """The plant as arrays, for a run in the steady state or else from the stock and open orders `as_of` a date.

    A plant that `has_release_plan` needs no customers.
    """

    def __init__(
        self,
        plant: Plant,
        days: int,
        warmup: int,
        as_of: date | None = None,
        *,
        has_release_plan: bool = False,
    ) -> None:
        self.plant = plant
        self.days = days
        self.warmup = warmup
        self.network = Network(plant, as_of, days)
        self.first_weekday = self.network.timeline.first.weekday()
        self.opening = Opening.of(plant, self.network, as_of)
        items = self.network.items
        demand = {demand.item: demand for demand in plant.demand if demand.daily_demand >= SMALLEST}
        self.demand = [demand.get(item.code) for item in items]
        refuse_what_cannot_run(
            plant, self.network, days, has_orders=has_release_plan or len(self.opening.customers[0]) > 0
        )

        self.holding_cost = np.array([plant.holding_cost(item) for item in items], float)
        self.tardiness_cost = np.array([item.tardiness_cost or 0.0 for item in items], float)
        self.order_cost = np.array([(item.order_cost or 0.0) * (item.source != "phantom") for item in items], float)
        self.has_further_costs = plant.has_further_costs
        self._lay_out_routes(plant)
        self._lay_out_calendars(plant)
        self._lay_out_forecasts(plant)
        self.customers = Customers(items, self.demand, self.months, self.first_weekday)
        self.breakdowns = Breakdowns(plant.work_centers)

    @cached_property
    def idle_planner(self) -> Planner:
        """Return a planner with no lead times or stocks, for a shop that runs without MRP."""
        return self.network.planner(Policy(np.zeros((len(self.network.planned), len(COLUMNS)))))

    @cached_property
    def parts(self) -> Parts:
        """Return the independent parts. Maintenance falls due by the plant's one clock, so it keeps them together."""
        if len(self.tools.tasks):
            return self.whole
        numbers = part_numbers(self.plant)
        return Parts.of(np.array([numbers[item.code] for item in self.network.items]), self.opening.supplies)

    @cached_property
    def whole(self) -> Parts:
        """Return the plant as one part, for a run in which all items must stand at the same day."""
        return Parts.of(np.zeros(len(self.routes), np.int64), self.opening.supplies)

    def forecasts_for(self, months: NDArray[np.int64]) -> Floats:
        """Return the error-free forecasts, with a row for each item that has one and a column for each whole period."""
        period = self.network.settings.forecast_period
        expected = [expected_forecast(demand, months, period) for demand in self._forecast]
        return np.reshape(expected, (len(expected), len(months) // period))

    def with_forecast_errors(self, expected: Floats, first_draw: int) -> Floats:
        return expected * self._forecast_factors.table(first_draw, expected.shape[1])

    def _lay_out_routes(self, plant: Plant) -> None:
        items = self.network.items
        steps = routings(plant)
        self._timing_numbers: dict[Timing, int] = {}
        self._centers = {center.code: (n, center.cost_rate) for n, center in enumerate(plant.work_centers)}
        usual = [step for item in items for step in steps[item.code]]
        alternatives = defaultdict(list)
        for step in alternative_steps(plant):
            alternatives[step.item, step.step].append(step)
        others = [alternatives.get((step.item, step.step), []) for step in usual]
        every = usual + [step for each in others for step in each]
        per_unit = unit_minutes(plant)
        tooling = Tooling(plant, [item.code for item in items], every, self._maintenance)
        rows = (
            self._step(step, tooling.batch_queue_of(step), per_unit(step), is_usual=place < len(usual))
            for place, step in enumerate(every)
        )
        self.steps = np.array(list(rows), STEP)
        first, end = spans([len(each) for each in others])
        self.steps["first_alternative"][: len(usual)] = len(usual) + first
        self.steps["end_alternative"][: len(usual)] = len(usual) + end
        in_a_choice = np.append(first < end, np.ones(len(every) - len(usual), bool))
        self.steps["counts_backlog"] = np.isin(self.steps["work_center"], self.steps["work_center"][in_a_choice])
        self.tools = tooling.tools
        self.routes = np.zeros(len(items), ROUTE)
        self.routes["first_priority"], self.routes["end_priority"] = tooling.priority_spans
        self.routes["first_step"], self.routes["end_step"] = spans([len(steps[item.code]) for item in items])
        self.routes["supply"] = [self._supply(item) for item in items]
        self.routes["made"] = [item.source == "make" for item in items]
        self.routes["is_transfer"] = [item.source == "transfer" for item in items]
        self.has_transfers = bool(self.routes["is_transfer"].any())
        early = self.network.stock.days_early
        for number, life in self.network.stock.shelf_lives.items():
            self.routes["shelf_life"][number] = life
            origin = self.network.number.get(items[number].origin or "", number)
            self.routes["days_regained"][number] = early.get(origin, 0) - early.get(number, 0)
            self.routes["unit_value"][number] = plant.unit_value(items[number])
        self.routes["days_off"] = [self._days_off(item) for item in items]
        self.routes["receiving_minutes"] = [MINUTES_PER_DAY * item.receiving_time * item.is_delivered for item in items]
        self.timings = list(self._timing_numbers)
        variates = Variates.of((each.purpose, each.item, each.distribution) for each in self.timings)
        self.timing_variates = variates.scaled(np.array([each.to_minutes for each in self.timings]))

    def _lay_out_calendars(self, plant: Plant) -> None:
        calendars = Calendars(plant)
        tables = [np.empty((3, 0))]
        places: dict[tuple[Calendar | None, bool, float], tuple[int, int]] = {}

        def place(calendar: Calendar | None, whole_days: bool = False, overtime: float = 0.0) -> tuple[int, int]:
            key = calendar, whole_days, overtime
            if calendar and key not in places:
                timeline = self.network.timeline
                worked = calendar.working_spans(timeline, self.days, whole_days=whole_days, overtime_hours=overtime)
                first = sum(table.shape[1] for table in tables)
                tables.append(shift_table(worked, self.days))
                places[key] = first, first + tables[-1].shape[1]
            return places.get(key, (0, 0))

        self.work_centers = plant.work_centers
        rows = [
            (
                each.machines,
                *place(calendars.of(each)),
                *place(calendars.of(each), overtime=each.overtime_hours),
                each.overtime_rate / 60,
                each.dispatch == "edd",
            )
            for each in plant.work_centers
        ]
        self.centers = np.array(rows, CENTER)
        # Beside one for each order, so many events can be pending.
        self.other_events = len(rows) + len(self.tools.tasks) + int(self.tools.families["idle"].sum())
        # A made item without a routing takes working days, as its lead time does. So does receiving.
        own = self.routes["made"] | (self.routes["receiving_minutes"] > 0)
        self.routes["first_shift"][own], self.routes["end_shift"][own] = place(calendars.plant, whole_days=True)
        self.shifts = np.ascontiguousarray(np.hstack(tables))

    def _lay_out_forecasts(self, plant: Plant) -> None:
        errors = forecast_errors(plant)
        period = plant.settings.forecast_period
        # A candidate may have longer lead times than today's, and so a longer horizon.
        self.months = self.network.timeline.months(self.days + 3 * self.network.horizon + period)
        self._forecast = [demand for demand in self.demand if demand and demand.item in errors]
        self.forecast_errors = {demand.item: errors[demand.item] for demand in self._forecast}
        self.expected_forecasts = self.forecasts_for(self.months)
        self._forecast_factors = Variates.of(
            ("forecast", item, Lognormal(1.0, error**2) if error >= SMALLEST else Constant(1.0))
            for item, error in self.forecast_errors.items()
        )
        rows = {code: row for row, code in enumerate(self.forecast_errors)}
        self.routes["forecast"] = [rows.get(item.code, NONE) for item in self.network.items]

    def _step(self, step: Step, batch_queue: int, per_unit: float, *, is_usual: bool) -> tuple[float, ...]:
        name = f"{step.step}" if is_usual else f"{step.step} at {step.work_center}"

        def timing(purpose: str, distribution: Distribution | None, to_minutes: float = 1.0) -> int:
            if not distribution:
                return NONE
            return self._add(Timing(f"{purpose} {name}", step.item, distribution, to_minutes))

        center, hourly_cost = self._centers[step.work_center]
        setup = timing("setup", step.setup_time)
        run = timing("run", step.run_time, 1.0 if step.batch_max else 1 / step.run_quantity)
        move = timing("move", step.move_time)
        visit = timing("visit", Uniform(0, 1) if step.visit_share < 1 else None)
        return (
            center,
            setup,
            run,
            hourly_cost / 60,
            batch_queue,
            move,
            visit,
            step.visit_share,
            step.minutes_per_lot,
            per_unit,
            0,
            0,
            False,
        )

    def _maintenance(self, task: Maintenance) -> int:
        return self._add(Timing(f"maintenance {task.task}", task.work_center, task.duration, 1.0))

    def _supply(self, item: Item) -> int:
        # A policy's lead time does not count: a supplier does not speed up because the plan says so.
        if terms := self.network.terms.get(item.code):
            first = len(self._timing_numbers)
            for each in terms:
                purpose = f"supply by {each.supplier}" if terms[1:] else "supply"
                timing = Timing(purpose, item.code, each.supply_time, MINUTES_PER_DAY)
                self._timing_numbers[timing] = len(self._timing_numbers)
            return first
        days = Constant(0.0) if item.source == "phantom" else item.supply_time or Constant(item.lead_time)
        return self._add(Timing("supply", item.code, days, MINUTES_PER_DAY))

    def _days_off(self, item: Item) -> int:
        if not (item.is_delivered and item.delivery_days):
            return 0
        return sum(1 << day for day, works in enumerate(week_of(item.delivery_days, self.first_weekday)) if not works)

    def _add(self, timing: Timing) -> int:
        """Return the timing's number. Equal constants share a timing, which then stays in the processor's cache."""
        if isinstance(timing.distribution, Constant) and not self.plant.uncertainty:  # Uncertainty scales each one.
            timing = timing._replace(purpose="", item="")
        return self._timing_numbers.setdefault(timing, len(self._timing_numbers))
