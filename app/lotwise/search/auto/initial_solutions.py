"""SPSA finds only a local optimum, so `auto` first tries initial solutions and improves the best by CMA-ES."""

from collections.abc import Iterator

import numpy as np
from cmaes import CMA
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import COLUMNS, LEAD_TIME, Policy, for_each_parameter
from lotwise.search.auto.lagrangian import Lagrangian
from lotwise.search.auto.search_space import SearchSpace
from lotwise.search.auto.selection import BUSY, Left, PolicySelection
from lotwise.search.budgeted_evaluator import Candidate
from lotwise.search.credit_assignment import part_differences
from lotwise.search.plant_statistics import PlantStatistics

_SIGMA = 0.35
_REACH = for_each_parameter(1.0, lot_size=0.7, max_stock=0.7)  # a lot too small overloads the shop
_MAX_REPLICATIONS_A_VARIABLE = 40
_PULL = 0.02
_MIN_ITEMS_TO_CHOOSE = 20


def initial_solutions(stats: PlantStatistics, space: SearchSpace, start: Policy, formula: Policy) -> Iterator[Policy]:
    """Yield policies of different kinds, the most promising first.

    A component that `follows` is made for each order of its parent, and hardly stocked.
    """
    yield from (start, formula)
    inner = stats.made & ~(stats.sold | stats.firm_needs_only)
    for safety in (1.0, 0.4):
        for follows in (inner & (stats.parents == 1), np.zeros_like(inner), inner):
            values = space.relative(formula)
            values[stats.buffers & ~stats.by_point[:, None]] *= safety
            values[follows[:, None] & (stats.lot_cells | stats.buffers)] = 0.0
            yield space.projected(values)
            values[follows, LEAD_TIME] = 0.0  # its time is then a part of its parent's
            yield space.projected(values)
    yield space.projected(np.where(stats.lot_cells, space.relative(formula), space.relative(start)))
    yield space.projected(np.where(stats.lot_cells, space.relative(start), space.relative(formula)))
    yield space.policy((space.point(start) + space.point(formula)) / 2)


def best_by_part(stats: PlantStatistics, objective: Lagrangian, screened: list[Candidate]) -> Policy:
    """Return the first candidate's policy, but for each part of the plant in which another one did better.

    A small part would pick whichever policy met no rare delay, so all small parts choose together.
    """
    is_small = np.bincount(stats.part)[stats.part] < _MIN_ITEMS_TO_CHOOSE
    chooser = np.where(is_small & (stats.part > 0), stats.part.max() + 1, stats.part)
    best, *others = screened
    policy = best.policy
    if (chooser == chooser[0]).all():
        return policy
    to_beat = list(map(objective.item_costs, best.outcomes))
    lowest = np.zeros(len(chooser))
    for other in others:
        pairs = zip(map(objective.item_costs, other.outcomes), to_beat, strict=False)
        more = np.mean([part_differences(chooser, *pair) for pair in pairs], axis=0)
        policy = policy.taking(np.broadcast_to((more < lowest)[:, None], policy.values.shape), other.policy)
        lowest = np.minimum(lowest, more)
    return policy


def tiers(stats: PlantStatistics) -> np.ndarray:
    """Return each item's tier: sold, made for one parent, made for several (high or low in the BOM), or bought.

    In a network, there are also the items that a site receives, those that it sends, and those that it passes on.
    """
    shared = np.where(stats.level <= 1, 2, 3)
    kinds = np.where(stats.sold, 0, np.where(stats.parents <= 1, 1, shared))
    kinds = np.where(stats.made, kinds, np.where(stats.sold, 4, 5))
    in_network = 5 + stats.transferred + 2 * stats.supplies_sites
    return np.unique(np.where(stats.in_network, in_network, kinds), return_inverse=True)[1]


def cma_es_over_tiers(
    selection: PolicySelection,
    objective: Lagrangian,
    space: SearchSpace,
    tier: np.ndarray,
    base: Policy,
    stream: Generator,
    left: Left,
) -> Policy:
    """Return the policy improved by CMA-ES (Hansen, 2016). Each variable moves one parameter of a whole tier."""
    origin = space.point(base)
    low, high = space.ends(origin)
    free = low < high
    places, variable_of = np.unique((len(COLUMNS) * tier[:, None] + COLUMNS)[free], return_inverse=True)
    reach = (_REACH * np.minimum(1.0, 2 * (high - low)))[free]
    if len(places) < 2:
        return base

    def decoded(variables: Floats) -> tuple[Policy, float]:
        """Return the policy, and a penalty for variables beyond their bounds, which nothing else would pull back."""
        point = origin.copy()
        point[free] += reach * variables[variable_of]
        beyond = np.abs(point - np.clip(point, low, high))[free] / reach
        excess = np.full(len(places), np.inf)
        np.minimum.at(excess, variable_of, beyond)
        return space.policy(point), float(excess @ excess)

    strategy = CMA(np.zeros(len(places)), _SIGMA, seed=int(stream.integers(2**31)))
    size = strategy.population_size
    means = []
    for _ in range(_MAX_REPLICATIONS_A_VARIABLE * len(places) // size):
        if left() < size:
            break
        drawn = [strategy.ask() for _ in range(size)]
        policies, beyond = zip(*map(decoded, drawn), strict=True)
        outcomes = [candidate.outcomes[0] for candidate in selection.probe(policies, BUSY)]
        totals = np.array([objective.item_costs(outcome).total for outcome in outcomes])
        totals *= 1 + _PULL * np.array(beyond)
        strategy.tell(list(zip(drawn, totals.tolist(), strict=True)))
        objective.observe([outcomes[place] for place in totals.argsort()[: size // 3]])
        means.append(strategy.mean.copy())
    return decoded(np.mean(means[-1 - len(means) // 8 :], axis=0))[0] if means else base
