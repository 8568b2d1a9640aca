"""GRASP as a search of a plant, with its sizes fitted to the budget."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from lotwise.plant.policy import Policy
from lotwise.search.grasp import NEIGHBOURS, OPENING, SCREENED_BEST, Box, Settings, grasp
from lotwise.search.options import SearchOptions
from lotwise.search.space import Space

# With the paper's level of one step, a plant's budget would end long before a parameter had crossed its range.
_LEVELS_IN_A_RANGE = 4


class GraspSearch:
    """No batch spans two iterations, so the batch size changes nothing that the search proposes."""

    def __init__(self, space: Space, options: SearchOptions, replications: int, stream: Generator) -> None:
        level = np.maximum(1, np.rint((space.high - space.low) / _LEVELS_IN_A_RANGE))
        box = Box(space.low, space.high, space.least, space.most, level)
        self._space = space
        self._walk = grasp(box, settings_for(options, replications), stream, space.start)
        self._points = next(self._walk)
        self._costs: list[float] = []

    def ask(self, count: int) -> list[Policy]:
        if len(self._costs) == len(self._points):
            try:
                self._points, self._costs = self._walk.send(np.array(self._costs)), []
            except StopIteration:
                return []
        return [self._space.policy(point) for point in self._points[len(self._costs) :][:count]]

    def tell(self, costs: Sequence[float]) -> None:
        self._costs += costs


def settings_for(options: SearchOptions, replications: int) -> Settings:
    """The paper's sizes where the budget has room: its opening alone takes 12,000 replications, at 20 a candidate."""
    candidates = options.budget // replications
    opening = min(OPENING, max(10, candidates // 5))
    simulated = min(SCREENED_BEST if options.surrogate else NEIGHBOURS, max(5, candidates // 20))
    return Settings(opening, simulated, options.surrogate, options.screen)
