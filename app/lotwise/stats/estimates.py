"""What a stopping rule is asked, and what it answers."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from lotwise.stats.series import Sample

Finding = Literal["precise", "wide", "correlated", "too few"]


class Target(NamedTuple):
    """An interval of this `confidence`, whose half-width is `precision` times the mean at most."""

    precision: float
    confidence: float

    def finding(self, mean: float, half_width: float, is_independent: bool) -> Finding:
        is_tight = half_width <= self.precision * abs(mean)
        return "correlated" if not is_independent else "precise" if is_tight else "wide"


class Estimate(NamedTuple):
    """From ten batches of `batch_size`. With too few observations for an interval, there are no batches."""

    finding: Finding
    observations: int
    mean: float | None
    half_width: float | None = None
    batch_size: int | None = None

    @classmethod
    def without_interval(cls, sample: Sample) -> "Estimate":
        return cls("too few", sample.observations, float(sample.means.mean()) if sample.observations else None)


class Look(NamedTuple):
    """An estimate for each sample. The next look is worth taking when the samples are `growth` times as long."""

    estimates: list[Estimate]
    growth: float

    @property
    def is_precise(self) -> bool:
        return all(estimate.finding == "precise" for estimate in self.estimates)


class Rule(Protocol):
    def room(self, samples: int) -> int:
        """The cells that it wants kept of each, where so many decide."""

    def look(self, samples: Sequence[Sample]) -> Look:
        """At all that was observed so far. It is called again, with the same series, as they grow."""
