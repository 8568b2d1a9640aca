"""How soon `auto` reaches the cost that an earlier commit's reaches on a large plant, through the whole command."""

import argparse
import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from benchmarks.command import Command, fresh_install
from benchmarks.revisions import checked_out
from lotwise import load_plant, simulate

TARGET = 0.2
DAYS = 491
WARMUP = 126
TUNE = ("tune", "large", "--days", DAYS, "--warmup", WARMUP, "--uncertainty", "off")
BUDGETS = (100, 150, 200, 300, 450, 700, 1000)
FRESH_SEED = 0  # Neither search has seen its replications.


def judged(name: str, plant: Path, run: Any, seconds: float) -> float:
    """Print and return the answer's cost. This checkout simulates every answer, on the same replications."""
    cost = simulate(load_plant(plant), run["policy"], days=DAYS, warmup=WARMUP, seed=FRESH_SEED).cost
    effort = f"{run['replications']:,} replications in {seconds:,.0f} s"
    print(f"{name}: {cost.total:,.0f} ± {cost.half_width:,.0f} after {effort}", flush=True)
    return float(cost.total)


def set_up(lotwise: Command, plant: Path) -> None:
    lotwise("import", plant, "--plant", "large")
    lotwise("simulate", "large", "--days", 2, "--warmup", 0, "--replications", 2)  # This compiles.


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.time_to_cost", description=__doc__)
    parser.add_argument("--commit", default="4480862")
    parser.add_argument("--time-limit", default="10m", help="that of the earlier commit's run")
    parser.add_argument("--items", type=int, default=5000)
    parser.add_argument("--budgets", type=int, nargs="+", default=BUDGETS, help="tried until one reaches the cost")
    asked = parser.parse_args()
    with TemporaryDirectory() as folder:
        plant = Path(folder, "plant")
        earlier = checked_out(asked.commit, Path(folder, "earlier"))
        with patch.dict(os.environ, PYTHONPATH=str(earlier / "app")), fresh_install() as lotwise:
            lotwise("generate", plant, "--items", asked.items, "--shape", "assembly", "--seed", 1)
            set_up(lotwise, plant)
            run, seconds_then = lotwise(*TUNE, "--time-limit", asked.time_limit)
        cost_then = judged(asked.commit, plant, run, seconds_then)
        with fresh_install() as lotwise:
            set_up(lotwise, plant)
            for budget in asked.budgets:
                run, seconds = lotwise(*TUNE, "--budget", budget)
                if judged("now", plant, run, seconds) <= cost_then:
                    print(f"That is {seconds / seconds_then:.2f} of the time (target {TARGET}).")
                    return
    print("No budget reached that cost.")


if __name__ == "__main__":
    main()
