"""Times by their mean and variance, so that they can be added up."""

import math
from dataclasses import dataclass

from lotwise.plant.distributions import Constant, Distribution, Exponential, Gamma, Uniform

_DIGITS = 6


@dataclass(frozen=True)
class Minutes:
    mean: float = 0.0
    variance: float = 0.0

    def __add__(self, other: "Minutes") -> "Minutes":
        return Minutes(self.mean + other.mean, self.variance + other.variance)

    def __mul__(self, factor: float) -> "Minutes":
        return Minutes(self.mean * factor, self.variance * factor**2)

    def distribution(self) -> Distribution:
        """A uniform one, unless that would reach below 0."""
        mean, reach = round(self.mean, _DIGITS), round(math.sqrt(3 * self.variance), _DIGITS)
        if not (mean and reach):
            return Constant(mean)
        if reach <= mean:
            return Uniform(round(mean - reach, _DIGITS), round(mean + reach, _DIGITS))
        if self.variance >= self.mean**2 or math.isclose(self.variance, self.mean**2):
            return Exponential(mean)
        return Gamma(mean, self.variance)
