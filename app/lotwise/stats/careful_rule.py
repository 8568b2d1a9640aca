"""The default rule. Ten batch means can neither show a correlation nor pin down a variance, so it asks 200 parts."""

import math
from collections.abc import Sequence

from lotwise.stats.batch_means import BATCHES, batch_means, fishman_c, half_width_of, is_constant
from lotwise.stats.estimates import Estimate, Look, Target
from lotwise.stats.intervals import skewed_quantiles, t_quantile
from lotwise.stats.series import Floats, Sample

ROOM = 4096
_PARTS = 200
# No test of significance, which one of many products would always fail. This is 3.5 standard errors above 0.
_MOST_CORRELATION = 0.25
_LEAST_GROWTH = 1.2  # each look is another chance to stop on luck


class CarefulRule:
    def __init__(self, target: Target) -> None:
        self._target = target

    def room(self, samples: int) -> int:
        return ROOM

    def look(self, samples: Sequence[Sample]) -> Look:
        return Look([careful_estimate(sample, self._target) for sample in samples], _LEAST_GROWTH)


def careful_estimate(sample: Sample, target: Target) -> Estimate:
    """The wider of two intervals: that of the ten batches, and that of their parts."""
    if len(sample.means) < _PARTS:
        return Estimate.without_interval(sample)
    parts = batch_means(sample.means, _PARTS)
    correlation = min(max(fishman_c(parts), 0.0), 0.99)
    of_parts = _half_width(parts, correlation, target.confidence)
    mean, half_width = float(parts.mean()), max(of_parts, half_width_of(batch_means(parts), target.confidence))
    used = len(sample.means) // _PARTS * _PARTS * sample.cell
    finding = target.finding(mean, half_width, correlation <= _MOST_CORRELATION)
    return Estimate(finding, used, mean, half_width, used // BATCHES)


def _half_width(parts: Floats, correlation: float, confidence: float) -> float:
    """With the correlation that is left, and the longer side of a skewed interval: a calm run has missed the tail."""
    if is_constant(parts):
        return 0.0
    deviation, inflation = float(parts.std(ddof=1)), (1 + correlation) / (1 - correlation)
    skewness = float((((parts - parts.mean()) / deviation) ** 3).mean()) * math.sqrt(inflation)
    quantile = max(skewed_quantiles(t_quantile(_PARTS - 1, confidence), skewness, _PARTS))
    return quantile * deviation * math.sqrt(inflation / _PARTS)
