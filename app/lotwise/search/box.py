"""Where GRASP walks: points of whole numbers, a row for each point and a column for each axis."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats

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

    def opening(self, count: int, stream: Generator, start: Floats | None = None) -> Floats:
        """Distinct points, `start` first. They are fewer than `count` only if the ranges hold no more."""
        sizes = self.high - self.low + 1
        count = min(count, math.prod(int(size) for size in sizes[sizes > 1][:count]))
        points = {} if start is None else {fingerprint(start): start}
        drawn = self._in_halves(count, stream)
        while len(points) < count:
            point = next(drawn)
            points.setdefault(fingerprint(point), point)
        return np.array(list(points.values()))

    def neighbours(self, centres: Floats, stream: Generator) -> Floats:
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

    def _in_halves(self, count: int, stream: Generator) -> Iterator[Floats]:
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
