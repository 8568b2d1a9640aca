"""Section 3.4 of Mullarkey, Gavirneni and Morrice, on an invented steel plant: the days that each feature saves."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from lotwise.connectors.folder import locate, read_folder
from lotwise.plant.check import check
from lotwise.plant.policy import Policy
from lotwise.simulation.long_run.run import window_for
from lotwise.simulation.options import RunOptions
from lotwise.stats.batch_means import BATCHES
from lotwise.stats.intervals import half_width
from lotwise.stats.series import Sample
from lotwise.stats.stopping_rules import BatchEstimate, Look, PaperRule, PrecisionTarget, first_batches, tested_estimate
from lotwise.steady_state.analysis import SteadyStateRun
from lotwise.steady_state.options import AnalysisOptions
from lotwise.steady_state.pilot import choose_length
from lotwise.steady_state.results import Analysis, MeasureResult

FIXED_SIZE = 200
PUBLISHED_SAVING = 40.0
LIMIT = 20_000  # days; twice what the fixed rule needs for the rarest product


class Case(NamedTuple):
    name: str
    rule: Literal["fixed", "paper", "careful"]
    has_table: bool
    precision: float = 0.05
    published: float | None = None


FIXED_ALL = Case("10 batches of 200, all 31 products", "fixed", False, published=25 * 365)
FIXED = Case("10 batches of 200, 4 important products", "fixed", True, published=100)
CASES = (
    FIXED_ALL,
    FIXED,
    Case("paper's rule to 20%, all 31 products", "paper", False, 0.2),
    Case("paper's rule to 20%, 4 important products", "paper", True, 0.2, 15),
    Case("paper's rule to 5%, 4 important products", "paper", True, published=75),  # batches of 150, where 30 took 15
    Case("careful rule to 5%, 4 important products", "careful", True),
)


class Row(Struct, frozen=True):
    """In `unit`: days after the warm-up, or the percent of them saved. `measured` is the mean over the seeds.

    `widest` is the mean of each run's widest interval, and `covered` the share of intervals that hold the true cycle
    time, both of the four important products. `at_limit` counts the runs that were cut off.
    """

    case: str
    published: float | None
    measured: float
    half_width: float
    unit: Literal["days", "percent"]
    widest: float | None = None
    covered: float | None = None
    at_limit: int | None = None


class Study(Struct, frozen=True):
    rows: list[Row]
    seeds: int
    warmup: int
    reference_days: int


class FixedRule(PaperRule):
    """The custom that the paper sets out to beat. It takes whatever interval comes."""

    def look(self, samples: Sequence[Sample]) -> Look:
        batched = [first_batches(sample, FIXED_SIZE) for sample in samples]
        estimates = [
            tested_estimate(each, self._target)._replace(finding="precise")
            if each
            else BatchEstimate.without_interval(of)
            for each, of in zip(batched, samples, strict=True)
        ]
        return Look(estimates, BATCHES * FIXED_SIZE / max(1, min(sample.observations for sample in samples)))


def run_study(seeds: range, reference_days: int, announce: Callable[[str], None]) -> Study:
    with_table = check(read_folder(locate("example:steel")).plant)
    plants = {True: with_table, False: with_table._replace(plant=replace(with_table.plant, importance=()))}
    policy, window = Policy.of(with_table.plant), window_for(with_table.plant)

    announce("one long run, for the true cycle times")
    endless = AnalysisOptions(precision=1e-9, days=reference_days, max_days=reference_days, seed=seeds.stop)
    reference = SteadyStateRun(with_table, policy, endless, window=window).analyze()
    truth = {each.subject: each.mean or 0.0 for each in reference.of("cycle_time") if each.important}
    # As in the paper, every run is given the same warm-up.
    warmup = choose_length(RunOptions(warmup=0, grows="both", auto_warmup=True), with_table)[0].warmup

    def analyze(case: Case, seed: int) -> Analysis:
        rule = FixedRule(PrecisionTarget(case.precision, 0.95)) if case.rule == "fixed" else None
        options = AnalysisOptions(case.precision, max_days=warmup + LIMIT, warmup=warmup, seed=seed)
        options = replace(options, rule="careful" if case.rule == "careful" else "paper")
        return SteadyStateRun(plants[case.has_table], policy, options, rule, window).analyze()

    days, rows = {}, []
    for case in CASES:
        announce(case.name)
        runs = [analyze(case, seed) for seed in seeds]
        days[case] = [float(run.days - warmup) for run in runs]
        rows.append(_row(case, days[case], runs, truth))
    rows.append(_saving("the importance table", days[FIXED], days[FIXED_ALL]))
    for case in (case for case in CASES if case.has_table and case.rule == "paper"):
        rule = case.name.partition(",")[0]
        rows.append(_saving(f"the table and the {rule}", days[case], days[FIXED_ALL]))
        rows.append(_saving(f"the {rule}, given the table", days[case], days[FIXED]))
    return Study(rows, len(seeds), warmup, reference_days)


def _row(case: Case, days: list[float], runs: list[Analysis], truth: dict[str, float]) -> Row:
    def known(run: Analysis) -> list[MeasureResult]:
        return [each for each in run.of("cycle_time") if each.subject in truth]

    widest = fmean(max((each.half_width or 0) / (each.mean or 1) for each in known(run)) for run in runs)
    holds = [
        abs((each.mean or 0) - truth[each.subject]) <= (each.half_width or 0) for run in runs for each in known(run)
    ]
    at_limit = sum(run.stopped == "limit" for run in runs)
    return Row(case.name, case.published, fmean(days), half_width(days), "days", widest, fmean(holds), at_limit)


def _saving(by: str, days: list[float], before: list[float]) -> Row:
    saved = [100 * (1 - new / old) for new, old in zip(days, before, strict=True)]
    return Row(f"saved by {by}", PUBLISHED_SAVING, fmean(saved), half_width(saved), "percent")
