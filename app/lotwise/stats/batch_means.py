"""Batch means and their tests, and the MSER-5 rule for the end of a warm-up.

The tests follow Mullarkey, Gavirneni and Morrice, Winter Simulation Conference 2000, sections 2.2 and 2.3.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lotwise.stats.intervals import t_quantile

Floats = NDArray[np.float64]

BATCHES = 10
_ROUNDING = 1e-9

_MSER_BATCH_SIZE = 5
MSER_MIN_VALUES = 10 * _MSER_BATCH_SIZE


def batch_means(values: Floats, batches: int = BATCHES) -> Floats:
    """Return the means of equal batches. Where the values do not divide evenly, the earliest are left out."""
    means: Floats = values[len(values) % batches :].reshape(batches, -1, *values.shape[1:]).mean(axis=1)
    return means


def is_constant(values: Floats) -> bool:
    """Return whether the values are equal but for rounding, whose pattern would pass for a correlation."""
    return bool(np.ptp(values) <= _ROUNDING * (1 + abs(values[0])))


def lag_t(values: Floats, lag: int) -> float:
    """Return Student's t for the correlation of each value with the one `lag` later."""
    early = values[:-lag] - values[:-lag].mean()
    late = values[lag:] - values[lag:].mean()
    spreads = math.sqrt(early @ early), math.sqrt(late @ late)  # `corrcoef` takes several times as long
    if min(spreads) <= _ROUNDING * (1 + abs(values[0])) * math.sqrt(len(early)):
        return 0.0
    r = float(early @ late) / math.prod(spreads)
    return r * math.sqrt(len(early) - 2) / math.sqrt(max(1 - r * r, _ROUNDING))


def passes_lag_test(values: Floats, lag: int, confidence: float) -> bool:
    return abs(lag_t(values, lag)) <= t_quantile(len(values) - lag - 2, confidence)


def fishman_c(means: Floats) -> float:
    """Return Fishman's C_n: the lag-1 autocorrelation plus a term for the two ends.

    The paper divides the autocorrelation by 2, which is a misprint.
    """
    if is_constant(means):
        return 0.0
    off = means - means.mean()
    return float((off[:-1] @ off[1:] + (off[0] ** 2 + off[-1] ** 2) / 2) / (off @ off))


def fishman_z(means: Floats) -> float:
    return fishman_c(means) * math.sqrt((len(means) ** 2 - 1) / (len(means) - 2))


def passes_fishman_test(means: Floats, confidence: float) -> bool:
    """Fail only a positive correlation, as the paper does. A negative one makes the interval too wide, at worst."""
    return fishman_z(means) <= float(ndtri((1 + confidence) / 2))


def half_width_of(means: Floats, confidence: float) -> float:
    """Return the half-width of Student's interval. The paper's standard deviation lacks its sum, by a misprint."""
    return t_quantile(len(means) - 1, confidence) * float(means.std(ddof=1)) / math.sqrt(len(means))


def needed_batch_size(values: Floats, precision: float, confidence: float) -> float:
    """Return the batch size that would give the precision if the values were independent.

    The paper has the precision and the mean under the root, which is a misprint.
    """
    allowed = math.sqrt(BATCHES) * precision * abs(float(values.mean()))
    return (t_quantile(BATCHES - 1, confidence) * float(values.std(ddof=1)) / allowed) ** 2 if allowed else 0.0


def bonferroni(confidence: float, intervals: int) -> float:
    """Return a lower bound on the confidence that so many intervals all hold at once."""
    return max(0.0, round(1 - intervals * (1 - confidence), 12))


def marginal_errors(means: Floats) -> Floats:
    """Return, for each number of leading means left out, the rest's squared deviations over their count squared."""
    backwards = (means - means[-1])[::-1]
    count = np.arange(1, len(means) + 1)
    errors: Floats = ((backwards**2).cumsum() - backwards.cumsum() ** 2 / count) / count**2
    return errors[::-1]


def mser5(values: Floats) -> int | None:
    """Return how many leading values to leave out, or None if that is over half: the series is then too short."""
    if len(values) < MSER_MIN_VALUES:
        return None
    means = values[: len(values) // _MSER_BATCH_SIZE * _MSER_BATCH_SIZE].reshape(-1, _MSER_BATCH_SIZE).mean(axis=1)
    if is_constant(means):
        return 0
    # The last few means can be alike by chance, and would win.
    errors = marginal_errors(means)[: len(means) * 3 // 4]
    best = int(np.argmax(errors <= errors.min() + 1e-12 * errors.max()))
    return best * _MSER_BATCH_SIZE if best <= len(means) // 2 else None
