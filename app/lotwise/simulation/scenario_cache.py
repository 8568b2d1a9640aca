"""Keeps drawn scenarios, since drawing one takes longer than simulating it, and many candidates meet the same."""

from collections.abc import Callable
from functools import partial
from threading import Lock

from lotwise.simulation.scenario import Scenario
from lotwise.simulation.threads import Once

_LEAST_LATEST = 2  # the one in use, and the one that is drawn ahead


class ScenarioCache:
    """Within `room` bytes: the run's `first` replications, which a search comes back to, and the latest others."""

    def __init__(self, draw: Callable[[int], Scenario], first: int, room: int) -> None:
        self._draw, self._first, self.room = draw, first, room
        self._kept: dict[int, Once[Scenario]] = {}
        self._latest: dict[int, Once[Scenario]] = {}  # the oldest first
        self._bytes_each, self._lock = 0, Lock()

    @property
    def kept_bytes(self) -> int:
        return self._bytes_each * (len(self._kept) + len(self._latest))

    def lacks(self, replication: int) -> bool:
        """Whether drawing it now would save that later."""
        return self.room > 0 and replication not in self._kept and replication not in self._latest

    def get(self, replication: int) -> Scenario:
        if self.room <= 0:
            return self._draw(replication)
        return (self._kept.get(replication) or self._find(replication)).result()

    def _find(self, replication: int) -> Once[Scenario]:
        with self._lock:
            drawing = self._kept.get(replication) or self._latest.pop(replication, None)
            drawing = drawing or Once(partial(self._draw_and_weigh, replication))
            fitting = self.room // self._bytes_each if self._bytes_each else 0
            has_room = replication <= self._first and len(self._kept) + _LEAST_LATEST < fitting
            (self._kept if has_room else self._latest)[replication] = drawing
            while len(self._latest) > max(_LEAST_LATEST, min(self._first, fitting - len(self._kept))):
                del self._latest[next(iter(self._latest))]
            return drawing

    def _draw_and_weigh(self, replication: int) -> Scenario:
        scenario = self._draw(replication)
        self._bytes_each = sum(array.nbytes for array in scenario)
        return scenario
