"""Runs a plant, looks at what it has so far, and goes on until there is a reason to stop."""

import math
from collections.abc import Callable

from lotwise.plant.check import Check
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.long_run.run import LongRun, window_for
from lotwise.stats.batch_means import bonferroni
from lotwise.stats.series import histogram
from lotwise.stats.stopping_rules import (
    DEFAULT_CELLS,
    BatchEstimate,
    CarefulRule,
    PaperRule,
    PrecisionTarget,
    StoppingRule,
    careful_estimate,
)
from lotwise.steady_state.observations import Capacity, Observations, RunBounds, _select_metrics, judge_capacity
from lotwise.steady_state.options import AnalysisOptions
from lotwise.steady_state.results import Analysis, MeasureResult, Stopped
from lotwise.steady_state.wording import with_words

RULES: dict[str, Callable[[PrecisionTarget], StoppingRule]] = {"careful": CarefulRule, "paper": PaperRule}

_MIN_GROWTH, _DEFAULT_GROWTH, _MAX_GROWTH = 1.01, 1.2, 2.0


class SteadyStateRun:
    def __init__(
        self,
        checked: Check,
        policy: Policy,
        options: AnalysisOptions,
        rule: StoppingRule | None = None,
        window: Layout | None = None,
    ) -> None:
        """A study may bring a `rule` of its own, and many runs of one plant may share its `window`."""
        plant, self._loads, self._options = checked.plant, checked.loads, options
        window, centers = window or window_for(plant), [center.code for center in plant.work_centers]
        self.subjects, self.lengths = _select_metrics(checked, options), RunBounds.of(plant, options)
        self._target = PrecisionTarget(options.precision, options.confidence)
        self._rule = rule or RULES[options.rule](self._target)
        max_cells, deciding = self._rule.max_cells(len(self.subjects.deciding)), set(self.subjects.deciding)
        max_cells_by_item = {
            code: max_cells if ("cycle_time", code) in deciding else DEFAULT_CELLS for code in self.subjects.products
        }
        self._observations = Observations(plant, window, max_cells_by_item)
        self._run = LongRun(window, policy, options.seed, watched=centers.index(options.at) if options.at else NONE)
        self._warmup, self._estimates, self._capacity = options.warmup, list[BatchEstimate](), Capacity({}, {})

    def analyze(self, on_progress: Callable[[int], None] = lambda day: None) -> Analysis:
        """`on_progress` hears each day on which the run pauses."""
        run, lengths, planned = self._run, self.lengths, self._options.days
        until = lengths.filled if self._warmup is None else self._warmup + 1
        while True:
            for stretch in run.go_on(min(until, planned if run.day < planned else lengths.limit)):
                self._observations.add(stretch)
                on_progress(run.day)
            self._judge_capacity()
            if self._capacity.overloaded:
                return self._analysis("unstable")
            if (growth := self._look()) is None:
                return self._analysis("precise")
            if run.day >= lengths.limit:
                return self._analysis("limit")
            measured = run.day - (self._warmup or 0)
            until = run.day + max(1, math.floor(measured * (min(max(growth, _MIN_GROWTH), _MAX_GROWTH) - 1)))

    def _judge_capacity(self) -> None:
        """By the run's later half, since the first orders also fill the supply chain."""
        day, lengths = self._run.day, self.lengths
        is_long_enough = day >= max(lengths.filled, lengths.min_measured)
        self._capacity = judge_capacity(
            self._observations.ordered_loads(day // 2 if is_long_enough else day), self._loads
        )

    def _look(self) -> float | None:
        """By what factor the measured days should grow. None if they need not."""
        day = self._run.day
        # The paper's rule keeps its first batches, so they must stay where they are.
        is_fixed = self._options.warmup is not None or (self._options.rule == "paper" and self._warmup is not None)
        if not is_fixed:
            self._warmup = self._observations.warmup(self.lengths.filled)
        if self._warmup is None or day - self._warmup < self.lengths.min_measured:
            self._estimates = []
            return _DEFAULT_GROWTH
        look = self._rule.look(self._observations.samples(self.subjects.deciding, self._warmup))
        self._estimates = look.estimates
        return look.growth if not look.is_precise else _DEFAULT_GROWTH if self._capacity.in_doubt else None

    def _analysis(self, stopped: Stopped) -> Analysis:
        options, lengths = self._options, self.lengths
        analysis = Analysis(
            stopped=stopped,
            summary="",
            days=self._run.day,
            planned_days=options.days,
            max_days=lengths.limit,
            warmup=None if stopped == "unstable" else self._warmup,
            rule=options.rule,
            precision=options.precision,
            confidence=options.confidence,
            joint_confidence=bonferroni(options.confidence, len(self.subjects.deciding)),
            work_center=options.at,
            seed=options.seed,
            overloaded=tuple(self._capacity.overloaded),
            results=() if stopped == "unstable" else self._results(),
            notes=tuple(self.subjects.notes),
        )
        return with_words(analysis, self._capacity, lengths)

    def _results(self) -> tuple[MeasureResult, ...]:
        """Without a warm-up, they are of the run's later half."""
        reported, deciding = self.subjects.reported, self.subjects.deciding
        samples = self._observations.samples(reported, self._run.day // 2 if self._warmup is None else self._warmup)
        decided, results = dict.fromkeys(deciding) | dict(zip(deciding, self._estimates, strict=False)), []
        for each, sample in zip(reported, samples, strict=True):
            estimate = decided.get(each) or careful_estimate(sample, self._target)
            bins = histogram(sample.firsts) if each.measure == "cycle_time" else ()
            results.append(
                MeasureResult(**each._asdict(), **estimate._asdict(), important=each in decided, histogram=bins)
            )
        return tuple(results)
