"""A run on this machine's cores, on one worker and on two; and on up to 16 stand-ins that wait and do not simulate."""

import argparse
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from sqlalchemy import Connection

from benchmarks import waiting_worker
from lotwise import tune
from lotwise.cli.output import print_table
from lotwise.connectors.folder import read_folder
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.search.options import SearchOptions
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import Replicator, compile_engine
from lotwise.store.database import connect
from lotwise.store.private.server import PrivateServer
from tests.cluster import Cluster, Process, wait_for
from tests.stored_plants import save_plant

MID200 = Path(__file__).parents[1] / "tests" / "plants" / "mid200"
RUN = RunOptions()
RUNS_AT_ONCE = 4
LOCAL = "local"
SERVICES = ("Driver", "PostgreSQL", "Redis", "Workers")

Totals = defaultdict[str, float]  # They are the replications, the seconds, and the CPU seconds of each service.


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.workers", description=__doc__)
    parser.add_argument("--plants", nargs="+", default=["mid200", "2000"], help="mid200, or a generated plant's items")
    parser.add_argument("--budgets", nargs="+", type=int, default=[3000, 600], help="one for each plant")
    parser.add_argument("--seeds", type=int, default=3, help="how many; the stand-ins take only the first")
    parser.add_argument("--workers", nargs="*", type=int, default=[1, 2])
    parser.add_argument("--stand-ins", nargs="*", type=int, default=[1, 2, 4, 16])
    parser.add_argument("--batch-size", type=int, default=SearchOptions().batch_size)
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as home,
        _database(Path(home)) as connection,
        Cluster(Path(home)) as cluster,
    ):
        bench = Bench(cluster, Path(home))
        for name, budget in zip(options.plants, options.budgets, strict=False):
            plant = read_folder(MID200).plant if name == "mid200" else generate_plant(int(name), "assembly", 1)
            compile_engine(plant, "compiled")
            save_plant(connection, name, plant, [])
            tuning = partial(_tune, name, budget=budget, batch_size=options.batch_size)
            if name == options.plants[0]:
                bench.warm_up(partial(tuning, budget=60, fresh_replications=2))
            print(f"\n{name}, with a budget of {budget:,}")
            _report(bench.compare(tuning, options.seeds, options.workers, options.stand_ins))
            print(f"Two bare cores to one: {_two_cores_to_one(plant):.2f}")


@contextmanager
def _database(home: Path) -> Iterator[Connection]:
    os.environ |= {"LOTWISE_HOME": str(home), "LOTWISE_DATABASE_URL": ""}
    try:
        with connect() as connection:
            yield connection
    finally:
        PrivateServer(home).stop()


def _tune(plant: str, **options: Any) -> Any:
    fixed: dict[str, Any] = {"uncertainty": "off", "choose_lot_rules": False, "fresh_replications": 20}
    return tune(plant, days=RUN.days, warmup=RUN.warmup, **fixed | options)


