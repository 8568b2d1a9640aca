"""mid200 on this machine's cores, on one worker and on two; and what a task costs the scheduler and the servers."""

import os
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil
from sqlalchemy import Connection

from lotwise.erp.folder import read_folder
from lotwise.search.options import SearchOptions
from lotwise.simulation.options import RunOptions
from lotwise.store.database import connect
from lotwise.store.plants import save_plant
from lotwise.store.private.folders import Folders
from lotwise.store.private.server import PrivateServer
from lotwise.store.runs import load_run
from lotwise.tuning.options import Tuning
from lotwise.tuning.run import submit, tune
from lotwise.workers.following import follow
from tests.cluster import Cluster

MID200 = Path(__file__).parents[1] / "tests" / "plants" / "mid200"
SEEDS = range(1, 8)
BUDGET = 3000


class Measured(NamedTuple):
    per_second: float
    tasks: int
    cpu_seconds: dict[str, float]


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        _database(Path(folder)) as connection,
        Cluster(Path(folder)) as cluster,
    ):
        os.environ["LOTWISE_BROKER_URL"] = cluster.url
        save_plant(connection, "mid200", read_folder(Path(sys.argv[1]) if sys.argv[1:] else MID200).plant, [])
        (scheduler,) = cluster.start("scheduler")
        postmaster = int((Folders(Path(folder)).data / "postmaster.pid").read_text().partition("\n")[0])
        servers = {"scheduler": scheduler.pid, "PostgreSQL": postmaster, "Redis": cluster.redis.pid}
        results: defaultdict[int, list[Measured]] = defaultdict(list)
        for seed in SEEDS:  # side by side, so that a slow minute of the machine meets all three
            for count in (0, 1, 2):
                workers = cluster.start("worker", count=count)
                watched = servers | {f"worker {number}": worker.pid for number, worker in enumerate(workers)}
                results[count].append(_measure(connection, seed, watched, on_workers=count > 0))
                for worker in workers:
                    cluster.kill(worker)
    _report(results)


@contextmanager
def _database(home: Path) -> Iterator[Connection]:
    os.environ |= {"LOTWISE_HOME": str(home), "LOTWISE_DATABASE_URL": ""}
    try:
        with connect() as connection:
            yield connection
    finally:
        PrivateServer(home).stop()


def _measure(connection: Connection, seed: int, watched: dict[str, int], *, on_workers: bool) -> Measured:
    tuning = Tuning(RunOptions(seed=seed), SearchOptions(budget=BUDGET))
    tasks_before, cpu_before = _tasks_so_far(connection), {name: _cpu_seconds(pid) for name, pid in watched.items()}
    if on_workers:
        run_id = submit(connection, "mid200", tuning)
        follow(run_id, lambda progress: None, lambda problems: None)
    else:
        run_id = tune(connection, "mid200", tuning.run, tuning.search)
    cpu = {name: _cpu_seconds(pid) - cpu_before[name] for name, pid in watched.items()}
    run = load_run(connection, run_id)
    assert run.finished_at
    per_second = run.replications / (run.finished_at - run.started_at).total_seconds()
    return Measured(per_second, _tasks_so_far(connection) - tasks_before, cpu)


def _tasks_so_far(connection: Connection) -> int:
    with connection.begin():
        return int(connection.exec_driver_sql("SELECT last_value FROM tasks_task_id_seq").scalar_one())


def _cpu_seconds(pid: int) -> float:
    """With its children, living and ended."""
    parent, seconds = psutil.Process(pid), 0.0
    for process in (parent, *parent.children()):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _report(results: dict[int, list[Measured]]) -> None:
    print("Replications a second, for each seed")
    for count, title in enumerate(["local", "1 worker", "2 workers"]):
        print(f"  {title:10}", *(f"{each.per_second:6.0f}" for each in results[count]))
    for base, title, target in ((1, "one", 1.7), (0, "local", 0.8)):
        ratios = [two.per_second / other.per_second for two, other in zip(results[2], results[base], strict=True)]
        spread = f"from {min(ratios):.2f} to {max(ratios):.2f}"
        print(f"Two workers to {title}: {median(ratios):.2f}, {spread} (target {target})")

    tasks = sum(each.tasks for each in results[2])
    cost = {name: sum(each.cpu_seconds[name] for each in results[2]) / tasks for name in results[2][0].cpu_seconds}
    busy = cost.pop("worker 0") + cost.pop("worker 1")
    print("CPU for each task:", ", ".join(f"{name} {1000 * seconds:.1f} ms" for name, seconds in cost.items()))
    central = cost["scheduler"] + cost["PostgreSQL"]
    for seconds, title in ((busy, "as measured"), (1.0, "the longest that are cut")):
        print(f"Their one core feeds {seconds / central:.0f} workers on tasks of {seconds:.3f} s ({title})")


if __name__ == "__main__":
    main()
