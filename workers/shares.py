"""Shares the workers' time equally among runs, however long each run's replications take."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SLACK_SECONDS = 0.25


@dataclass(eq=False)
class RunShare:
    """A run's share of the workers. It has `used` so many seconds of work, and could have `wanted` tasks out."""

    used: float
    wanted: int = 0


class Shares:
    """Fair-share scheduling of the workers' time among runs. Each run's thread writes to its own share alone."""

    def __init__(self, slots: int = 0) -> None:
        self.slots = slots
        self._shares: list[RunShare] = []

    @contextmanager
    def joined(self) -> Iterator[RunShare]:
        """Add a run's share while the block lasts. It is owed nothing for the time before it came."""
        share = RunShare(used=max((other.used for other in self._shares.copy()), default=0.0))
        self._shares.append(share)
        try:
            yield share
        finally:
            self._shares.remove(share)

    @property
    def even_part(self) -> int:
        return max(1, self.slots // len(self._shares))

    def allowed(self, share: RunShare) -> int:
        """Return how many tasks a run may have out: the slots that the runs which have had less can't use."""
        behind = (other for other in self._shares.copy() if other.used < share.used - _SLACK_SECONDS)
        return max(0, self.slots - sum(other.wanted for other in behind))
