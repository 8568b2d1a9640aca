"""GRASP and random search on the shop."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.search.grasp import Box, Walk
from lotwise.studies.grasp.shop import Solution
from lotwise.studies.processes import Map

# Equations 2 to 4. A point counts steps, and a level is one step.
_LOW, _HIGH, _STEP = np.array([(100, 5, 1800), (5000, 95, 28_800), (1, 1, 300)], float)
BOX = Box(_LOW / _STEP, _HIGH / _STEP, _LOW / _STEP, _HIGH / _STEP, level=np.ones(3))


class Trail(NamedTuple):
    """All that a search simulated, in its order."""

    points: Floats
    profits: Floats
    seconds: float

    @property
    def best(self) -> Solution:
        return solution_at(self.points[self.profits.argmax()])


def solution_at(point: Floats) -> Solution:
    return Solution(*map(int, point * _STEP))


def random_search(count: int, stream: Generator) -> Walk:
    sizes = (BOX.high - BOX.low + 1).astype(int).tolist()
    places = stream.choice(np.prod(sizes), count, replace=False)
    yield BOX.low + np.column_stack(np.unravel_index(places, sizes))


def follow(walk: Walk, profit: Callable[[Solution], float], spread: Map) -> Trail:
    started = time.perf_counter()
    points, profits = [next(walk)], []
    with suppress(StopIteration):
        while True:
            profits.append(np.array(list(spread(profit, map(solution_at, points[-1])))))
            points.append(walk.send(-profits[-1]))
    return Trail(np.vstack(points), np.concatenate(profits), time.perf_counter() - started)
