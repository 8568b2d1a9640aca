"""ERR with annealing and SBM on PS1: the whole command, with start-up and database writes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from statistics import median
from typing import Any

TARGET_SECONDS = 15
PUBLISHED_COST = 1947
SEEDS = range(1, 11)
TUNE = ("tune", "ps1", "--method", "err", "--anneal", "--sbm", "s1", "--budget", "6000", "--days", "1800")


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {
            "LOTWISE_HOME": home,
            "LOTWISE_DATABASE_URL": "",
            "NUMBA_CACHE_DIR": f"{home}/jit",
        }

        def lotwise(*arguments: str) -> tuple[Any, float]:
            command, started = [sys.executable, "-m", "lotwise", *arguments, "--json"], time.perf_counter()
            output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
            return json.loads(output), time.perf_counter() - started

        try:
            lotwise("import", "example:ps1", "--plant", "ps1")
            _, first_seconds = lotwise(*TUNE)
            runs = [lotwise(*TUNE, "--seed", str(seed)) for seed in SEEDS]
        finally:
            lotwise("db", "stop")

    print("seed  seconds  sets  cost on fresh replications")
    for seed, (run, taken) in zip(SEEDS, runs, strict=True):
        cost = run["recommended"]["cost"]
        print(f"{seed:4}  {taken:7.1f}  {run['candidates']:4}  {cost['total']:6.0f} ± {cost['half_width']:.0f}")
    costs, seconds = [run["recommended"]["cost"]["total"] for run, _ in runs], [taken for _, taken in runs]
    print(f"Cost: median {median(costs):.0f}, worst {max(costs):.0f} (published {PUBLISHED_COST})")
    print(f"Seconds: median {median(seconds):.1f}, worst {max(seconds):.1f} (target {TARGET_SECONDS})")
    print(f"The first run after installing, which compiles the engine: {first_seconds:.1f} s")


if __name__ == "__main__":
    main()
