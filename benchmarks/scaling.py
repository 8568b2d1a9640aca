"""How a replication's time and memory grow with the plant, and what a worker needs for the largest. It needs Linux."""

import os
import re
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Final

import psutil

from benchmarks.command import Command, fresh_install
from lotwise.cli.output import print_table
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import compile_engine, load_engine
from lotwise.simulation.scenario import draw_scenario
from tests.cluster import Cluster

SIZES = (200, 2_000, 20_000)
TURNS = 7
SHAPE: Final = "assembly"
TARGET_GROWTH = 1.3
TARGET_MB = 2_000
RUN = RunOptions()


def replication_of(plant: Plant) -> Callable[[int], tuple[float, float]]:
    """Return a function that gives the seconds of drawing and of simulating."""
    layout = Layout(plant, RUN.days, RUN.warmup)
    policy = Policy.of(plant)
    engine = load_engine("compiled")

    def replicate(number: int) -> tuple[float, float]:
        started = time.perf_counter()
        scenario = draw_scenario(layout, RUN.seed, number)
        drawn = time.perf_counter()
        engine(layout, policy, scenario)
        return drawn - started, time.perf_counter() - drawn

    return replicate


def peak_megabytes(work: Callable[[], object]) -> float:
    """Return the memory that a replication allocates, whether or not it touches it."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def print_growth() -> None:
    plants = {size: generate_plant(size, SHAPE, 1) for size in SIZES}
    compile_engine(plants[SIZES[0]], "compiled")
    replications = {size: replication_of(plant) for size, plant in plants.items()}
    # By turns, so that a slow spell of the machine falls on all sizes alike. The second of two finds warm caches.
    turns = [{size: [run(turn) for _ in range(2)][1] for size, run in replications.items()} for turn in range(TURNS)]
    rows = []
    smallest = None
    for size, run in replications.items():
        drawing, engine = (1000 * median(part) for part in zip(*(turn[size] for turn in turns), strict=True))
        figures = drawing + engine, engine, peak_megabytes(partial(run, 1))
        smallest = smallest or [figure / size for figure in figures]
        growth = (figure / size / each for figure, each in zip(figures, smallest, strict=True))
        rows.append([f"{size:,}", *(f"{figure:,.1f}" for figure in figures), *(f"{each:.2f}" for each in growth)])
    print_table(["Items", "ms", "Without drawing", "MB", "Growth: time", "Without drawing", "Memory"], rows)
    print(f"Growth is for each item, against {SIZES[0]} items. The target is {TARGET_GROWTH} at most.")


def print_workers_memory() -> None:
    """Return a worker's peak memory in a whole run, which fills its cache of scenarios."""
    with fresh_install() as lotwise, Cluster(lotwise.home) as cluster:
        lotwise("generate", lotwise.home / "large", "--items", SIZES[-1], "--shape", SHAPE)
        lotwise("import", lotwise.home / "large", "--plant", "large")
        os.environ["LOTWISE_DATABASE_URL"] = lotwise("db", "url", as_json=False)[0].strip()
        processes = {role: cluster.start(role)[0] for role in ("scheduler", "worker")}
        _, seconds = Command(lotwise.home, cluster.url)("tune", "large", "--budget", 60)
        peaks = ", ".join(f"the {role} {_peak_of(process.pid):,.0f} MB" for role, process in processes.items())
    print(f"Tuning {SIZES[-1]:,} items for {seconds:.0f} s: {peaks} (target {TARGET_MB:,} for a worker)")


def _peak_of(pid: int) -> float:
    """Return the peak memory of a process and its children, which psutil does not know."""
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kilobytes) * 1024 / 1e6 + sum(_peak_of(child.pid) for child in psutil.Process(pid).children())


if __name__ == "__main__":
    print_growth()
    print_workers_memory()
