"""An estimate is a mean over replications, with its interval."""

from collections.abc import Iterable
from statistics import fmean
from typing import Self

from msgspec import Struct

from lotwise.stats.intervals import skewed_interval


class Estimate(Struct, frozen=True):
    """A mean with its 95 % interval, which may reach further on one side."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Iterable[float]) -> Self:
        """Return the estimate from two or more independent values."""
        sample = list(map(float, values))
        return cls(fmean(sample), *skewed_interval(sample))

    def negated(self) -> Self:
        return type(self)(-self.mean, -self.high, -self.low)
