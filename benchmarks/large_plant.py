"""A large plant's first night, its cost against the formula's, and the next night, after a few items have changed.

The nights have the defaults of `tune`. So they lack a schedule's cap on changes, under which no search could get from
today's values to the formula's cost in one night.
"""

import argparse
import csv
from pathlib import Path
from random import Random
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, get_args

from benchmarks.command import Command, Usage, fresh_install
from benchmarks.storage import MAKE_DUE, table_sizes
from lotwise.connectors.folder import read_folder
from lotwise.plant.distribution_text import spell_distribution
from lotwise.plant.distributions import scaled
from lotwise.plant.generation.shapes import Shape
from lotwise.stats.estimate import Estimate

_FACTORS = (0.5, 0.7, 1.4, 2.0)
_SHOP_FACTORS = (0.5, 0.7, 1.2)  # A doubled product would overload its work centres, and the check would refuse it.
_PAIRS = """
    SELECT sum(cost) FILTER (WHERE run_id = {night}) AS night, sum(cost) FILTER (WHERE run_id = {formula}) AS formula
    FROM fresh_replications, LATERAL (SELECT inventory_cost + tardiness_cost + ordering_cost AS cost) AS total
    WHERE run_id IN ({night}, {formula}) AND policy = 'winner' GROUP BY replication HAVING count(*) = 2
"""


def night(lotwise: Command, title: str) -> tuple[dict[str, Any], Usage]:
    before = table_sizes(lotwise).total()
    lotwise("sql", "--write", MAKE_DUE)
    _, usage = lotwise.measured("schedule", "run")
    _report(title, usage)
    (latest, *_), _ = lotwise("run", "list", "--plant", "plant")
    run, _ = lotwise("run", "show", latest["run"])
    stored = (table_sizes(lotwise).total() - before) / 1e6
    late = ", cut short by its time limit" * run["out_of_time"]
    print(
        f"  {run['replications']:,} replications of {run['options']['days']:,} days{late}. It stored {stored:,.0f} MB."
    )
    for notice in (each for each in run["notices"] if each["code"].startswith("tuned_in")):
        print(f"  {notice['message']}")
    print(f"  {run['verdict']}: {_cost(run['winner']['result'])} a day, and {_cost(run['current'])} today", flush=True)
    return run, usage


def against_the_formula(lotwise: Command, run: dict[str, Any]) -> None:
    """Compare the night's answer with the formula's, on replications that neither has seen."""
    alike = [part for name in ("days", "warmup", "seed", "uncertainty") for part in (f"--{name}", run["options"][name])]
    counts = "--replications", 1, "--fresh-replications", run["current"]["replications"]
    formula, _ = lotwise("tune", "plant", "--method", "formula", *alike, *counts)
    pairs, _ = lotwise("sql", _PAIRS.format(night=run["run"], formula=formula["run"]))
    cost = fmean(row["formula"] for row in pairs)
    saving = Estimate.of([100 * (row["formula"] - row["night"]) / cost for row in pairs])
    print(
        f"  The formula costs {_cost(formula['winner']['result'])}. On {len(pairs)} fresh pairs, the night is", end=" "
    )
    print(f"{saving.mean:.1f} % below it ({saving.low:.1f} to {saving.high:.1f} %).", flush=True)


def change_some_items(folder: Path, share: float, stream: Random) -> int:
    """Change the demand, the supply time or the order cost of that share of the items, and the stock of all."""
    plant = read_folder(folder).plant
    items = _rows(folder / "items.csv")
    demand = _rows(folder / "demand.csv")
    chosen = stream.sample(plant.items, round(share * len(plant.items)))
    for item in chosen:
        row = items[item.code]
        kind = stream.choice(["cost", *["demand"] * (item.code in demand), *["supply"] * bool(item.supply_time)])
        if kind == "demand":
            factor = stream.choice(_SHOP_FACTORS if item.source == "make" else _FACTORS)
            demand[item.code]["daily_demand"] = f"{factor * float(demand[item.code]['daily_demand']):.6f}"
        elif kind == "supply" and item.supply_time:
            row["supply_time"] = spell_distribution(scaled(item.supply_time, stream.choice(_FACTORS)))
        else:
            row["order_cost"] = f"{stream.choice(_FACTORS) * (item.order_cost or 0):.2f}"
    for row in items.values():
        row["on_hand"] = str(stream.randint(1, 500))
    _write(folder / "items.csv", items)
    _write(folder / "demand.csv", demand)
    return len(chosen)


def _rows(path: Path) -> dict[str, dict[str, str]]:
    return {row["item"]: row for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())}


def _write(path: Path, rows: dict[str, dict[str, str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([next(iter(rows.values())), *(row.values() for row in rows.values())])


def _cost(summary: dict[str, Any]) -> str:
    return f"{summary['cost']['total']:,.0f} ± {summary['cost']['half_width']:,.0f}"


def _report(title: str, usage: Usage) -> None:
    print(f"{title}: {usage.seconds:,.0f} s, {usage.cpu_seconds:,.0f} s of CPU, {usage.gigabytes:.2f} GB", flush=True)


def main() -> None:
    further = "Other options go to `schedule add`."
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large_plant", description=__doc__, epilog=further)
    parser.add_argument("--items", type=int, default=2000)
    parser.add_argument("--shape", choices=get_args(Shape), default="mixed")
    parser.add_argument("--changed", type=float, default=0.01, help="the share of the items")
    parser.add_argument("--also-in-full", action="store_true", help="then tune the changed plant in full, to compare")
    asked, options = parser.parse_known_args()
    with fresh_install() as lotwise, TemporaryDirectory() as folder:
        _report("generate", lotwise.measured("generate", folder, "--items", asked.items, "--shape", asked.shape)[1])
        _report("import", lotwise.measured("import", folder, "--plant", "plant")[1])
        lotwise("import", "example:ps1", "--plant", "small")
        _report("compiling", lotwise.measured("tune", "small", "--budget", 40)[1])
        schedule = "schedule", "add", "plant", "--cron", "0 2 1 7 *", "--import", folder, "--max-change", "off"
        _report("schedule add", lotwise.measured(*schedule, *options)[1])
        first, first_usage = night(lotwise, "first night")
        against_the_formula(lotwise, first)

        print(f"{change_some_items(Path(folder), asked.changed, Random(1)):,} items change.", flush=True)
        second, usage = night(lotwise, "next night")
        print(f"  That is {usage.seconds / first_usage.seconds:.1%} of the first night's time.", flush=True)
        against_the_formula(lotwise, second)
        if asked.also_in_full:
            lotwise(*schedule, *options, "--full")
            against_the_formula(lotwise, night(lotwise, "a full night")[0])


if __name__ == "__main__":
    main()
