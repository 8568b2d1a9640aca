"""These plants' demand is only stated, and turns out otherwise."""

from dataclasses import replace as with_fields
from statistics import fmean

from msgspec.structs import replace

import lotwise
from benchmarks.auto import PLANTS
from lotwise.changes.stress import STRESSES
from lotwise.cli.output import print_table
from lotwise.plant.generation.shapes import Shape
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import Limit, Plant

LEVELS = (0.9, 0.95, 1.0, 1.05, 1.1)
DAYS = 465
_SLOWER = ("longer_setups", "slower_suppliers")
_UNSEEN: tuple[tuple[Shape, int, int], ...] = (("assembly", 120, 71), ("job_shop", 80, 72), ("divergent", 100, 73))
_SEED = 1000  # of the measurements: no search has it


def levels(budget: int, seeds: range) -> None:
    for name, replications in (("ps1", 200), ("mid200", 30)):
        _against_the_formula(name, lotwise.load_plant(PLANTS[name]), budget, seeds, replications)


def unseen(budget: int, seeds: range) -> None:
    for shape, items, seed in _UNSEEN:
        plant = lotwise.Plant(shape, generate_plant(items, shape, seed))
        _against_the_formula(f"{shape}, {items} items", plant, budget, seeds, 30)


def exact(budget: int, seeds: range) -> None:
    """Tune with `--uncertainty off`. Limits that allow any lead time show what realistic ones cost."""
    for name, replications in (("ps1", 200), ("mid200", 30)):
        plant = lotwise.load_plant(PLANTS[name])
        limits = tuple(Limit(item.code, "lead_time", 0, 60) for item in plant.data.planned_items)
        free = with_fields(plant, data=replace(plant.data, limits=limits))
        for title, each in (("realistic lead times", plant), ("any lead times", free))[: 1 + (name == "ps1")]:
            runs = (lotwise.tune(each, uncertainty="off", budget=budget, days=DAYS, seed=seed) for seed in seeds)
            costs = [_cost(plant.data, run, replications) for run in runs]
            print(f"{name} as stated, {title}: {fmean(costs):,.0f}, from {min(costs):,.0f} to {max(costs):,.0f}")


def _against_the_formula(title: str, plant: lotwise.Plant, budget: int, seeds: range, replications: int) -> None:
    runs = {"formula": lotwise.tune(plant, method="formula", days=DAYS)}
    runs |= {f"auto, seed {seed}": lotwise.tune(plant, budget=budget, days=DAYS, seed=seed) for seed in seeds}
    slower = [STRESSES[name].apply(plant.data) for name in _SLOWER]
    rows = []
    for name, run in runs.items():
        costs = costs_at_levels(plant.data, run, replications) + [_cost(case, run, replications) for case in slower]
        rows.append([name, run.verdict, *(f"{cost:,.0f}" for cost in (*costs, fmean(costs[: len(LEVELS)])))])
    print_table([title, "Verdict", *map(str, LEVELS), "Setups +25%", "Suppliers +25%", "Mean of the levels"], rows)
    print(flush=True)


def costs_at_levels(plant: Plant, run: lotwise.TuneResult, replications: int) -> list[float]:
    return [_cost(_at(plant, level), run, replications) for level in LEVELS]


def _at(plant: Plant, level: float) -> Plant:
    return replace(plant, demand=tuple(replace(each, daily_demand=each.daily_demand * level) for each in plant.demand))


def _cost(plant: Plant, run: lotwise.TuneResult, replications: int) -> float:
    return lotwise.simulate(lotwise.Plant("", plant), run, days=DAYS, replications=replications, seed=_SEED).cost.total
