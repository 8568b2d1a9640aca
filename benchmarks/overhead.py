"""Where a tuning run of PS1 spends its time, and what a second core brings. It needs Linux, to leave a core out."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

from benchmarks.command import fresh_install
from lotwise import tune
from lotwise.search.options import Method
from lotwise.simulation.compiled import engine
from lotwise.simulation.replicator import Replicator

TARGET_SHARE = 0.7
TARGET_RATIO = 1.8
DAYS = 1800
TURNS = 7
CASES: list[tuple[Method, int]] = [("err", 6000), ("auto", 6000)]
CORES = sorted(os.sched_getaffinity(0))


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


def second_core(work: Callable[[], object]) -> str:
    """Compare one core with two. They take turns, so that a busy moment slows both alike."""
    pairs = [(seconds_of(work, 1), seconds_of(work, 2)) for _ in range(TURNS)]
    one, two = map(median, zip(*pairs, strict=True))
    ratios = [one / two for one, two in pairs]
    return f"{one:.2f} s on one core, {two:.2f} on two: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def main() -> None:
    print(f"Targets: {TARGET_SHARE:.0%} inside the engine, and two cores {TARGET_RATIO} times as fast as one")
    with fresh_install() as lotwise:
        lotwise("import", "example:ps1", "--plant", "ps1")
        with patch.dict(os.environ, LOTWISE_DATABASE_URL=lotwise("db", "url", as_json=False)[0].strip()):
            for method, budget in CASES:
                run = partial(
                    tune,
                    "ps1",
                    method=method,
                    budget=budget,
                    days=DAYS,
                    warmup=100,
                    sbm="s1",
                    anneal=method == "err",
                    uncertainty="off",
                    choose_lot_rules=False,
                )
                run()  # This loads the libraries and the compiled code.
                inside, compiled = map(median, zip(*(shares_inside(run) for _ in range(3)), strict=True))
                print(f"{method}, {budget:,} replications of {DAYS:,} days")
                print(f"  inside the engine: {inside:.0%}, and in its compiled code {compiled:.0%}")
                print(f"  the run: {second_core(run)}")
                flags = "--method", method, "--budget", budget, "--days", DAYS
                print(f"  the command, with start-up: {second_core(partial(lotwise, 'tune', 'ps1', *flags))}")


if __name__ == "__main__":
    main()
