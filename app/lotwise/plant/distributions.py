"""Distributions of times and quantities. None draws below zero; `mean` and `variance` are those of the draw."""

import math
from bisect import bisect_left
from functools import cache
from itertools import accumulate
from statistics import NormalDist, fmean

import numpy as np
from msgspec import Struct
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MAX_CV = 100
# Below it no draw differs from the mean, and one over its square can overflow. Only an edit in SQL gets there.
_MIN_CV = 1e-20


class _Tagged(Struct, frozen=True, tag_field="kind", tag=str.lower):
    pass


class Constant(_Tagged, frozen=True):
    mean: float

    def draw(self, stream: Generator, count: int) -> Floats:
        return np.full(count, float(self.mean))


class Exponential(_Tagged, frozen=True):
    mean: float

    def __post_init__(self) -> None:
        _require(self.mean > 0, "the mean must be above 0")

    def draw(self, stream: Generator, count: int) -> Floats:
        return stream.exponential(self.mean, count)


class _TwoMoments(_Tagged, frozen=True):
    mean: float
    variance: float

    def __post_init__(self) -> None:
        _require(self.mean > 0, "the mean must be above 0")
        _require(self.variance > 0, "the variance must be above 0")
        _require(self.cv <= MAX_CV, f"the cv must be {MAX_CV} at most")

    @property
    def cv(self) -> float:
        return max(math.sqrt(self.variance) / self.mean, _MIN_CV)


class Lognormal(_TwoMoments, frozen=True):
    def draw(self, stream: Generator, count: int) -> Floats:
        log_variance = math.log1p(self.cv**2)
        return stream.lognormal(math.log(self.mean) - log_variance / 2, math.sqrt(log_variance), count)


class Gamma(_TwoMoments, frozen=True):
    def draw(self, stream: Generator, count: int) -> Floats:
        scale = max(self.variance / self.mean, self.mean * _MIN_CV**2)
        return stream.gamma(self.cv**-2, scale, count)


class Normal(_TwoMoments, frozen=True):
    """A normal distribution whose negative draws become 0, placed so that the stated mean and variance still hold."""

    def draw(self, stream: Generator, count: int) -> Floats:
        scale, shift = self.scale_and_shift()
        return scale * np.maximum(shift + stream.standard_normal(count), 0.0)

    def scale_and_shift(self) -> tuple[float, float]:
        """Return the numbers for which a draw is `scale * max(shift + Z, 0)`, with a standard normal Z."""
        shift = _shift_with_cv(self.cv)
        return self.mean / _clipped_moments(shift)[0], shift


class Uniform(_Tagged, frozen=True):
    low: float
    high: float

    def __post_init__(self) -> None:
        _require(self.low < self.high, "low must be below high")

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def draw(self, stream: Generator, count: int) -> Floats:
        return stream.uniform(self.low, self.high, count)


class Triangular(_Tagged, frozen=True):
    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        _require(self.low < self.high, "low must be below high")
        _require(self.low <= self.mode <= self.high, "the mode must lie between low and high")

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def draw(self, stream: Generator, count: int) -> Floats:
        return stream.triangular(self.low, self.mode, self.high, count)


class Empirical(_Tagged, frozen=True):
    points: tuple[float, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        _require(sum(self.weights) > 0, "at least one value must have a weight above 0")

    @property
    def mean(self) -> float:
        return fmean(self.points, self.weights)

    def draw(self, stream: Generator, count: int) -> Floats:
        return stream.choice(np.array(self.points, float), count, p=np.divide(self.weights, sum(self.weights)))


Distribution = Constant | Exponential | Lognormal | Gamma | Normal | Uniform | Triangular | Empirical


def in_whole_units(quantities: Floats) -> Floats:
    """Round quantities as a counted item is ordered: to whole units, and to 1 at least."""
    return np.maximum(1.0, np.rint(quantities))


def variance_of(distribution: Distribution) -> float:
    match distribution:
        case Constant():
            return 0.0
        case Exponential(mean):
            return mean**2
        case Uniform(low, high):
            return (high - low) ** 2 / 12
        case Triangular(low, mode, high):
            return (low**2 + mode**2 + high**2 - low * mode - low * high - mode * high) / 18
        case Empirical(points, weights):
            return float(np.average((np.array(points) - distribution.mean) ** 2, weights=weights))
    return distribution.variance


def quantile_of(distribution: Distribution, share: float) -> float:
    """Return the least value that this share of the draws does not exceed."""
    match distribution:
        case Constant(mean):
            return mean
        case Exponential(mean):
            return -mean * math.log1p(-share)
        case Uniform(low, high):
            return low + share * (high - low)
        case Triangular(low, mode, high):
            if share * (high - low) <= mode - low:
                return low + math.sqrt(share * (high - low) * (mode - low))
            return high - math.sqrt((1 - share) * (high - low) * (high - mode))
        case Empirical(points, weights):
            ordered = sorted(zip(points, weights, strict=True))
            so_far = list(accumulate(weight for _, weight in ordered))
            return ordered[bisect_left(so_far, share * so_far[-1])][0]
        case Lognormal(mean):
            log_variance = math.log1p(distribution.cv**2)
            return mean * math.exp(NormalDist().inv_cdf(share) * math.sqrt(log_variance) - log_variance / 2)
        case Gamma(mean):
            from scipy.special import gammaincinv

            return float(gammaincinv(distribution.cv**-2, share)) * mean * distribution.cv**2
    scale, shift = distribution.scale_and_shift()
    return scale * max(shift + NormalDist().inv_cdf(share), 0.0)


def scaled(distribution: Distribution, factor: float) -> Distribution:
    """Return a distribution that draws `factor` times as much from the same random numbers."""
    match distribution:
        case Constant(mean) | Exponential(mean):
            return type(distribution)(mean * factor)
        case Uniform(low, high):
            return Uniform(low * factor, high * factor)
        case Triangular(low, mode, high):
            return Triangular(low * factor, mode * factor, high * factor)
        case Empirical(points, weights):
            return Empirical(tuple(point * factor for point in points), weights)
    return type(distribution)(distribution.mean * factor, distribution.variance * factor**2)


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _clipped_moments(shift: float) -> tuple[float, float]:
    """Return the first two moments of max(0, shift + Z), for a standard normal Z."""
    below = NormalDist().cdf(shift)
    density = NormalDist().pdf(shift)
    return shift * below + density, (shift**2 + 1) * below + shift * density


@cache
def _shift_with_cv(cv: float) -> float:
    if cv < 0.15:  # no draw comes near zero
        return 1 / cv
    from scipy.optimize import brentq

    def excess(shift: float) -> float:
        first, second = _clipped_moments(shift)
        return second / first**2 - 1 - cv**2

    return float(brentq(excess, -5, 10))
