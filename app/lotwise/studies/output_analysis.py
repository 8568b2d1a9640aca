"""This study repeats section 3.4 of Mullarkey, Gavirneni and Morrice: the days that a run saves by stopping itself."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from lotwise.connectors.folder import locate, read_folder
from lotwise.plant.check import check
from lotwise.plant.policy import Policy
from lotwise.simulation.long_run import window_for
from lotwise.simulation.options import RunOptions
from lotwise.stats.batch_means import BATCHES
from lotwise.stats.intervals import half_width
from lotwise.stats.series import Sample
from lotwise.stats.stopping_rules import (
    BatchEstimate,
    InterimAnalysis,
    PaperRule,
    PrecisionTarget,
    first_batches,
    tested_estimate,
)
from lotwise.steady_state.analysis import SteadyStateRun
from lotwise.steady_state.options import AnalysisOptions
from lotwise.steady_state.pilot import choose_length
from lotwise.steady_state.results import Analysis
from lotwise.studies.panels import ComparedRow, Panel, against_the_paper

FIXED_SIZE = 200
PUBLISHED_SAVING = 40.0
LIMIT = 20_000  # days; twice what the fixed rule needs for the rarest product


class RunLengthCase(NamedTuple):
    name: str
    rule: Literal["fixed", "paper", "careful"]
    has_table: bool
    precision: float = 0.05
    published: float | None = None


FIXED_ALL = RunLengthCase("10 batches of 200, all 31 products", "fixed", False, published=25 * 365)
FIXED = RunLengthCase("10 batches of 200, 4 important products", "fixed", True, published=100)
CASES = (
    FIXED_ALL,
    FIXED,
    RunLengthCase("paper's rule to 20%, all 31 products", "paper", False, 0.2),
    RunLengthCase("paper's rule to 20%, 4 important products", "paper", True, 0.2, 15),
    # This has batches of 150, where those of 30 took 15 days.
    RunLengthCase("paper's rule to 5%, 4 important products", "paper", True, published=75),
    RunLengthCase("careful rule to 5%, 4 important products", "careful", True),
)


class OutputAnalysisRow(ComparedRow, frozen=True):
    """A mean over the seeds of the days after the warm-up, or of the per cent of them saved, as `unit` says.

    `widest` is the mean of each run's widest interval, and `covered` is the share of intervals that hold the true cycle
    time, both for the four important products. `at_limit` counts the runs that were cut off.
    """

    unit: Literal["days", "percent"]
    widest: float | None = None
    covered: float | None = None
    at_limit: int | None = None


class OutputAnalysisStudy(Struct, frozen=True):
    rows: list[OutputAnalysisRow]
    seeds: int
    warmup: int
    reference_days: int


class FixedRule(PaperRule):
    """The fixed batches that the paper sets out to beat. The rule accepts an interval of any width."""

    def look(self, samples: Sequence[Sample]) -> InterimAnalysis:
        batched = [first_batches(sample, FIXED_SIZE) for sample in samples]
        estimates = [
            tested_estimate(each, self._target)._replace(finding="precise")
            if each
            else BatchEstimate.without_interval(of)
            for each, of in zip(batched, samples, strict=True)
        ]
        return InterimAnalysis(estimates, BATCHES * FIXED_SIZE / max(1, min(sample.observations for sample in samples)))


def run_study(quick: bool, seed: int, tell: Callable[[str], None]) -> OutputAnalysisStudy:
    seeds = range(seed, seed + (2 if quick else 30))
    reference_days = 5_000 if quick else 200_000
    with_table = check(read_folder(locate("example:steel")).plant)
    plants = {True: with_table, False: with_table._replace(plant=replace(with_table.plant, importance=()))}
    policy = Policy.of(with_table.plant)
    window = window_for(with_table.plant)

    tell("one long run, for the true cycle times")
    endless = AnalysisOptions(precision=1e-9, days=reference_days, max_days=reference_days, seed=seeds.stop)
    reference = SteadyStateRun(with_table, policy, endless, window=window).analyze()
    truth = {each.subject: each.mean or 0.0 for each in reference.of("cycle_time") if each.important}
    # As in the paper, every run is given the same warm-up.
    warmup = choose_length(RunOptions(warmup=0, grows="both", auto_warmup=True), with_table)[0].warmup

    def analyze(case: RunLengthCase, seed: int) -> Analysis:
        rule = FixedRule(PrecisionTarget(case.precision, 0.95)) if case.rule == "fixed" else None
        options = AnalysisOptions(case.precision, max_days=warmup + LIMIT, warmup=warmup, seed=seed)
        options = replace(options, rule="careful" if case.rule == "careful" else "paper")
        return SteadyStateRun(plants[case.has_table], policy, options, rule, window).analyze()

    days = {}
    rows = []
    for case in CASES:
        tell(case.name)
        runs = [analyze(case, seed) for seed in seeds]
        days[case] = [float(run.days - warmup) for run in runs]
        rows.append(_row(case, days[case], runs, truth))
    rows.append(_saving("the importance table", days[FIXED], days[FIXED_ALL]))
    for case in (case for case in CASES if case.has_table and case.rule == "paper"):
        rule = case.name.partition(",")[0]
        rows.append(_saving(f"the table and the {rule}", days[case], days[FIXED_ALL]))
        rows.append(_saving(f"the {rule}, given the table", days[case], days[FIXED]))
    return OutputAnalysisStudy(rows, len(seeds), warmup, reference_days)


def _row(case: RunLengthCase, days: list[float], runs: list[Analysis], truth: dict[str, float]) -> OutputAnalysisRow:
    results = [[each for each in run.of("cycle_time") if each.subject in truth] for run in runs]
    widest = fmean(max((each.half_width or 0) / (each.mean or 1) for each in run) for run in results)
    holds = [abs((each.mean or 0) - truth[each.subject]) <= (each.half_width or 0) for run in results for each in run]
    at_limit = sum(run.stopped == "limit" for run in runs)
    return OutputAnalysisRow(
        case.name, case.published, fmean(days), half_width(days), "days", widest, fmean(holds), at_limit
    )


def _saving(by: str, days: list[float], before: list[float]) -> OutputAnalysisRow:
    saved = [100 * (1 - new / old) for new, old in zip(days, before, strict=True)]
    return OutputAnalysisRow(f"saved by {by}", PUBLISHED_SAVING, fmean(saved), half_width(saved), "percent")


def panels(study: OutputAnalysisStudy) -> list[Panel]:
    return [
        against_the_paper(title, unit, [row for row in study.rows if row.unit == unit])
        for title, unit in (("Run length", "days"), ("Days saved", "percent"))
    ]
