"""Runs a plant, looks at the results so far, and goes on until there is a reason to stop."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.notices import Notice, listing
from lotwise.plant.calendars import YEAR
from lotwise.plant.check import Check
from lotwise.plant.gaps import sold_items
from lotwise.plant.model import WEEKDAYS, Plant
from lotwise.plant.policy import Policy
from lotwise.plant.structure import daily_usage, routings, with_components
from lotwise.simulation.bounds import daily_effort
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.long_run import LongRun, window_for
from lotwise.stats.batch_means import BATCHES, bonferroni
from lotwise.stats.series import DEFAULT_CELLS, histogram
from lotwise.stats.stopping_rules import RULES, BatchEstimate, PrecisionTarget, StoppingRule, careful_estimate
from lotwise.steady_state.observations import COSTS, Capacity, Metric, Observations, days_to_fill, judge_capacity
from lotwise.steady_state.options import AnalysisOptions, Measure
from lotwise.steady_state.results import Analysis, MeasureResult, Stopped
from lotwise.steady_state.wording import summary_of
from lotwise.text import some_of

_MIN_GROWTH = 1.01
_DEFAULT_GROWTH = 1.2
_MAX_GROWTH = 2.0
_EFFORT_UP_TO_THE_LIMIT = 300_000_000  # takes a minute or two
_EFFORT_OF_A_DAY = 3  # the overhead that any plant has


class RunBounds(NamedTuple):
    """The days that bound a long run.

    Before the day `filled`, the initial transient may not show yet. It takes `min_measured` days for the seasons to
    even out. The run ends on the day `limit` at the latest.
    """

    filled: int
    min_measured: int
    limit: int

    @classmethod
    def of(cls, plant: Plant, options: AnalysisOptions) -> Self:
        has_a_year = any(each.season for each in plant.demand) or any(s.day not in WEEKDAYS for s in plant.calendars)
        affordable = int(float(f"{_EFFORT_UP_TO_THE_LIMIT / (daily_effort(plant) + _EFFORT_OF_A_DAY):.1g}"))
        limit = options.max_days or max(affordable, 2 * BATCHES * YEAR, options.days)
        if (options.warmup or 0) >= limit:
            raise LotwiseError(f"A warm-up of {options.warmup:,} days leaves nothing to measure by day {limit:,}.")
        return cls(days_to_fill(plant), BATCHES * YEAR * has_a_year, limit)


class MetricSelection(NamedTuple):
    """The metrics that a run reports, and those that decide when it stops."""

    products: list[str]
    reported: list[Metric]
    deciding: list[Metric]
    notes: list[Notice]


class SteadyStateRun:
    def __init__(
        self,
        checked: Check,
        policy: Policy,
        options: AnalysisOptions,
        rule: StoppingRule | None = None,
        window: Layout | None = None,
    ) -> None:
        """Prepare the run. A study may bring a `rule` of its own, and many runs of one plant may share its `window`."""
        plant = checked.plant
        self._loads = checked.loads
        self._options = options
        window = window or window_for(plant)
        centers = [center.code for center in plant.work_centers]
        self.metrics = _select_metrics(checked, options)
        self.lengths = RunBounds.of(plant, options)
        self._target = PrecisionTarget(options.precision, options.confidence)
        self._rule = rule or RULES[options.rule](self._target)
        cells = dict.fromkeys(self.metrics.products, DEFAULT_CELLS)
        deciding_cells = self._rule.max_cells(len(self.metrics.deciding))
        cells |= {each.subject: deciding_cells for each in self.metrics.deciding if each.measure == "cycle_time"}
        self._observations = Observations(plant, window, cells)
        self._run = LongRun(window, policy, options.seed, watched=centers.index(options.at) if options.at else NONE)
        self._warmup = options.warmup
        self._estimates: list[BatchEstimate] = []
        self._capacity = Capacity({}, {})

    def analyze(self, on_progress: Callable[[int], None] = lambda day: None) -> Analysis:
        """Run until there is a reason to stop. `on_progress` is called with each day on which the run pauses."""
        run = self._run
        planned = self._options.days
        until = self.lengths.filled if self._warmup is None else self._warmup + 1
        while True:
            for stretch in run.go_on(min(until, planned if run.day < planned else self.lengths.limit)):
                self._observations.add(stretch)
                on_progress(run.day)
            self._judge_capacity()
            if self._capacity.overloaded:
                return self._analysis("unstable")
            if (growth := self._look()) is None:
                return self._analysis("precise")
            if run.day >= self.lengths.limit:
                return self._analysis("limit")
            measured = run.day - (self._warmup or 0)
            until = run.day + max(1, math.floor(measured * (min(max(growth, _MIN_GROWTH), _MAX_GROWTH) - 1)))

    def _judge_capacity(self) -> None:
        """Judge the loads by the run's later half, since the first orders also fill the supply chain."""
        day = self._run.day
        since = day // 2 if day >= max(self.lengths.filled, self.lengths.min_measured) else day
        self._capacity = judge_capacity(self._observations.ordered_loads(since), self._loads)

    def _look(self) -> float | None:
        """Return the factor by which the measured days should grow, or None if they are enough."""
        day = self._run.day
        # The paper's rule keeps its first batches, so they must stay where they are.
        is_fixed = self._options.warmup is not None or (self._options.rule == "paper" and self._warmup is not None)
        if not is_fixed:
            self._warmup = self._observations.warmup(self.lengths.filled)
        if self._warmup is None or day - self._warmup < self.lengths.min_measured:
            self._estimates = []
            return _DEFAULT_GROWTH
        look = self._rule.look(self._observations.samples(self.metrics.deciding, self._warmup))
        self._estimates = look.estimates
        return look.growth if not look.is_precise else _DEFAULT_GROWTH if self._capacity.in_doubt else None

    def _analysis(self, stopped: Stopped) -> Analysis:
        options = self._options
        analysis = Analysis(
            stopped=stopped,
            summary="",
            days=self._run.day,
            planned_days=options.days,
            max_days=self.lengths.limit,
            warmup=None if stopped == "unstable" else self._warmup,
            rule=options.rule,
            precision=options.precision,
            confidence=options.confidence,
            joint_confidence=bonferroni(options.confidence, len(self.metrics.deciding)),
            work_center=options.at,
            seed=options.seed,
            overloaded=tuple(self._capacity.overloaded),
            results=() if stopped == "unstable" else self._results(),
            notes=tuple(self.metrics.notes),
        )
        summary = summary_of(analysis, self._capacity.overloaded, self._capacity.in_doubt, self.lengths.min_measured)
        return replace(analysis, summary=summary)

    def _results(self) -> tuple[MeasureResult, ...]:
        """Return the results after the warm-up or, if its end was not found, those of the run's later half."""
        reported = self.metrics.reported
        deciding = self.metrics.deciding
        samples = self._observations.samples(reported, self._run.day // 2 if self._warmup is None else self._warmup)
        decided = dict.fromkeys(deciding) | dict(zip(deciding, self._estimates, strict=False))
        results = []
        for each, sample in zip(reported, samples, strict=True):
            estimate = decided.get(each) or careful_estimate(sample, self._target)
            bins = histogram(sample.firsts) if each.measure == "cycle_time" else ()
            fields = each._asdict() | estimate._asdict()
            results.append(MeasureResult(**fields, important=each in decided, histogram=bins))
        return tuple(results)


def _select_metrics(checked: Check, options: AnalysisOptions) -> MetricSelection:
    products, important, notes = _products(checked.plant, options.at)
    busy = [each.work_center for each in checked.loads if each.load]
    if "utilisation" in options.measures and not busy:
        raise LotwiseError("No work centre has work, so there is no utilisation to watch.")
    kinds: dict[Measure, tuple[list[str], set[str]]] = {
        "cycle_time": (products, important),
        "utilisation": (busy, {options.at} if options.at in busy else set(busy)),
        "cost": (list(COSTS), {"total"}),
    }
    reported = [Metric(measure, subject) for measure, (names, _) in kinds.items() for subject in names]
    asked = (each for each in reported if each.measure in options.measures)
    deciding = [each for each in asked if each.subject in kinds[each.measure][1]]
    return MetricSelection(products, reported, deciding, notes)


def _products(plant: Plant, at: str | None) -> tuple[list[str], set[str], list[Notice]]:
    """Return the items whose cycle time is reported, those of them that are important, and notes.

    They are the sold items and those marked important. At a work centre they are all that pass it, and a component is
    as important as what it goes into.
    """
    usage = daily_usage(plant)
    sold = sold_items(plant)
    ordered = [item.code for item in plant.planned_items if usage[item.code]]
    marked = {row.item for row in plant.importance if row.important}
    waived = {row.item for row in plant.importance if not row.important}
    summary = "These are marked important, but have no lots, so they are left out"
    notes = listing("important_item_without_lots", summary, sorted(marked.difference(ordered)))
    # A phantom that is sold, such as a kit, has no lots of its own.
    kits = [item.code for item in plant.items if item.source == "phantom" and item.code in sold]
    sold |= with_components(plant, kits)
    codes = [code for code in ordered if code in sold or code in marked]
    important = marked.intersection(ordered) or set(codes) - waived
    if at is not None:
        codes = _passing(plant, at, ordered)
        important = with_components(plant, important) - waived
    if not codes:
        raise LotwiseError("The plant makes and buys nothing that has demand, so there is no cycle time to watch.")
    if not important.intersection(codes):
        message = f"No product {f'that passes {at} ' if at else ''}is important, so all of them count."
        notes.append(Notice("no_important_product", message))
    return codes, important.intersection(codes) or set(codes), notes


def _passing(plant: Plant, center: str, ordered: list[str]) -> list[str]:
    if center not in (known := [each.code for each in plant.work_centers]):
        others = f"The work centres are {some_of(known, 20)}." if known else "The plant has none."
        raise LotwiseError(f"There is no work centre {center}. {others}")
    steps = routings(plant)
    if not (codes := [code for code in ordered if any(step.work_center == center for step in steps[code])]):
        raise LotwiseError(f"Nothing that has demand passes {center}.")
    return codes
