"""The random streams of one replication, which give all policies common random numbers."""

import hashlib
import math

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Constant, Distribution, Floats
from lotwise.plant.model import SMALLEST


class Streams:
    """Streams keyed by an item's code, not its place, so that adding an item changes no other item's draws.

    Opening one ends the last: they take turns on one generator, because making a new one costs more than most draws.
    """

    def __init__(self, seed: int, replication: int) -> None:
        self._prefix = f"{seed}/{replication}"
        self._bits = np.random.PCG64(0)
        self._generator = Generator(self._bits)

    def open(self, purpose: str, item: str) -> Generator:
        key = hashlib.blake2b(f"{self._prefix}/{purpose}/{item}".encode(), digest_size=32).digest()
        self._bits.state = {
            "bit_generator": "PCG64",
            "state": {"state": int.from_bytes(key[:16]), "inc": int.from_bytes(key[16:]) | 1},
            "has_uint32": 0,
            "uinteger": 0,
        }
        return self._generator

    def draw(self, purpose: str, item: str, distribution: Distribution, count: int) -> Floats:
        """Return so many draws. A constant comes once, whatever the count."""
        if isinstance(distribution, Constant):
            return np.array([distribution.mean], float)
        return distribution.draw(self.open(purpose, item), count)

    def arrivals(self, item: str, per_day: float, days: float, interval_cv: float = 1.0) -> Floats:
        times = renewal_times(self.open("arrival", item), per_day, days, interval_cv)
        return times[: times.searchsorted(days)]


def renewal_times(gaps: Generator, per_day: float, days: float, cv: float, *, goes_on: bool = False) -> Floats:
    """Return arrivals up to some way past `days`, with gamma gaps. A stream that `goes_on` had one at time 0.

    They are built from gaps, so that a longer run begins with the same orders as a shorter one.
    """
    shape = max(cv, SMALLEST) ** -2
    scale = 1 / (per_day * shape)
    likely_enough = max(1, math.ceil(per_day * days + 3 * math.sqrt(per_day * days)))
    if goes_on or cv == 1:
        times = gaps.gamma(shape, scale, likely_enough).cumsum()
    else:  # Time 0 falls anywhere in a gap, and more likely in a long one.
        times = np.array([gaps.random() * gaps.gamma(shape + 1, scale)])
    while times[-1] < days:
        times = np.append(times, times[-1] + gaps.gamma(shape, scale, likely_enough).cumsum())
    return times
