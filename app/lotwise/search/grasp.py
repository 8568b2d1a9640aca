"""GRASP, alone or with a learned surrogate: Sousa Junior et al. (2019), Algorithms 1 and 2."""

import logging
import math
from collections.abc import Container, Generator, Iterator
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.search.box import NEIGHBOURS, Box, fingerprint
from lotwise.search.surrogate_ranking import LEAST_POINTS, rank_models
from lotwise.search.surrogates import Guess, fit

log = logging.getLogger(__name__)

# Yields points to simulate, and is sent their costs.
Walk = Generator[Floats, Floats, None]

ALPHA = 0.8
OPENING = 600
SCREENED_BEST = 40
PATIENCE = 16

# Points times axes. These bound the time and the memory of an iteration, and bind on large plants alone.
MOST_SCREENED = 100_000_000
MOST_REMEMBERED = 20_000_000
_CHUNK = 2_000_000


class Settings(NamedTuple):
    """An iteration simulates `simulated` points at most: with a `surrogate`, the best around `screen` offspring."""

    opening: int = OPENING
    simulated: int = NEIGHBOURS
    surrogate: str | None = None
    screen: int = 1
    patience: int = PATIENCE


def grasp(box: Box, settings: Settings, stream: np.random.Generator, start: Floats | None = None) -> Walk:
    """Lowers the cost, and yields no point twice."""
    population = known = box.opening(settings.opening, stream, start)
    costs = known_costs = yield population
    tried = set(map(fingerprint, population))
    surrogate = _choose(known, known_costs, stream) if settings.surrogate == "auto" else settings.surrogate
    screen = _affordable(settings.screen, box) if surrogate else 1
    remembered = max(len(known), MOST_REMEMBERED // box.axes)

    idle = 0
    while idle < settings.patience:
        # Line 26 prints the neighbours alone as the next population, which would discard the opening after one draw.
        best_first = np.argsort(costs, kind="stable")[: settings.opening]
        population, costs = population[best_first], costs[best_first]
        restricted = population[: math.ceil(ALPHA * len(population))]
        guess = fit(surrogate, known, known_costs) if surrogate else _no_idea
        neighbourhoods = (box.neighbours(some, stream) for some in _offspring(restricted, screen, stream))
        chosen = _most_promising(neighbourhoods, guess, settings.simulated, tried, stream)
        idle += 1
        if len(chosen):
            chosen_costs = yield chosen
            if chosen_costs.min() < costs[0]:
                idle = 0
            tried.update(map(fingerprint, chosen))
            population, costs = np.vstack([population, chosen]), np.append(costs, chosen_costs)
            if surrogate:
                known = np.vstack([known, chosen])[-remembered:]
                known_costs = np.append(known_costs, chosen_costs)[-remembered:]


def _offspring(restricted: Floats, count: int, stream: np.random.Generator) -> Iterator[Floats]:
    """In chunks. Each axis of each offspring comes from a member of its own."""
    members, axes = restricted.shape
    at_once = max(1, _CHUNK // (NEIGHBOURS * axes))
    for made in range(0, count, at_once):
        yield np.take_along_axis(restricted, stream.integers(members, size=(min(at_once, count - made), axes)), axis=0)


def _most_promising(
    chunks: Iterator[Floats], guess: Guess, count: int, tried: Container[bytes], stream: np.random.Generator
) -> Floats:
    best: dict[bytes, tuple[float, float, Floats]] = {}
    for points in chunks:
        # A tree guesses the same for a whole region, so chance breaks ties, and not the last digits of a sum.
        guesses, luck = guess(points).astype(np.float32), stream.random(len(points))
        taken = 0
        for row in np.lexsort((luck, guesses)):
            if (key := fingerprint(points[row])) not in tried and key not in best:
                best[key] = guesses[row], luck[row], points[row].copy()
                if (taken := taken + 1) == count:
                    break
        best = dict(sorted(best.items(), key=lambda entry: entry[1][:2])[:count])
    return np.array([point for *_, point in best.values()])


def _no_idea(points: Floats) -> Floats:
    return np.zeros(len(points))


def _choose(points: Floats, costs: Floats, stream: np.random.Generator) -> str:
    if len(points) < LEAST_POINTS:
        log.info("Surrogate: dtr, the paper's choice. The ranges hold too few points to rank the models.")
        return "dtr"
    first, *others = (each.model for each in rank_models(points, costs, stream))
    log.info("Surrogate: %s, which ranked ahead of %s on %d candidates.", first, ", ".join(others), len(points))
    return first


def _affordable(screen: int, box: Box) -> int:
    most = max(1, MOST_SCREENED // (NEIGHBOURS * box.axes))
    if screen > most:
        log.warning("With %d parameters, the surrogate screens %d offspring, and not %d.", box.axes, most, screen)
    return min(screen, most)
