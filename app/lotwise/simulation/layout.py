"""All that an engine needs of a plant, laid out once and shared by every replication."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.jit import record
from lotwise.mrp.network import Network, spans
from lotwise.mrp.planning import Planner
from lotwise.plant.calendars import Calendar, Calendars, week_of
from lotwise.plant.distributions import Constant, Distribution, Floats, Uniform
from lotwise.plant.forecasts import expected_forecast, forecast_errors
from lotwise.plant.model import MINUTES_PER_DAY, SMALLEST, Item, Maintenance, Plant, Step
from lotwise.plant.policy import Policy
from lotwise.plant.structure import routings, unit_minutes
from lotwise.simulation.bounds import refuse_what_cannot_run, split_lots
from lotwise.simulation.opening import Opening
from lotwise.simulation.tools import NONE, Tooling
from lotwise.simulation.working_time import shift_table

MAINTENANCE_DRAWS = 1000
_MAX_DRAWS = 2_000_000  # Beyond them, lots reuse the draws of earlier ones.

# `supply`, `setup` and `run` are numbers of timings. The item's routing is steps[first_step:end_step], and
# `forecast` is its row among the forecasts, or NONE. A calendar is shifts[:, first_shift:end_shift].
# `days_off` are a supplier's, with a bit for each of the run's first seven days.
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
    made=np.bool_,
)
# `batch_queue` is NONE at a plain work centre. `move` and `visit` are timings or NONE: a lot takes the step if it
# draws less than the `visit_share`. The last two are means, for loads.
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
)
CENTER = record(machines=np.int64, first_shift=np.int64, end_shift=np.int64, by_due_day=np.bool_)


class Timing(NamedTuple):
    """A duration that is drawn anew for each lot of an item, or each time that a work centre is maintained."""

    purpose: str
    item: str
    distribution: Distribution
    to_minutes: float


class Layout:
    """The plant as arrays, for a run in the steady state or else from the stock and open orders `as_of` a date.

    If a release plan starts the lots, `planned_lots` has about how many each item will start.
    """

    def __init__(
        self,
        plant: Plant,
        days: int,
        warmup: int,
        as_of: date | None = None,
        planned_lots: Mapping[str, float] | None = None,
    ) -> None:
        self.plant, self.days, self.warmup = plant, days, warmup
        self.network = Network(plant, as_of, days)
        self.first_weekday = self.network.timeline.first.weekday()
        self.opening = Opening.of(plant, self.network, as_of)
        items = self.network.items
        demand = {demand.item: demand for demand in plant.demand if demand.daily_demand >= SMALLEST}
        self.demand = [demand.get(item.code) for item in items]
        refuse_what_cannot_run(plant, self.network, days, has_orders=bool(planned_lots) or any(self.opening.customers))

        self.holding_cost = np.array([plant.holding_cost(item) for item in items], float)
        self.tardiness_cost = np.array([item.tardiness_cost or 0.0 for item in items], float)
        self.order_cost = np.array([(item.order_cost or 0.0) * (item.source != "phantom") for item in items], float)
        self._lay_out_routes(plant)
        self._lay_out_calendars(plant)
        self._lay_out_forecasts(plant)
        self.draws = self._draws(planned_lots or (split_lots(plant, days) if len(self.tools.batch_queues) else {}))

    @cached_property
    def idle_planner(self) -> Planner:
        """Return a planner with no lead times or stocks, for a shop that runs without MRP."""
        return self.network.planner(Policy(np.zeros((len(self.network.planned), 3))))

    def forecasts_for(self, months: NDArray[np.int64]) -> Floats:
        """Return the error-free forecasts, with a row for each item that has one and a column for each whole period."""
        period = self.network.settings.forecast_period
        expected = [expected_forecast(demand, months, period) for demand in self._forecast]
        return np.reshape(expected, (len(expected), len(months) // period))

    def _lay_out_routes(self, plant: Plant) -> None:
        items, steps = self.network.items, routings(plant)
        self._timing_numbers: dict[Timing, int] = {}
        self._centers = {center.code: (n, center.cost_rate) for n, center in enumerate(plant.work_centers)}
        every, per_unit = [step for item in items for step in steps[item.code]], unit_minutes(plant)
        tooling = Tooling(plant, [item.code for item in items], every, self._maintenance)
        self.steps = np.array([self._step(step, tooling.batch_queue_of(step), per_unit(step)) for step in every], STEP)
        self.tools, self.routes = tooling.tools, np.zeros(len(items), ROUTE)
        self.routes["first_priority"], self.routes["end_priority"] = tooling.priority_spans
        self.routes["first_step"], self.routes["end_step"] = spans([len(steps[item.code]) for item in items])
        self.routes["supply"] = [self._supply(item) for item in items]
        self.routes["made"] = [item.source == "make" for item in items]
        self.routes["days_off"] = [self._days_off(item) for item in items]
        self.timings = list(self._timing_numbers)

    def _lay_out_calendars(self, plant: Plant) -> None:
        calendars, tables = Calendars(plant), [np.empty((3, 0))]
        places: dict[tuple[Calendar | None, bool], tuple[int, int]] = {}

        def place(calendar: Calendar | None, whole_days: bool = False) -> tuple[int, int]:
            if calendar and (calendar, whole_days) not in places:
                worked = calendar.working_spans(self.network.timeline, self.days, whole_days=whole_days)
                first = sum(table.shape[1] for table in tables)
                tables.append(shift_table(worked, self.days))
                places[calendar, whole_days] = first, first + tables[-1].shape[1]
            return places.get((calendar, whole_days), (0, 0))

        self.work_centers = plant.work_centers
        rows = [(each.machines, *place(calendars.of(each)), each.dispatch == "edd") for each in plant.work_centers]
        self.centers = np.array(rows, CENTER)
        # Beside one for each order, so many events can be pending.
        self.other_events = len(rows) + len(self.tools.tasks) + int(self.tools.families["idle"].sum())
        # A made item without a routing takes working days, as its lead time does.
        made = self.routes["made"]
        self.routes["first_shift"][made], self.routes["end_shift"][made] = place(calendars.plant, whole_days=True)
        self.shifts = np.ascontiguousarray(np.hstack(tables))

    def _lay_out_forecasts(self, plant: Plant) -> None:
        errors, period = forecast_errors(plant), plant.settings.forecast_period
        # A candidate may have longer lead times than today's, and so a longer horizon.
        self.months = self.network.timeline.months(self.days + 3 * self.network.horizon + period)
        self._forecast = [demand for demand in self.demand if demand and demand.item in errors]
        self.forecast_errors = {demand.item: errors[demand.item] for demand in self._forecast}
        self.expected_forecasts = self.forecasts_for(self.months)
        rows = {code: row for row, code in enumerate(self.forecast_errors)}
        self.routes["forecast"] = [rows.get(item.code, NONE) for item in self.network.items]

    def _draws(self, lots: Mapping[str, float]) -> list[int]:
        """Return the number of draws for each timing. An item starts one lot a day at most, unless it is in `lots`."""
        wanted = [
            1.5 * lots.get(each.item, 0.0) * (not isinstance(each.distribution, Constant)) for each in self.timings
        ]
        share = min(1.0, _MAX_DRAWS / max(1.0, sum(wanted)))
        draws = [max(self.days, int(share * each)) for each in wanted]
        for timing in self.tools.tasks["duration"]:
            draws[timing] = MAINTENANCE_DRAWS
        return draws

    def _step(self, step: Step, batch_queue: int, per_unit: float) -> tuple[float, ...]:
        def timing(purpose: str, distribution: Distribution | None, to_minutes: float = 1.0) -> int:
            return (
                self._add(Timing(f"{purpose} {step.step}", step.item, distribution, to_minutes))
                if distribution
                else NONE
            )

        center, hourly_cost = self._centers[step.work_center]
        setup = timing("setup", step.setup_time)
        run = timing("run", step.run_time, 1.0 if step.batch_max else 1 / step.run_quantity)
        move, visit = timing("move", step.move_time), timing("visit", Uniform(0, 1) if step.visit_share < 1 else None)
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
        )

    def _maintenance(self, task: Maintenance) -> int:
        return self._add(Timing(f"maintenance {task.task}", task.work_center, task.duration, 1.0))

    def _supply(self, item: Item) -> int:
        # A policy's lead time does not count: a supplier does not speed up because the plan says so.
        days = Constant(0.0) if item.source == "phantom" else item.supply_time or Constant(item.lead_time)
        return self._add(Timing("supply", item.code, days, MINUTES_PER_DAY))

    def _days_off(self, item: Item) -> int:
        if item.source != "buy" or not item.delivery_days:
            return 0
        return sum(1 << day for day, works in enumerate(week_of(item.delivery_days, self.first_weekday)) if not works)

    def _add(self, timing: Timing) -> int:
        """Return the timing's number. Equal constants share a timing, which then stays in the processor's cache."""
        if isinstance(timing.distribution, Constant) and not self.plant.uncertainty:  # Uncertainty scales each one.
            timing = timing._replace(purpose="", item="")
        return self._timing_numbers.setdefault(timing, len(self._timing_numbers))
