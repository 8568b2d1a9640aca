"""Searches that learn nothing: they go through the ranges, and try no point twice."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Policy
from lotwise.search.space import Space


class Enumeration:
    def __init__(self, space: Space, points: Iterator[Floats]) -> None:
        self._policies = map(space.policy, points)

    def ask(self, count: int) -> list[Policy]:
        return list(islice(self._policies, count))

    def tell(self, costs: Sequence[float]) -> None:
        pass


def random_points(space: Space, stream: Generator) -> Iterator[Floats]:
    sizes = _sizes(space)
    total = math.prod(sizes)
    seen: set[bytes] = set()
    while len(seen) < total:
        steps = stream.integers(sizes)
        if steps.tobytes() not in seen:
            seen.add(steps.tobytes())
            yield space.low + steps


def grid_points(space: Space) -> Iterator[Floats]:
    """Every point, in strides of the golden ratio: a budget that ends early has still varied each parameter."""
    sizes = _sizes(space)
    total = math.prod(sizes)
    golden = (math.isqrt(5 * total**2) - total) // 2
    stride = next(stride for stride in count(golden) if math.gcd(stride, total) == 1)
    for visit in range(total):
        rest, steps = visit * stride % total, []
        for size in sizes:
            rest, step = divmod(rest, size)
            steps.append(step)
        yield space.low + np.array(steps)


def _sizes(space: Space) -> list[int]:
    return [int(size) for size in space.high - space.low + 1]
