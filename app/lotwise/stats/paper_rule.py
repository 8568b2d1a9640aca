"""The rule of Mullarkey, Gavirneni and Morrice: one batch size for all, which grows until each sample passes."""

import math
from collections.abc import Sequence

from lotwise.stats import batch_means as statistics
from lotwise.stats.batch_means import BATCHES
from lotwise.stats.estimates import Estimate, Look, Target
from lotwise.stats.series import Sample

STEP = 10
_ROOM_FOR_ALL, _MOST_ROOM, _LEAST_ROOM = 2**21, 2**20, 2**12


class PaperRule:
    def __init__(self, target: Target) -> None:
        self._target, self._size = target, STEP
        self._latest: list[Estimate] = []

    def room(self, samples: int) -> int:
        """Its tests read single observations. Past this many, they read the first of each cell."""
        return min(max(_LEAST_ROOM, _ROOM_FOR_ALL // samples), _MOST_ROOM)

    def look(self, samples: Sequence[Sample]) -> Look:
        while all(batched := [first_batches(sample, self._size) for sample in samples]):
            tested = [each for each in batched if each]
            self._latest = [tested_estimate(each, self._target) for each in tested]
            findings = {estimate.finding for estimate in self._latest}
            if findings == {"precise"}:
                return Look(self._latest, 1.0)
            sizes = (statistics.needed_batch_size(each.picks, *self._target) for each in tested)
            jump = 0 if "correlated" in findings else (int(max(sizes)) // STEP + 1) * STEP
            self._size = max(jump, *((estimate.batch_size or 0) + STEP for estimate in self._latest))
        fewest = min(sample.observations for sample in samples)
        return Look(self._latest or list(map(self._alone, samples)), BATCHES * self._size / max(fewest, 1))

    def _alone(self, sample: Sample) -> Estimate:
        batched = first_batches(sample, self._size)
        return tested_estimate(batched, self._target) if batched else Estimate.without_interval(sample)


def first_batches(sample: Sample, size: int) -> Sample | None:
    """Ten of that size, or of the next that whole cells and steps make up. None if the sample is too short."""
    unit = math.lcm(STEP, sample.cell)
    cells = BATCHES * math.ceil(size / unit) * unit // sample.cell
    return Sample(sample.means[:cells], sample.picks[:cells], sample.cell) if cells <= len(sample.means) else None


def tested_estimate(batched: Sample, target: Target) -> Estimate:
    means, lag = statistics.batch_means(batched.means), len(batched.means) // BATCHES
    mean, half_width = float(means.mean()), statistics.half_width_of(means, target.confidence)
    is_independent = statistics.passes_fishman_test(means, target.confidence) and statistics.passes_lag_test(
        batched.picks, lag, target.confidence
    )
    finding = target.finding(mean, half_width, is_independent)
    return Estimate(finding, batched.observations, mean, half_width, lag * batched.cell)
