"""CMA-ES (Hansen, 2016) on a few knobs, each of which moves one parameter of a whole tier of items."""

import numpy as np
from cmaes import CMA
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Policy
from lotwise.search.auto.lab import BUSY, Lab
from lotwise.search.auto.objective import Objective
from lotwise.search.auto.shares import Left
from lotwise.search.auto.terrain import Terrain
from lotwise.search.plant_statistics import PlantStatistics

_SIGMA = 0.35
_REACH = np.array([0.7, 1.0, 1.0])  # a lot too small overloads the shop
_MAX_REPLICATIONS_A_KNOB = 40
_PULL = 0.02


def tiers(anatomy: PlantStatistics) -> np.ndarray:
    """For each item, its tier's number: sold, made for one parent, made for several (high or low), or bought."""
    shared = np.where(anatomy.level <= 1, 2, 3)
    kinds = np.where(anatomy.sold, 0, np.where(anatomy.parents <= 1, 1, shared))
    return np.unique(np.where(anatomy.made, kinds, np.where(anatomy.sold, 4, 5)), return_inverse=True)[1]


def turn_knobs(
    lab: Lab,
    objective: Objective,
    terrain: Terrain,
    tier: np.ndarray,
    base: Policy,
    stream: Generator,
    left: Left,
) -> Policy:
    origin = terrain.point(base)
    low, high = terrain.ends(origin)
    free = low < high
    places, knob = np.unique((3 * tier[:, None] + np.arange(3))[free], return_inverse=True)
    reach = (_REACH * np.minimum(1.0, 2 * (high - low)))[free]
    if len(places) < 2:
        return base

    def turned(knobs: Floats) -> tuple[Policy, float]:
        """And how far the knobs are past their stops, where nothing else would pull them back."""
        point = origin.copy()
        point[free] += reach * knobs[knob]
        beyond = np.abs(point - np.clip(point, low, high))[free] / reach
        least = np.full(len(places), np.inf)
        np.minimum.at(least, knob, beyond)
        return terrain.policy(point), float(least @ least)

    strategy = CMA(np.zeros(len(places)), _SIGMA, seed=int(stream.integers(2**31)))
    size, means = strategy.population_size, []
    for _ in range(_MAX_REPLICATIONS_A_KNOB * len(places) // size):
        if left() < size:
            break
        drawn = [strategy.ask() for _ in range(size)]
        policies, beyond = zip(*map(turned, drawn), strict=True)
        outcomes = [candidate.outcomes[0] for candidate in lab.probe(policies, BUSY)]
        totals = np.array([objective.charges(outcome).total for outcome in outcomes]) * (1 + _PULL * np.array(beyond))
        strategy.tell(list(zip(drawn, totals.tolist(), strict=True)))
        objective.observe([outcomes[place] for place in totals.argsort()[: size // 3]])
        means.append(strategy.mean.copy())
    return turned(np.mean(means[-1 - len(means) // 8 :], axis=0))[0] if means else base
