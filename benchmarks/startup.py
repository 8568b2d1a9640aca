"""How soon help and the master data commands answer, with the database running, beside Python's own start."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.auto import PLANTS
from benchmarks.command import Command, fresh_install
from lotwise.cli.output import print_table

ROUNDS = 7
TARGETS = "Targets: 0.3 s for --help, and 1 s for a master data command."
WITHOUT_PLANT = ("--help", "item --help", "plant list")
# Each round has another n, so that every edit changes something.
ON_A_PLANT = (
    "item list {plant}",
    "item show {plant} {item}",
    "item set {plant} {item} --order-cost 1{n}.5",
    "item add {plant} NEW-{n} --source buy",
    "bom add {plant} {item} NEW-{n} --quantity 2",
    "routing set {plant} {item} {step} --setup-time 1{n}.5",
    "demand set {plant} {item} --daily-demand 1{n}.5",
)


def _python() -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", "pass"], check=True)
    return time.perf_counter() - started


def _lines(lotwise: Command, plant: str) -> list[str]:
    """On its first routing step, and that step's item."""
    (first,), _ = lotwise("routing", "list", plant, "--limit", 1)
    return [line.format(plant=plant, n="{n}", **first) for line in ON_A_PLANT]


def main() -> None:
    with fresh_install() as lotwise, tempfile.TemporaryDirectory() as large:
        lotwise("generate", large, "--items", 5000, "--shape", "assembly", "--seed", 1)
        lines = list(WITHOUT_PLANT)
        for plant, source in (("ps1", PLANTS["ps1"]), ("mid200", PLANTS["mid200"]), ("gen5000", large)):
            lotwise("import", source, "--plant", plant)
            lines += _lines(lotwise, plant)
        # In rounds, so that a slow spell of the machine falls on all commands alike.
        bare, seconds = [], {line: list[float]() for line in lines}
        for n in range(ROUNDS):
            for line in lines:
                bare.append(_python())
                seconds[line].append(lotwise(*line.format(n=n).split(), as_json=False)[1])

    medians = {"python -c pass": median(bare)}
    medians |= {f"lotwise {line.format(n=0)}": median(taken) for line, taken in seconds.items()}
    rows = [(line, f"{taken:.3f}", f"{taken / median(bare):.1f}") for line, taken in medians.items()]
    print_table(["Command", "Median, s", "Times Python's"], rows)
    print(TARGETS)


if __name__ == "__main__":
    main()
