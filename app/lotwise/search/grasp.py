"""GRASP, alone or with a learned surrogate, follows Sousa Junior et al. (2019), Algorithms 1 and 2.

An array of points holds whole numbers, with a row for each point and a column for each axis.
"""

import hashlib
import logging
import math
from collections.abc import Container, Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Policy
from lotwise.search.options import SearchOptions
from lotwise.search.space import Space
from lotwise.search.surrogates import MIN_POINTS, Predictor, fit, rank_models

MOVES = (-2, -1, 0, 1, 2)
_FULL_AXES = 3
NEIGHBOURS = len(MOVES) ** _FULL_AXES

log = logging.getLogger(__name__)

# An optimizer yields points to simulate, and is sent their costs.
Optimizer = Generator[Floats, Floats, None]

ALPHA = 0.8
POPULATION = 600
SCREENED_BEST = 40
PATIENCE = 16

# These count points times axes. They bound the time and the memory of an iteration, and bind on large plants alone.
MAX_SCREENED = 100_000_000
MAX_REMEMBERED = 20_000_000
_CHUNK = 2_000_000

# With the paper's level of one step, a plant's budget would end long before a parameter had crossed its range.
_LEVELS_IN_A_RANGE = 4


@dataclass(frozen=True, eq=False)
class Box:
    """The initial population lies from `low` to `high`. Neighbours lie whole `level`s apart, from `min` to `max`."""

    low: Floats
    high: Floats
    min: Floats
    max: Floats
    level: Floats

    @property
    def axes(self) -> int:
        return len(self.low)

    def initial_population(self, count: int, stream: np.random.Generator, start: Floats | None = None) -> Floats:
        """Return distinct points, `start` first. They are fewer than `count` only if the ranges hold no more."""
        sizes = self.high - self.low + 1
        count = min(count, math.prod(int(size) for size in sizes[sizes > 1][:count]))
        points = {} if start is None else {fingerprint(start): start}
        drawn = self._in_halves(count, stream)
        while len(points) < count:
            point = next(drawn)
            points.setdefault(fingerprint(point), point)
        return np.array(list(points.values()))

    def neighbours(self, centres: Floats, stream: np.random.Generator) -> Floats:
        """Return the neighbours of each centre in turn. One that would pass a limit takes the limit's value."""
        if self.axes <= _FULL_AXES:
            moves = np.array(list(product(MOVES, repeat=self.axes)))
        else:
            shape = (len(centres), NEIGHBOURS, self.axes)
            # From three axes to all, evenly in the logarithm: no one share suits both a rough and a fine stage.
            share = (_FULL_AXES / self.axes) ** stream.random((*shape[:2], 1))
            moves = stream.choice(np.array(MOVES, np.int8), shape) * (stream.random(shape, np.float32) < share)
        points: Floats = (centres[:, None] + moves * self.level).reshape(-1, self.axes)
        return np.clip(points, self.min, self.max, out=points)

    def _in_halves(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        """Yield points from each combination of low and high halves, or from each half of an axis equally often."""
        middle = (self.low + self.high) / 2
        turns = np.arange(count)[:, None]
        while True:
            if 2**self.axes <= count:
                upper = (turns >> np.arange(self.axes)) % 2
            else:
                upper = stream.permuted(np.tile(turns % 2, self.axes), axis=0)
            first = np.where(upper, np.ceil(middle), self.low)
            last = np.where(upper, self.high, np.floor(middle))
            yield from first + np.floor(stream.random(upper.shape) * (last - first + 1))


def fingerprint(point: Floats) -> bytes:
    """Return a short hash of the point, which takes 100 kB in a large plant."""
    return hashlib.blake2b((point + 0.0).tobytes(), digest_size=16).digest()  # no negative zero


class GraspSettings(NamedTuple):
    """GRASP's sizes. An iteration simulates `simulated` points at most.

    With a `surrogate`, those are the most promising neighbours of `screen` offspring.
    """

    population: int = POPULATION
    simulated: int = NEIGHBOURS
    surrogate: str | None = None
    screen: int = 1
    patience: int = PATIENCE


def grasp(box: Box, settings: GraspSettings, stream: np.random.Generator, start: Floats | None = None) -> Optimizer:
    """Minimise the cost, and yield no point twice."""
    population = known = box.initial_population(settings.population, stream, start)
    costs = known_costs = yield population
    tried = set(map(fingerprint, population))
    surrogate = _choose(known, known_costs, stream) if settings.surrogate == "auto" else settings.surrogate
    screen = _affordable(settings.screen, box) if surrogate else 1
    remembered = max(len(known), MAX_REMEMBERED // box.axes)

    idle = 0
    while idle < settings.patience:
        # Line 26 prints the neighbours alone as the next population, which would discard the initial one at once.
        best_first = np.argsort(costs, kind="stable")[: settings.population]
        population = population[best_first]
        costs = costs[best_first]
        restricted = population[: math.ceil(ALPHA * len(population))]
        predict = fit(surrogate, known, known_costs) if surrogate else _no_prediction
        neighbourhoods = (box.neighbours(some, stream) for some in _offspring(restricted, screen, stream))
        chosen = _most_promising(neighbourhoods, predict, settings.simulated, tried, stream)
        idle += 1
        if len(chosen):
            chosen_costs = yield chosen
            if chosen_costs.min() < costs[0]:
                idle = 0
            tried.update(map(fingerprint, chosen))
            population = np.vstack([population, chosen])
            costs = np.append(costs, chosen_costs)
            if surrogate:
                known = np.vstack([known, chosen])[-remembered:]
                known_costs = np.append(known_costs, chosen_costs)[-remembered:]


def _offspring(restricted: Floats, count: int, stream: np.random.Generator) -> Iterator[Floats]:
    """Yield offspring in chunks. Each axis of each offspring comes from a random member of the restricted list."""
    members, axes = restricted.shape
    at_once = max(1, _CHUNK // (NEIGHBOURS * axes))
    for made in range(0, count, at_once):
        yield np.take_along_axis(restricted, stream.integers(members, size=(min(at_once, count - made), axes)), axis=0)


def _most_promising(
    chunks: Iterator[Floats], predict: Predictor, count: int, tried: Container[bytes], stream: np.random.Generator
) -> Floats:
    best: dict[bytes, tuple[float, float, Floats]] = {}
    for points in chunks:
        # A tree predicts the same for a whole region. Ties are broken at random, and not by the last digits of a sum.
        predictions = predict(points).astype(np.float32)
        tie_breakers = stream.random(len(points))
        taken = 0
        for row in np.lexsort((tie_breakers, predictions)):
            if (key := fingerprint(points[row])) not in tried and key not in best:
                best[key] = predictions[row], tie_breakers[row], points[row].copy()
                if (taken := taken + 1) == count:
                    break
        best = dict(sorted(best.items(), key=lambda entry: entry[1][:2])[:count])
    return np.array([point for *_, point in best.values()])


def _no_prediction(points: Floats) -> Floats:
    return np.zeros(len(points))


def _choose(points: Floats, costs: Floats, stream: np.random.Generator) -> str:
    if len(points) < MIN_POINTS:
        log.info("Surrogate: dtr, the paper's choice. The ranges hold too few points to rank the models.")
        return "dtr"
    first, *others = (each.model for each in rank_models(points, costs, stream))
    log.info("Surrogate: %s, which ranked ahead of %s on %d candidates.", first, ", ".join(others), len(points))
    return first


def _affordable(screen: int, box: Box) -> int:
    limit = max(1, MAX_SCREENED // (NEIGHBOURS * box.axes))
    if screen > limit:
        log.warning("With %d parameters, the surrogate screens %d offspring, and not %d.", box.axes, limit, screen)
    return min(screen, limit)


class GraspSearch:
    """GRASP on a plant. No batch spans two iterations, so the batch size changes nothing that it proposes."""

    def __init__(self, space: Space, options: SearchOptions, replications: int, stream: np.random.Generator) -> None:
        level = np.maximum(1, np.rint((space.high - space.low) / _LEVELS_IN_A_RANGE))
        box = Box(space.low, space.high, space.min, space.max, level)
        self._space = space
        self._optimizer = grasp(box, settings_for(options, replications), stream, space.start)
        self._points = next(self._optimizer)
        self._costs: list[float] = []

    def ask(self, count: int) -> list[Policy]:
        if len(self._costs) == len(self._points):
            try:
                self._points = self._optimizer.send(np.array(self._costs))
                self._costs = []
            except StopIteration:
                return []
        return [self._space.policy(point) for point in self._points[len(self._costs) :][:count]]

    def tell(self, costs: Sequence[float]) -> None:
        self._costs += costs


def settings_for(options: SearchOptions, replications: int) -> GraspSettings:
    """Return the paper's sizes, cut down to suit the budget. Its population alone takes 12,000 replications."""
    candidates = options.budget // replications
    population = min(POPULATION, max(10, candidates // 5))
    simulated = min(SCREENED_BEST if options.surrogate else NEIGHBOURS, max(5, candidates // 20))
    return GraspSettings(population, simulated, options.surrogate, options.screen)
