"""Each case is a pair of policies, with what one truly saves against the other."""

import math
from collections.abc import Iterator
from statistics import fmean, stdev
from typing import NamedTuple

from msgspec.structs import replace

import lotwise
from benchmarks.auto import PLANTS
from benchmarks.verdict.plants import equal_products, slow_movers, spare_parts
from lotwise.connectors.folder import locate
from lotwise.plant.gaps import fill_gaps
from lotwise.search.comparison import Comparison
from lotwise.search.verdict import compare_until_late
from lotwise.simulation.evaluator import local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.simulation.run_length import settle_length
from lotwise.tabular.notation import Notation
from lotwise.usecases.options import tuning_options
from lotwise.usecases.policies import policy_for
from lotwise.usecases.requests import TuningJobRequest

_LONG_RUN_SEED = 0  # no trial has it
_MARGIN = 2  # standard errors of the long run, by which a new policy "of equal cost" is the dearer one
_PS1_POLICIES = locate("example:ps1") / "policies"


class Pair(NamedTuple):
    title: str
    plant: lotwise.Plant
    old: lotwise.PolicyLike
    new: lotwise.PolicyLike

    def compared(self, seed: int, replications: int | None) -> Comparison:
        """Compare the pair over the days that `tune` would take, and by default on as many replications."""
        plant = fill_gaps(self.plant.data).plant
        options, _ = settle_length(RunOptions(seed=seed, grows="both"), plant)
        search = tuning_options(TuningJobRequest(self.plant, uncertainty="off", fresh_replications=replications))[
            0
        ].search
        old, new = (policy_for(plant, policy, Notation())[0] for policy in (self.old, self.new))
        with local_evaluator(plant, options, keep_draws=True) as evaluator:
            return compare_until_late(evaluator, old, new, search)

    def long_run(self, replications: int) -> Comparison:
        return self.compared(_LONG_RUN_SEED, replications)


Cases = Iterator[tuple[Pair, float]]  # each with its true saving


def no_better(long: int) -> Cases:
    """`long` is the number of replications in a long run."""
    lean = {"safety_stock": 50, "lead_time": 2}
    rich = {"safety_stock": 250, "lead_time": 4}
    yield Pair("equal products, mirrored", equal_products(), {"A": lean, "B": rich}, {"A": rich, "B": lean}), 0.0
    ps1 = lotwise.load_plant("example:ps1")
    slow = slow_movers()
    spares = spare_parts()
    ps1 = ps1.with_policy(_PS1_POLICIES / "err-best.csv")
    yield from _of_equal_cost(Pair("PS1", ps1, _stocks(ps1, 450), _stocks(ps1, 300)), long)
    yield from _of_equal_cost(Pair("slow movers", slow, _stocks(slow, 5), _stocks(slow, 4)), long)
    yield from _of_equal_cost(Pair("spare parts", spares, _stocks(spares, 20), _stocks(spares, 15)), long)


def hardly_ever_late(long: int) -> Cases:
    """The leaner policy has a late order in one replication of 17, so many a comparison sees none."""
    slow = slow_movers()
    yield from _of_equal_cost(Pair("slow movers, hardly ever late", slow, _stocks(slow, 6), _stocks(slow, 5)), long)


def unequal(long: int) -> Cases:
    ps1 = lotwise.load_plant("example:ps1")
    ps2 = lotwise.load_plant("example:ps2")
    slow = slow_movers()
    spares = spare_parts()
    best = ps1.with_policy(_PS1_POLICIES / "err-best.csv")
    for pair in (
        Pair("PS1, start to err-best", ps1, _PS1_POLICIES / "start.csv", _PS1_POLICIES / "err-best.csv"),
        Pair("PS1, err-best to a near policy", best, {}, {"10": {"lot_size": 450}, "11": {"safety_stock": 380}}),
        Pair("PS2, a day less for components", ps2, {}, {"20": {"lead_time": 3}, "21": {"lead_time": 3}}),
        Pair("slow movers, 3 to 4 in stock", slow, _stocks(slow, 3), _stocks(slow, 4)),
        Pair("slow movers, 5 to 4 in stock", slow, _stocks(slow, 5), _stocks(slow, 4)),
        Pair("spare parts, 18 to 12 in stock", spares, _stocks(spares, 18), _stocks(spares, 12)),
    ):
        yield pair, pair.long_run(long).saving.mean


def large(long: int) -> Cases:
    plant = lotwise.load_plant(str(PLANTS["mid200"]))
    pair = Pair("mid200, today to the formula", plant, {}, lotwise.tune(plant, method="formula"))
    yield pair, pair.long_run(long // 5).saving.mean


def savings(comparison: Comparison, cost: str = "total_cost") -> list[float]:
    old, new = ([getattr(outcome, cost) for outcome in side.outcomes.values()] for side in comparison)
    return [before - after for before, after in zip(old, new, strict=True)]


def _stocks(plant: lotwise.Plant, safety_stock: int) -> lotwise.PolicyLike:
    return {demand.item: {"safety_stock": safety_stock} for demand in plant.data.demand}


def _of_equal_cost(pair: Pair, long: int) -> Cases:
    """Yield the pair both ways round, with lateness priced to leave no saving. Its new policy has less stock."""
    comparison = pair.long_run(long)
    total = savings(comparison)
    late = savings(comparison, "tardiness_cost")
    even = 1 - fmean(total) / fmean(late)  # the price changes no event, so the saving is linear in it
    margin = _MARGIN * stdev(t + (even - 1) * part for t, part in zip(total, late, strict=True)) / math.sqrt(long)
    shift = margin / -fmean(late)
    data = fill_gaps(pair.plant.data).plant
    for way, factor, old, new in ("less", even + shift, pair.old, pair.new), ("more", even - shift, pair.new, pair.old):
        items = tuple(replace(item, tardiness_cost=factor * (item.tardiness_cost or 0)) for item in data.items)
        priced = lotwise.Plant(pair.plant.name, replace(data, items=items))
        yield Pair(f"{pair.title}, to {way} stock", priced, old, new), -margin
