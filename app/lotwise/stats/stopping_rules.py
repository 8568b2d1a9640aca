"""Sequential stopping rules, which decide when a long run's batch means are precise enough."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, Protocol

from lotwise.stats.batch_means import (
    BATCHES,
    Floats,
    batch_means,
    fishman_c,
    half_width_of,
    is_constant,
    needed_batch_size,
    passes_fishman_test,
    passes_lag_test,
)
from lotwise.stats.intervals import skewed_quantiles, t_quantile
from lotwise.stats.series import DEFAULT_CELLS, Sample

Finding = Literal["precise", "wide", "correlated", "too few"]

_PARTS = 200
# One of many products would always fail a test of significance. This bound is 3.5 standard errors above 0.
_MAX_CORRELATION = 0.25
_MIN_GROWTH = 1.2  # each look is another chance to stop on luck

_BATCH_SIZE_STEP = 10
_PAPER_TOTAL_CELLS = 2**21
_PAPER_MAX_CELLS = 2**20
_PAPER_MIN_CELLS = 2**12


class PrecisionTarget(NamedTuple):
    """The goal of an interval of this `confidence` whose half-width is at most `precision` times the mean."""

    precision: float
    confidence: float

    def finding(self, mean: float, half_width: float, is_independent: bool) -> Finding:
        is_tight = half_width <= self.precision * abs(mean)
        return "correlated" if not is_independent else "precise" if is_tight else "wide"


class BatchEstimate(NamedTuple):
    """An interval from ten batches of `batch_size`. With too few observations, it has no batches and no width."""

    finding: Finding
    observations: int
    mean: float | None
    half_width: float | None = None
    batch_size: int | None = None

    @classmethod
    def without_interval(cls, sample: Sample) -> "BatchEstimate":
        return cls("too few", sample.observations, float(sample.means.mean()) if sample.observations else None)


class InterimAnalysis(NamedTuple):
    """An estimate for each sample so far. The next look is due when the samples are `growth` times as long."""

    estimates: list[BatchEstimate]
    growth: float

    @property
    def is_precise(self) -> bool:
        return all(estimate.finding == "precise" for estimate in self.estimates)


class StoppingRule(Protocol):
    def max_cells(self, samples: int) -> int:
        """Return how many cells to keep of each series, where that many `samples` decide when to stop."""

    def look(self, samples: Sequence[Sample]) -> InterimAnalysis:
        """Judge all that was observed so far. It is called again with the same series as they grow."""


class CarefulRule:
    """The default rule. It uses 200 parts, as ten batch means can neither show a correlation nor fix a variance."""

    def __init__(self, target: PrecisionTarget) -> None:
        self._target = target

    def max_cells(self, samples: int) -> int:
        return DEFAULT_CELLS

    def look(self, samples: Sequence[Sample]) -> InterimAnalysis:
        return InterimAnalysis([careful_estimate(sample, self._target) for sample in samples], _MIN_GROWTH)


def careful_estimate(sample: Sample, target: PrecisionTarget) -> BatchEstimate:
    """Return the wider of two intervals: that of the ten batches, and that of their parts."""
    if len(sample.means) < _PARTS:
        return BatchEstimate.without_interval(sample)
    parts = batch_means(sample.means, _PARTS)
    correlation = min(max(fishman_c(parts), 0.0), 0.99)
    of_parts = _half_width(parts, correlation, target.confidence)
    mean = float(parts.mean())
    half_width = max(of_parts, half_width_of(batch_means(parts), target.confidence))
    used = len(sample.means) // _PARTS * _PARTS * sample.cell
    finding = target.finding(mean, half_width, correlation <= _MAX_CORRELATION)
    return BatchEstimate(finding, used, mean, half_width, used // BATCHES)


def _half_width(parts: Floats, correlation: float, confidence: float) -> float:
    """Return a half-width that allows for the remaining correlation, and for the tail that a calm run has missed."""
    if is_constant(parts):
        return 0.0
    deviation = float(parts.std(ddof=1))
    inflation = (1 + correlation) / (1 - correlation)
    skewness = float((((parts - parts.mean()) / deviation) ** 3).mean()) * math.sqrt(inflation)
    quantile = max(skewed_quantiles(t_quantile(_PARTS - 1, confidence), skewness, _PARTS))
    return quantile * deviation * math.sqrt(inflation / _PARTS)


class PaperRule:
    """The rule of Mullarkey, Gavirneni and Morrice: one batch size for all, which grows until each sample passes."""

    def __init__(self, target: PrecisionTarget) -> None:
        self._target = target
        self._size = _BATCH_SIZE_STEP
        self._latest: list[BatchEstimate] = []

    def max_cells(self, samples: int) -> int:
        """Allow many cells, since the tests read single observations. Past that, they read the first of each cell."""
        return min(max(_PAPER_MIN_CELLS, _PAPER_TOTAL_CELLS // samples), _PAPER_MAX_CELLS)

    def look(self, samples: Sequence[Sample]) -> InterimAnalysis:
        precision, confidence = self._target
        while all(batched := [first_batches(sample, self._size) for sample in samples]):
            tested = [each for each in batched if each]
            self._latest = [tested_estimate(each, self._target) for each in tested]
            findings = {estimate.finding for estimate in self._latest}
            if findings == {"precise"}:
                return InterimAnalysis(self._latest, 1.0)
            sizes = (needed_batch_size(each.firsts, precision, confidence) for each in tested)
            jump = 0 if "correlated" in findings else (int(max(sizes)) // _BATCH_SIZE_STEP + 1) * _BATCH_SIZE_STEP
            self._size = max(jump, *((estimate.batch_size or 0) + _BATCH_SIZE_STEP for estimate in self._latest))
        fewest = min(sample.observations for sample in samples)
        return InterimAnalysis(self._latest or list(map(self._alone, samples)), BATCHES * self._size / max(fewest, 1))

    def _alone(self, sample: Sample) -> BatchEstimate:
        batched = first_batches(sample, self._size)
        return tested_estimate(batched, self._target) if batched else BatchEstimate.without_interval(sample)


RULES: dict[str, Callable[[PrecisionTarget], StoppingRule]] = {"careful": CarefulRule, "paper": PaperRule}


def first_batches(sample: Sample, size: int) -> Sample | None:
    """Return the first ten batches of that size, rounded up to whole cells and steps, or None if there are fewer."""
    unit = math.lcm(_BATCH_SIZE_STEP, sample.cell)
    cells = BATCHES * math.ceil(size / unit) * unit // sample.cell
    return Sample(sample.means[:cells], sample.firsts[:cells], sample.cell) if cells <= len(sample.means) else None


def tested_estimate(batched: Sample, target: PrecisionTarget) -> BatchEstimate:
    means = batch_means(batched.means)
    lag = len(batched.means) // BATCHES
    mean = float(means.mean())
    half_width = half_width_of(means, target.confidence)
    passes_fishman = passes_fishman_test(means, target.confidence)
    is_independent = passes_fishman and passes_lag_test(batched.firsts, lag, target.confidence)
    finding = target.finding(mean, half_width, is_independent)
    return BatchEstimate(finding, batched.observations, mean, half_width, lag * batched.cell)
