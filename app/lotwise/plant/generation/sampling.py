"""Samples random numbers, and rounds them as a planner would have typed them."""

import math
from random import Random

from lotwise.plant.distributions import Lognormal


class Sampler(Random):
    def chance(self, share: float) -> bool:
        return self.random() < share

    def around(self, median: float, spread: float) -> float:
        """Draw from a lognormal without its far tails, where one item would outweigh a plant."""
        return median * math.exp(spread * min(max(self.gauss(), -2.5), 2.5))


def rounded(number: float, digits: int = 2) -> float:
    """Round to significant digits."""
    return float(f"{number:.{digits}g}")


def whole(number: float) -> float:
    return max(1.0, rounded(round(number)))


def lognormal(mean: float, cv: float) -> Lognormal:
    return Lognormal(rounded(mean, 3), rounded((mean * cv) ** 2, 3))
