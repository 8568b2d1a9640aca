"""Where a tuning run spends its time, and what a second core brings. It needs Linux, to leave a core out."""

import argparse
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from unittest.mock import patch

from benchmarks.command import Command, fresh_install
from lotwise import tune
from lotwise.search.options import Method
from lotwise.simulation.compiled import engine
from lotwise.simulation.replicator import Replicator

TARGET_SHARE = 0.7
TARGET_RATIO = 1.8
CORES = sorted(os.sched_getaffinity(0))


class Case(NamedTuple):
    plant: str
    method: Method
    budget: int
    days: int


CASES = {
    "err": Case("ps1", "err", 6000, 1800),
    "ps1": Case("ps1", "auto", 6000, 1800),
    "mid200": Case("mid200", "auto", 3000, 465),
    "large": Case("large", "auto", 1000, 491),
}


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    os.sched_setaffinity(0, CORES[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, CORES)


def seconds_of(work: Callable[[], object], cores: int) -> float:
    with on_cores(cores):
        started = time.perf_counter()
        work()
        return time.perf_counter() - started


def shares_inside(work: Callable[[], object]) -> list[float]:
    """Return the shares of the time on one core from a policy to its costs, and in the compiled code alone."""
    spent: Counter[str] = Counter()

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: object) -> object:
            started = time.perf_counter_ns()
            result = function(*arguments)
            spent[name] += time.perf_counter_ns() - started
            return result

        return call

    with (
        patch.object(Replicator, "__call__", timed("engine", Replicator.__call__)),
        patch.object(engine, "run", timed("compiled", engine.run)),
    ):
        seconds = seconds_of(work, cores=1)
    return [spent[name] / 1e9 / seconds for name in ("engine", "compiled")]


def second_core(work: Callable[[], object], turns: int) -> str:
    """Compare one core with two. They take turns, so that a busy moment slows both alike."""
    pairs = [(seconds_of(work, 1), seconds_of(work, 2)) for _ in range(turns)]
    one, two = map(median, zip(*pairs, strict=True))
    ratios = [one / two for one, two in pairs]
    return f"{one:.2f} s on one core, {two:.2f} on two: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def measure(lotwise: Command, case: Case, turns: int) -> None:
    plant, method, budget, days = case
    anneal = method == "err"
    run = partial(tune, plant, method=method, days=days, warmup=126, sbm="s1", anneal=anneal, uncertainty="off")
    run(budget=40)  # This loads the libraries and the compiled code.
    work = partial(run, budget=budget)
    inside, compiled = shares_inside(work)
    print(f"{plant} by {method}, {budget:,} replications of {days:,} days")
    print(f"  inside the engine: {inside:.0%}, and in its compiled code {compiled:.0%}")
    print(f"  the run: {second_core(work, turns)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.overhead", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--turns", type=int, default=3)
    asked = parser.parse_args()
    print(f"Targets: {TARGET_SHARE:.0%} inside the engine, and two cores {TARGET_RATIO} times as fast as one")
    with fresh_install() as lotwise:
        generated = lotwise.home / "large"
        lotwise("generate", generated, "--items", 1000, "--shape", "assembly", "--seed", 1)
        mid200 = Path(__file__).parents[1] / "tests/plants/mid200"
        for name, source in {"ps1": "example:ps1", "mid200": mid200, "large": generated}.items():
            lotwise("import", source, "--plant", name)
        with patch.dict(os.environ, LOTWISE_DATABASE_URL=lotwise("db", "url", as_json=False)[0].strip()):
            for name in asked.cases:
                measure(lotwise, CASES[name], asked.turns)


if __name__ == "__main__":
    main()
