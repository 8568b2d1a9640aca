"""Test the verdict. The targets are a false "change" in 5 % of seeds at most, and 92 % covered at least."""

import argparse
from collections.abc import Sequence
from itertools import chain
from statistics import fmean, median

from scipy.stats import binomtest, skew

import lotwise
from benchmarks.verdict import pairs
from benchmarks.verdict.plants import slow_movers
from lotwise.plant.gaps import fill_gaps
from lotwise.search.goals import Goals
from lotwise.search.options import Requirements
from lotwise.search.verdict import judge
from lotwise.stats.intervals import half_width

MAX_FALSE = 0.05
MIN_COVERED = 0.92
SMALL_BUDGET = 200
_CASES = {cases.__name__: cases for cases in (pairs.no_better, pairs.hardly_ever_late, pairs.unequal, pairs.large)}


def try_pair(pair: pairs.Pair, truth: float, seeds: range, fresh: int | None) -> None:
    """Print the pair's rates, beside what Student's interval alone would give on the same replications."""
    goals = Goals(fill_gaps(pair.plant.data).plant, Requirements())
    trials = [pair.compared(seed, fresh) for seed in seeds]
    samples = [pairs.savings(trial) for trial in trials]
    found = [trial.saving for trial in trials]
    changed = [judge(trial, goals).verdict == "change" for trial in trials]
    covered = [saving.low <= truth <= saving.high for saving in found]
    plain_changed = fmean(fmean(sample) > half_width(sample) for sample in samples)
    plain_covered = fmean(abs(fmean(sample) - truth) <= half_width(sample) for sample in samples)
    widths = [(s.high - s.low) / 2 / half for s, x in zip(found, samples, strict=True) if (half := half_width(x))]
    print(f"{pair.title}: true saving {truth:,.2f}, skewness {skew(list(chain(*samples))):.1f}")
    print(f"  change  {_rate(changed, truth <= 0 and fmean(changed) > MAX_FALSE)}; Student's {plain_changed:.1%}")
    print(f"  covered {_rate(covered, fmean(covered) < MIN_COVERED)}; Student's {plain_covered:.1%}")
    print(f"  the median interval is {median(widths):.2f} times as wide as Student's", end=", ")
    print(f"on {median(map(len, samples)):.0f} replications", flush=True)


def try_tuning(plant: lotwise.Plant, seeds: range, long: int) -> None:
    """A change counts as false unless a long run shows a saving beyond chance."""
    for seed in range(seeds.stop, seeds.stop + 3):
        plant = plant.with_policy(lotwise.tune(plant, uncertainty="off", seed=seed))
    for method in ("auto", "err"):
        results = [
            lotwise.tune(plant, method=method, uncertainty="off", budget=SMALL_BUDGET, seed=seed) for seed in seeds
        ]
        false = [
            result.verdict == "change" and pairs.Pair("", plant, {}, result).long_run(long // 5).verdict == "keep"
            for result in results
        ]
        others = sum(bool(r.winner.saving.mean) for r in results)
        changes = sum(r.verdict == "change" for r in results)
        print(f"{plant.name}, tuned before, by {method}: {others} winners other than today's, {changes} changes")
        print(f"  false   {_rate(false, fmean(false) > MAX_FALSE)}", flush=True)


def _rate(hits: Sequence[bool], is_missed: bool) -> str:
    """Return the rate with Wilson's 95 % interval."""
    low, high = binomtest(sum(hits), len(hits)).proportion_ci(method="wilson")
    return f"{fmean(hits):.1%} ({low:.1%} to {high:.1%}){', which MISSES the target' if is_missed else ''}"


def main() -> None:
    parts = [*_CASES, "tuning"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.verdict", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--long", type=int, default=10_000, help="a long run's replications; a fifth for the slowest")
    parser.add_argument("--fresh-replications", type=int, help="of a pair; by default as for tune")
    asked = parser.parse_args()
    seeds = range(1, asked.seeds + 1)
    for part in asked.parts:
        if part == "tuning":
            for plant in (lotwise.load_plant("example:ps1"), slow_movers()):
                try_tuning(plant, seeds, asked.long)
        else:
            for pair, truth in _CASES[part](asked.long):
                try_pair(pair, truth, seeds, asked.fresh_replications)


if __name__ == "__main__":
    main()
