"""Random sets, simulated once in full. A rule is then replayed on their costs, which shows what it would have lost."""

from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lotwise.connectors.folder import locate, read_folder
from lotwise.connectors.policy_file import read_policy
from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant
from lotwise.plant.policy import SAFETY_STOCK, Policy
from lotwise.search.budget_rules import Sbm
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import MAX_KEPT_BYTES, Replicator
from lotwise.studies.sbm.design import DAYS, REPLICATIONS, WARMUP, Rule
from lotwise.tabular.notation import Notation


class Instance(NamedTuple):
    """With `common` random numbers, all sets meet the same customers."""

    plant: str
    sets: int
    seed: int
    common: bool = True


class Replay(NamedTuple):
    """In per cent: of the budget, and what the chosen set costs more than the best."""

    saved: float
    excess: float


def plant_and_base(name: str) -> tuple[Plant, Policy]:
    """With the values of the paper's Table 2. The example PS1 has those of the other paper."""
    folder = locate(f"example:{name}")
    plant, base = read_folder(folder).plant, folder / "policies" / "sbm-base.csv"
    return plant, read_policy(base, plant, Notation())[0] if base.exists() else Policy.of(plant)


def random_sets(base: Policy, count: int, stream: Generator) -> list[Policy]:
    """Lot sizes and lead times are 1 to 10 times the base's, and safety stocks 0 to 2 times, in quarters."""
    factors = stream.integers(1, 10, (count, *base.values.shape), endpoint=True).astype(float)
    factors[..., SAFETY_STOCK] = stream.integers(0, 8, factors.shape[:2], endpoint=True) / 4
    return [Policy(values) for values in factors * base.values]


def simulate(instance: Instance) -> Floats:
    """A row for each set, and a column for each replication."""
    plant, base = plant_and_base(instance.plant)
    sets = random_sets(base, instance.sets, np.random.default_rng([instance.seed, instance.sets]))
    options = RunOptions(DAYS, WARMUP, REPLICATIONS, instance.seed)
    replicate = Replicator(plant, options, MAX_KEPT_BYTES if instance.common else 0)
    costs = np.empty((len(sets), REPLICATIONS))
    for row, column in np.ndindex(costs.shape):
        costs[row, column] = replicate(
            sets[row], column + 1 + (0 if instance.common else row * REPLICATIONS)
        ).total_cost
    return costs


def replay(costs: Floats, rule: Rule) -> Replay:
    """As in a search, the chosen set is the cheapest of those that had all replications."""
    replications = costs.shape[1]
    sbm = Sbm(replications, rule.lower, rule.upper, least=rule.least)
    counts = np.zeros(len(costs), int)
    for row, of_set in enumerate(costs.tolist()):
        count = 0
        while more := sbm.more(of_set[:count]):
            count += more
        sbm.ended(fmean(of_set[:count]))
        counts[row] = count
    means = costs.mean(axis=1)
    chosen = means[counts == replications].min()
    return Replay(float(100 * (1 - counts.sum() / costs.size)), float(100 * (chosen / means.min() - 1)))


def shuffled(costs: Floats, stream: Generator) -> Floats:
    """Both orders were chance, so this is as likely an instance. Its best set is the same."""
    return stream.permutation(stream.permutation(costs), axis=1)