class Bench:
    def __init__(self, cluster: Cluster, folder: Path) -> None:
        os.environ["LOTWISE_BROKER_URL"] = cluster.url
        postmaster = PrivateServer(folder).postmaster()
        assert postmaster
        self._cluster = cluster
        self._folder = folder
        self._servers = {"PostgreSQL": [postmaster.pid], "Redis": [cluster.redis.pid]}
        (self._scheduler,) = cluster.start("scheduler")

    def warm_up(self, run: Callable[..., Any]) -> None:
        """Have both drivers load the search's code, which they do only once."""
        self._measure(defaultdict(float), run, [])
        self._measure(defaultdict(float), run, self._cluster.start("worker"))

    def compare(
        self, tuning: Callable[..., Any], seeds: int, workers: list[int], stand_ins: list[int]
    ) -> dict[str, Totals]:
        """Run each seed on all setups in turn, so that a slow minute of the machine meets them all."""
        totals: defaultdict[str, Totals] = defaultdict(lambda: defaultdict(float))
        for seed in range(1, seeds + 1):
            run = partial(tuning, seed=seed)
            with waiting_worker.recording() as records:
                savings = self._measure(totals[LOCAL], run, [])
            for count in workers:
                savings |= self._measure(totals[f"workers: {count}"], run, self._cluster.start("worker", count=count))
            for count in stand_ins if seed == 1 else []:
                command = waiting_worker.command(records, self._folder, count)
                savings |= self._measure(totals[f"stand-ins: {count}"], run, self._start(command))
                if count == max(stand_ins):
                    title = f"stand-ins: {count}, for {RUNS_AT_ONCE} runs"
                    savings |= self._measure(totals[title], run, self._start(command), RUNS_AT_ONCE)
            assert len(savings) == 1, "The results differ."
        return totals

    def _start(self, command: list[str]) -> list[Process]:
        process = self._cluster.spawn(command)
        wait_for(lambda: self._cluster.is_ready(process))
        return [process]

    def _measure(self, totals: Totals, run: Callable[..., Any], workers: list[Process], at_once: int = 1) -> set[float]:
        """Add the runs to the totals, end the workers, and return the savings that were found."""
        driver = self._scheduler.pid if workers else os.getpid()
        watched = self._servers | {"Driver": [driver], "Workers": [worker.pid for worker in workers]}
        before = {name: _cpu_seconds(pids, children=name != "Driver") for name, pids in watched.items()}
        with ThreadPoolExecutor(at_once) as pool:
            runs = list(pool.map(lambda _: run(on_workers=bool(workers)), range(at_once)))
        for name, pids in watched.items():
            totals[name] += _cpu_seconds(pids, children=name != "Driver") - before[name]
        totals["replications"] += sum(each.replications for each in runs)
        totals["seconds"] += (
            max(each.finished_at for each in runs) - min(each.started_at for each in runs)
        ).total_seconds()
        for worker in workers:
            self._cluster.kill(worker)
        return {each.saving.mean for each in runs}


def _cpu_seconds(pids: list[int], *, children: bool) -> float:
    """Return the processes' CPU time, maybe with that of their children, living and ended."""
    seconds = 0.0
    for parent in map(psutil.Process, pids):
        for process in (parent, *parent.children()) if children else (parent,):
            with suppress(psutil.NoSuchProcess):
                seconds += sum(process.cpu_times()[: 4 if children else 2])
    return seconds


def _two_cores_to_one(plant: Plant) -> float:
    """Return what this machine allows: replications on two threads that never wait for each other, and on one."""
    replicator = Replicator(plant, RUN)
    policy = Policy.of(plant)

    def count(_: int) -> float:
        started = time.perf_counter()
        done = 0
        while (seconds := time.perf_counter() - started) < 0.2:
            done += 1
            replicator(policy, done)
        return done / seconds

    with ThreadPoolExecutor(2) as pool:
        alone, together = zip(*((count(0), sum(pool.map(count, range(2)))) for _ in range(8)), strict=True)
    return float(sum(together) / sum(alone))


def _report(totals: dict[str, Totals]) -> None:
    speeds = {title: each["replications"] / each["seconds"] for title, each in totals.items()}
    rows = []
    for title, each in totals.items():
        one = speeds.get(f"{title.partition(':')[0]}: 1")
        ratios = f"{speeds[title] / one:.2f}" if one else "", f"{speeds[title] / speeds[LOCAL]:.2f}"
        costs = (f"{1000 * each[name] / each['replications']:.2f}" for name in SERVICES)
        rows.append([title, f"{speeds[title]:,.1f}", *ratios, *costs])
    print_table(["Setup", "Replications a second", "To one", "To local", *SERVICES], rows)
    print("The last four are ms of CPU for each replication. The driver is the scheduler, or the local command.")
    print("The targets for two workers are 1.8 times one, and 0.9 of local.")


if __name__ == "__main__":
    main()
