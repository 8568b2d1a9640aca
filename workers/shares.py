"""Shares the workers' time equally among runs, however long each run's replications take."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SLACK_SECONDS = 0.25


@dataclass(eq=False)
class Share:
    """`used` is in seconds of work. `wanted` is how many tasks the run could have out."""

    used: float
    wanted: int = 0


class Shares:
    """Each run's thread writes to its own Share alone."""

    def __init__(self, slots: int = 0) -> None:
        self.slots = slots
        self._shares: list[Share] = []

    @contextmanager
    def joined(self) -> Iterator[Share]:
        """A newcomer is owed nothing for the time before it came."""
        share = Share(used=max((other.used for other in self._shares.copy()), default=0.0))
        self._shares.append(share)
        try:
            yield share
        finally:
            self._shares.remove(share)

    @property
    def even_part(self) -> int:
        return max(1, self.slots // len(self._shares))

    def allowed(self, share: Share) -> int:
        """How many tasks a run may have out: the slots that those who have had less can't use."""
        behind = (other for other in self._shares.copy() if other.used < share.used - _SLACK_SECONDS)
        return max(0, self.slots - sum(other.wanted for other in behind))
