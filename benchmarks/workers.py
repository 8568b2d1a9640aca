"""mid200 on this machine's cores, on one worker and on two; and what a job costs the scheduler and the servers."""

import os
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from math import fsum
from pathlib import Path
from statistics import harmonic_mean
from typing import NamedTuple, cast

import psutil
from sqlalchemy import Connection

from lotwise import tune
from lotwise.connectors.folder import read_folder
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import MAX_KEPT_BYTES, Replicator
from lotwise.store.database import connect
from lotwise.store.private.server import PrivateServer
from lotwise.workers.dispatch import MAX_SECONDS
from tests.cluster import Cluster
from tests.stored_plants import save_plant

MID200 = Path(__file__).parents[1] / "tests" / "plants" / "mid200"
SEEDS = range(1, 11)
BUDGET = 3000


class Measured(NamedTuple):
    per_second: float
    messages: int
    cpu_seconds: dict[str, float]


def main() -> None:
    plant = read_folder(Path(sys.argv[1]) if sys.argv[1:] else MID200).plant
    with (
        tempfile.TemporaryDirectory() as folder,
        _database(Path(folder)) as connection,
        Cluster(Path(folder)) as cluster,
    ):
        os.environ["LOTWISE_BROKER_URL"] = cluster.url
        save_plant(connection, "mid200", plant, [])
        (scheduler,) = cluster.start("scheduler")
        postmaster = PrivateServer(Path(folder)).postmaster()
        assert postmaster
        servers = {"scheduler": scheduler.pid, "PostgreSQL": postmaster.pid, "Redis": cluster.redis.pid}
        results: defaultdict[int, list[Measured]] = defaultdict(list)
        for seed in SEEDS:  # side by side, so that a slow minute of the machine meets all three
            for count in (0, 1, 2):
                workers = cluster.start("worker", count=count)
                watched = servers | {f"worker {number}": worker.pid for number, worker in enumerate(workers)}
                results[count].append(_measure(cluster, seed, watched, on_workers=count > 0))
                for worker in workers:
                    cluster.kill(worker)
    _report(results, _two_cores_to_one(plant))


@contextmanager
def _database(home: Path) -> Iterator[Connection]:
    os.environ |= {"LOTWISE_HOME": str(home), "LOTWISE_DATABASE_URL": ""}
    try:
        with connect() as connection:
            yield connection
    finally:
        PrivateServer(home).stop()


def _measure(cluster: Cluster, seed: int, watched: dict[str, int], *, on_workers: bool) -> Measured:
    length = RunOptions()
    sent_before, cpu_before = _messages_so_far(cluster), {name: _cpu_seconds(pid) for name, pid in watched.items()}
    run = tune(
        "mid200",
        budget=BUDGET,
        days=length.days,
        warmup=length.warmup,
        uncertainty="off",
        choose_lot_rules=False,
        fresh_replications=20,
        seed=seed,
        on_workers=on_workers,
    )
    cpu = {name: _cpu_seconds(pid) - cpu_before[name] for name, pid in watched.items()}
    assert run.finished_at
    per_second = run.replications / (run.finished_at - run.started_at).total_seconds()
    return Measured(per_second, _messages_so_far(cluster) - sent_before, cpu)


def _messages_so_far(cluster: Cluster) -> int:
    commands = cast(dict[str, dict[str, int]], cluster.client.info("commandstats"))
    return commands.get("cmdstat_lpush", {}).get("calls", 0)


def _cpu_seconds(pid: int) -> float:
    """With its children, living and ended."""
    parent, seconds = psutil.Process(pid), 0.0
    for process in (parent, *parent.children()):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _two_cores_to_one(plant: Plant) -> float:
    """What this machine allows: the same replications on two threads that never wait for each other, and on one."""
    replicator, policy = Replicator(plant, RunOptions(), MAX_KEPT_BYTES), Policy.of(plant)

    def seconds(_: int) -> float:
        started = time.perf_counter()
        for replication in range(1, 21):
            replicator(policy, replication)
        return time.perf_counter() - started

    seconds(0)
    with ThreadPoolExecutor(2) as pool:
        alone, together = zip(*((seconds(0), sum(pool.map(seconds, range(2))) / 2) for _ in range(100)), strict=True)
    return 2 * fsum(alone) / fsum(together)


def _report(results: dict[int, list[Measured]], ceiling: float) -> None:
    pooled = {count: harmonic_mean(each.per_second for each in runs) for count, runs in results.items()}
    print("Replications a second: over all seeds, and for each")
    for count, title in enumerate(["local", "1 worker", "2 workers"]):
        print(f"  {title:10} {pooled[count]:6.0f}  ", *(f"{each.per_second:5.0f}" for each in results[count]))
    print(f"Two workers to one: {pooled[2] / pooled[1]:.2f} (target 1.7; two bare cores to one: {ceiling:.2f})")
    print(f"Two workers to local: {pooled[2] / pooled[0]:.2f} (target 0.8)")

    messages = sum(each.messages for each in results[2])
    cost = {name: sum(each.cpu_seconds[name] for each in results[2]) / messages for name in results[2][0].cpu_seconds}
    busy = cost.pop("worker 0") + cost.pop("worker 1")
    print("CPU for each message:", ", ".join(f"{name} {1000 * seconds:.1f} ms" for name, seconds in cost.items()))
    for seconds in (busy, MAX_SECONDS):
        alone, shared = seconds / cost["scheduler"], seconds / (cost["scheduler"] + cost["PostgreSQL"])
        print(f"Jobs of {seconds:.2f} s: a scheduler feeds {alone:.0f} workers, or {shared:.0f} on PostgreSQL's core")


if __name__ == "__main__":
    main()
