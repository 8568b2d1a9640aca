"""GRASP, alone or with a learned surrogate: Sousa Junior et al. (2019), Algorithms 1 and 2.

Where GRASP walks: points of whole numbers, a row for each point and a column for each axis.
"""

import hashlib
import logging
import math
from collections.abc import Container, Generator, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.search.surrogates import MIN_POINTS, Guess, fit, rank_models

MOVES = (-2, -1, 0, 1, 2)
_FULL_AXES = 3
NEIGHBOURS = len(MOVES) ** _FULL_AXES


@dataclass(frozen=True, eq=False)
class Box:
    """The opening lies between `low` and `high`. Neighbours lie whole `level`s apart, between `least` and `most`."""

    low: Floats
    high: Floats
    least: Floats
    most: Floats
    level: Floats

    @property
    def axes(self) -> int:
        return len(self.low)

    def opening(self, count: int, stream: np.random.Generator, start: Floats | None = None) -> Floats:
        """Distinct points, `start` first. They are fewer than `count` only if the ranges hold no more."""
        sizes = self.high - self.low + 1
        count = min(count, math.prod(int(size) for size in sizes[sizes > 1][:count]))
        points = {} if start is None else {fingerprint(start): start}
        drawn = self._in_halves(count, stream)
        while len(points) < count:
            point = next(drawn)
            points.setdefault(fingerprint(point), point)
        return np.array(list(points.values()))

    def neighbours(self, centres: Floats, stream: np.random.Generator) -> Floats:
        """Of each centre in turn. One that would pass a limit takes the limit's value."""
        if self.axes <= _FULL_AXES:
            moves = np.array(list(product(MOVES, repeat=self.axes)))
        else:
            shape = (len(centres), NEIGHBOURS, self.axes)
            # From three axes to all, evenly in the logarithm: no one share suits both a rough and a fine stage.
            share = (_FULL_AXES / self.axes) ** stream.random((*shape[:2], 1))
            moves = stream.choice(np.array(MOVES, np.int8), shape) * (stream.random(shape, np.float32) < share)
        points: Floats = (centres[:, None] + moves * self.level).reshape(-1, self.axes)
        return np.clip(points, self.least, self.most, out=points)

    def _in_halves(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        """Each combination of low and high halves in turn. Where those are too many, each half of an axis as often."""
        middle, turns = (self.low + self.high) / 2, np.arange(count)[:, None]
        while True:
            if 2**self.axes <= count:
                upper = (turns >> np.arange(self.axes)) % 2
            else:
                upper = stream.permuted(np.tile(turns % 2, self.axes), axis=0)
            first, last = np.where(upper, np.ceil(middle), self.low), np.where(upper, self.high, np.floor(middle))
            yield from first + np.floor(stream.random(upper.shape) * (last - first + 1))


def fingerprint(point: Floats) -> bytes:
    """Short, since a point of a large plant takes 100 kB."""
    return hashlib.blake2b((point + 0.0).tobytes(), digest_size=16).digest()  # no negative zero


log = logging.getLogger(__name__)

# Yields points to simulate, and is sent their costs.
Walk = Generator[Floats, Floats, None]

ALPHA = 0.8
OPENING = 600
SCREENED_BEST = 40
PATIENCE = 16

# Points times axes. These bound the time and the memory of an iteration, and bind on large plants alone.
MAX_SCREENED = 100_000_000
MAX_REMEMBERED = 20_000_000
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
    remembered = max(len(known), MAX_REMEMBERED // box.axes)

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
    if len(points) < MIN_POINTS:
        log.info("Surrogate: dtr, the paper's choice. The ranges hold too few points to rank the models.")
        return "dtr"
    first, *others = (each.model for each in rank_models(points, costs, stream))
    log.info("Surrogate: %s, which ranked ahead of %s on %d candidates.", first, ", ".join(others), len(points))
    return first


def _affordable(screen: int, box: Box) -> int:
    most = max(1, MAX_SCREENED // (NEIGHBOURS * box.axes))
    if screen > most:
        log.warning("With %d parameters, the surrogate screens %d offspring, and not %d.", box.axes, most, screen)
    return min(screen, most)
