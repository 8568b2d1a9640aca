"""Measure what `auto` reaches, through the whole command. The parts are costs, service, nights and budgets."""

import argparse
import csv
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.command import Command, fresh_install

PLANTS: dict[str, str | Path] = {
    "ps1": "example:ps1",
    "ps2": "example:ps2",
    "mid200": Path(__file__).parents[1] / "tests/plants/mid200",
}
DAYS = {"ps1": 1800, "ps2": 500, "mid200": 465}
AS_STATED = ("--uncertainty", "off", "--fresh-replications", 40)


def costs(lotwise: Command) -> None:
    for plant, budget, target in (("ps1", 600, 750), ("ps1", 2000, 680), ("mid200", 3000, 4500)):
        runs = [_tune(lotwise, plant, *AS_STATED, "--budget", budget, "--seed", seed) for seed in range(1, 6)]
        totals = [run["recommended"]["cost"]["total"] for run, _ in runs]
        print(f"{plant} after {budget:,}: median {median(totals):,.0f} (target {target:,})", end="")
        print(f" in {median(seconds for _, seconds in runs):.0f} s:", "; ".join(_cost(run) for run, _ in runs))


def service(lotwise: Command) -> None:
    for plant, budget in (("ps1", 2000), ("ps2", 2000), ("mid200", 1000)):
        options = ("--budget", budget, "--min-service", 0.98)
        runs = [_tune(lotwise, plant, *options, "--seed", seed)[0] for seed in range(1, 11)]
        levels = [run["recommended"]["service_level"] for run in runs]
        print(f"{plant} with a floor of 0.98: {sum(level >= 0.975 for level in levels)} of 10 reach 0.975", end="")
        print(f" (target 9), from {min(levels):.4f} to {max(levels):.4f}.", end=" ")
        print(f"Median cost {median(run['recommended']['cost']['total'] for run in runs):,.0f}.")


def nights(lotwise: Command) -> None:
    """Take over the first night's parameters, and run a second night with a new seed and a nightly job's options."""
    for plant, budget in (("ps1", 6000), ("ps2", 6000), ("mid200", 3000)):
        counts = []
        for seed in range(1, 6):
            with tempfile.TemporaryDirectory() as folder:
                first, _ = _tune(lotwise, plant, "--budget", budget, "--seed", seed)
                lotwise("dump", plant, Path(folder, "plant"))
                _take_over(first["policy"], Path(folder, "plant", "items.csv"))
                lotwise("import", Path(folder, "plant"), "--plant", plant)
            second, _ = _tune(
                lotwise, plant, "--budget", budget, "--seed", 100 + seed, "--warm-start", "--max-change", "25%"
            )
            lotwise("import", PLANTS[plant], "--plant", plant)
            counts.append(f"{len(first['changes'])} then {len(second['changes'])}")
        print(f"{plant}, values changed on the first night and the second: {'; '.join(counts)}")


def budgets(lotwise: Command) -> None:
    """Show what further replications bring on a plant of many items, under the default uncertainty."""
    with tempfile.TemporaryDirectory() as folder:
        lotwise("generate", Path(folder, "plant"), "--items", 1000, "--shape", "mixed", "--seed", 1)
        lotwise("import", Path(folder, "plant"), "--plant", "large")
    for options in (("--method", "formula"), *(("--budget", budget) for budget in (400, 1000, 3000, 6000))):
        run, seconds = lotwise("tune", "large", "--fresh-replications", 40, *options)
        effort = f"{run['replications']:,} replications in {seconds:,.0f} s"
        print(f"1,000 items, {run['method']}: {_cost(run, 'current')} to {_cost(run)} after {effort}", flush=True)


def _tune(lotwise: Command, plant: str, *options: object) -> tuple[Any, float]:
    return lotwise("tune", plant, "--days", DAYS[plant], *options)


def _cost(run: Any, policy: str = "recommended") -> str:
    return f"{run[policy]['cost']['total']:,.0f} ± {run[policy]['cost']['half_width']:,.0f}"


def _take_over(policy: list[dict[str, Any]], items: Path) -> None:
    new = {row["item"]: row for row in policy}
    with items.open(encoding="utf-8-sig", newline="") as file:
        rows = [row | new.get(row["item"], {}) for row in csv.DictReader(file)]
    with items.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def main() -> None:
    parts = {part.__name__: part for part in (costs, service, nights, budgets)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.auto", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    asked = parser.parse_args().parts
    with fresh_install() as lotwise:
        for name, source in PLANTS.items():
            lotwise("import", source, "--plant", name)
        for name in asked:
            parts[name](lotwise)


if __name__ == "__main__":
    main()
