"""Make the runs that the cache lacks, then print the table and draw the chart from all that it has."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.searches.chart import draw_chart
from benchmarks.searches.methods import TITLES
from benchmarks.searches.plants import CASES, ROOT, MissingDataError
from benchmarks.searches.results import Run, load_results, save_result
from benchmarks.searches.running import results_of
from benchmarks.searches.standings import standings
from benchmarks.searches.table import markdown

_SEEDS = 5
_CHART = ROOT / "docs/images/searches.svg"


def main(arguments: Sequence[str] | None = None) -> None:
    asked = _parser().parse_args(arguments)
    seeds = range(1, asked.seeds + 1)
    for plant in asked.plants:
        runs = [
            Run(plant, method, seed, asked.budget or CASES[plant].budget) for method in asked.methods for seed in seeds
        ]
        known = {} if asked.again else load_results(asked.cache)
        if runs and (missing := [run for run in (Run.today(plant), *runs) if run not in known]):
            _run(plant, missing, asked.cache)
    found = standings(load_results(asked.cache), seeds, asked.budget)
    print(markdown(found))
    # The docs show the whole comparison, and no trial of other seeds or budgets.
    if chart := asked.chart or (asked.seeds == _SEEDS and not asked.budget and _CHART):
        draw_chart(found, chart)


def _run(plant: str, runs: list[Run], cache: Path) -> None:
    try:
        for result in results_of(CASES[plant], runs):
            save_result(cache, result)
            effort = f"{result.spent:,} replications in {result.seconds:.0f} s"
            _say(f"{plant}, {result.run.method}, seed {result.run.seed}: {fmean(result.costs):,.0f} after {effort}")
    except MissingDataError as error:
        _say(f"{plant} is skipped: {error}.")


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"{text} is no whole number above 0")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.searches", description=__doc__)
    parser.add_argument("--plants", nargs="+", choices=CASES, default=CASES, help="all by default")
    parser.add_argument(
        "--methods", nargs="*", choices=TITLES, default=TITLES, help="all by default; none runs nothing"
    )
    parser.add_argument("--seeds", type=_count, default=_SEEDS, metavar="N", help="seeds 1 to N")
    parser.add_argument("--budget", type=_count, metavar="N", help="replications of a run, for every plant")
    parser.add_argument("--again", action="store_true", help="also make the runs that the cache has")
    parser.add_argument("--cache", type=Path, default=ROOT / "benchmarks" / "searches.jsonl", metavar="PATH")
    parser.add_argument(
        "--chart", type=Path, metavar="PATH", help="an .svg or a .png; docs/images/searches.svg by default"
    )
    return parser


if __name__ == "__main__":
    main()
