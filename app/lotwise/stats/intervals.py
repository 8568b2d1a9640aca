"""Confidence intervals for the mean of independent replications."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from scipy.special import stdtrit

MIN_TO_STOP_ON = 50  # fewer costs often lack the rare bad year, and their interval is tight by luck
_MIN_FOR_SKEWNESS = 8  # as in SciPy's `skewtest`: the third moment of fewer values is mostly noise


def half_width(values: Sequence[float]) -> float:
    """Return the half-width of Student's 95 % interval for the mean of two or more independent values."""
    return t_quantile(len(values) - 1) * stdev(values) / math.sqrt(len(values))


def further_replications(count: int, width: float, allowed: float) -> int:
    """Return how many more replications bring the width down to what is allowed.

    A first guess is rough, so it doubles their number at most.
    """
    if width <= allowed:
        return 0
    needed = count * min(width / allowed, 2) ** 2 if allowed else math.inf
    return math.ceil(min(max(needed - count, count / 10), count))


def skewed_interval(values: Sequence[float]) -> tuple[float, float]:
    """Return Student's 95 % interval, made longer on the side of a long tail, which a small sample mostly underrates.

    That side is Willink's (Communications in Statistics: Theory and Methods 34(4), 2005). His other side is not taken:
    a sample that has missed the tail can lean the wrong way.
    """
    count = len(values)
    mean = fmean(values)
    deviation = stdev(values)
    t = t_quantile(len(values) - 1)
    below = above = t
    if count >= _MIN_FOR_SKEWNESS and deviation:
        skewness = count * sum(((value - mean) / deviation) ** 3 for value in values) / ((count - 1) * (count - 2))
        below, above = skewed_quantiles(t, skewness, count)
    error = deviation / math.sqrt(count)
    return mean - below * error, mean + above * error


def skewed_quantiles(t: float, skewness: float, count: int) -> tuple[float, float]:
    """Return the standard errors that a skewed interval reaches below and above the mean, in place of Student's `t`."""
    a = skewness / (6 * math.sqrt(count))
    return max(t, _unskewed(t, a)), max(t, -_unskewed(-t, a))


def t_quantile(freedom: int, confidence: float = 0.95) -> float:
    """Return Student's t for a two-sided interval."""
    return float(stdtrit(freedom, (1 + confidence) / 2))


def _unskewed(r: float, a: float) -> float:
    """Return Willink's G(r) = (∛(1 + 6a(r - a)) - 1) / 2a, in a form that also holds at a = 0."""
    root = math.cbrt(1 + 6 * a * (r - a))
    return 3 * (r - a) / (root * root + root + 1)
