from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from lotwise.simulation.evaluator import usable_cores
from lotwise.simulation.replicator import compile_engine
from lotwise.stats.intervals import half_width
from lotwise.studies.processes import process_map
from lotwise.studies.sbm.design import PLANTS, PUBLISHED, REPLICATIONS, SETTINGS, STRICTER, Rule, Size
from lotwise.studies.sbm.instances import Instance, Replay, plant_and_base, replay, shuffled, simulate


class Row(Struct, frozen=True):
    """`published` and `measured` are the per cent of the budget saved. Without `sets`, the row is their average.

    `half_width` is over the seeds. `lost` counts the `instances` whose best set was stopped.
    """

    case: str
    published: float
    measured: float
    half_width: float
    plant: str
    setting: str
    sets: int | None
    instances: int
    lost: int


class Strictness(Struct, frozen=True):
    """`lost` counts `replays`. In per cent: the budget `saved`, and the most that a chosen set cost above the best."""

    lower: float
    upper: float
    least_replications: int
    common_random_numbers: bool
    saved: float
    replays: int
    lost: int
    worst_excess: float


class Study(Struct, frozen=True):
    rows: list[Row]
    strictness: list[Strictness]
    seeds: int
    replications: int


class _Replays(NamedTuple):
    as_drawn: dict[str, Replay]
    stricter: dict[Rule, list[Replay]]


def run_study(size: Size, seed: int, announce: Callable[[str], None]) -> Study:
    seeds, found = range(seed, seed + size.seeds), dict[Instance, _Replays]()
    compile_engine(plant_and_base(PLANTS[0])[0], "compiled")  # or each process would
    with process_map(usable_cores()) as in_parallel:
        for common in (True, False):
            announce("sets with common random numbers" if common else "the same sets, each with its own")
            # The largest first, so that no core ends long after the others.
            instances = [Instance(p, n, s, common) for n, p, s in product(reversed(size.sets), PLANTS, seeds)]
            found.update(zip(instances, in_parallel(partial(_replays, size.orders), instances), strict=True))
    strictness = [_strictness(rule, common, found) for rule in STRICTER for common in (True, False)]
    simulated = REPLICATIONS * sum(instance.sets for instance in found)
    return Study(list(_rows(size.sets, seeds, found)), strictness, size.seeds, simulated)


def _replays(orders: int, instance: Instance) -> _Replays:
    costs, stream = simulate(instance), np.random.default_rng(instance.seed)
    tables = [costs, *(shuffled(costs, stream) for _ in range(orders - 1))]
    return _Replays(
        {name: replay(costs, rule) for name, rule in SETTINGS.items()},
        {rule: [replay(table, rule) for table in tables] for rule in STRICTER},
    )


def _rows(sizes: tuple[int, ...], seeds: range, found: Mapping[Instance, _Replays]) -> Iterator[Row]:
    for sets, plant, (column, setting) in product((None, *sizes), PLANTS, enumerate(SETTINGS)):
        counts = (sets,) if sets else sizes
        by_seed = [[found[Instance(plant, n, seed)].as_drawn[setting] for n in counts] for seed in seeds]
        saved = [fmean(each.saved for each in replays) for replays in by_seed]
        yield Row(
            case=f"{plant} {setting}" + (f", {sets} sets" if sets else ""),
            published=PUBLISHED[plant, sets][column],
            measured=fmean(saved),
            half_width=half_width(saved),
            plant=plant,
            setting=setting,
            sets=sets,
            instances=len(seeds) * len(counts),
            lost=sum(map(_lost, by_seed)),
        )


def _strictness(rule: Rule, common: bool, found: Mapping[Instance, _Replays]) -> Strictness:
    replays = [each for instance in found if instance.common == common for each in found[instance].stricter[rule]]
    saved, worst = fmean(each.saved for each in replays), max(each.excess for each in replays)
    return Strictness(*rule, common, saved, len(replays), _lost(replays), worst)


def _lost(replays: Iterable[Replay]) -> int:
    return sum(each.excess > 0 for each in replays)
