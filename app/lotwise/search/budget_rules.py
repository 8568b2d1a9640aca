"""Budget rules."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from lotwise.plant.distributions import Floats


class FullReplications:
    def __init__(self, replications: int) -> None:
        self._replications = replications

    def more(self, costs: Sequence[float]) -> int:
        return self._replications - len(costs)

    def likely(self, costs: Sequence[float]) -> int:
        return self._replications

    def ended(self, mean_cost: float) -> None:
        pass


class Sbm:
    """Simulation budget management: Seiringer et al., Winter Simulation Conference 2022, Algorithm 1.

    A candidate stops once its running mean is above a percentile of the earlier candidates' means.
    The percentile falls from `upper` at the first replication to `lower` at the last.
    """

    FULL_CANDIDATES = 5
    MIN_REPLICATIONS = 3

    def __init__(
        self,
        replications: int,
        lower: float,
        upper: float,
        full: int = FULL_CANDIDATES,
        least: int = MIN_REPLICATIONS,
    ) -> None:
        """The first candidates run in `full`, and every other gets the `least`."""
        self._full, self._least = full, least
        self._percentiles = np.linspace(upper, lower, replications)
        self._means: list[float] = []
        self._thresholds: Floats | None = None

    def more(self, costs: Sequence[float]) -> int:
        left = len(self._percentiles) - len(costs)
        if left == 0 or len(self._means) < self._full:
            return left
        if len(costs) < self._least:
            return min(left, self._least - len(costs))
        return 0 if fmean(costs) > self._current_thresholds()[len(costs) - 1] else 1

    def likely(self, costs: Sequence[float]) -> int:
        if len(self._means) < self._full or len(costs) < self._least:
            return len(costs) + self.more(costs)
        return len(costs) + int(np.count_nonzero(self._current_thresholds()[len(costs) - 1 : -1] >= fmean(costs)))

    def ended(self, mean_cost: float) -> None:
        # Once for each candidate. The printed algorithm has this inside its loop, which is a slip.
        self._means.append(mean_cost)
        self._thresholds = None

    def _current_thresholds(self) -> Floats:
        if self._thresholds is None:
            self._thresholds = np.quantile(self._means, self._percentiles)
        return self._thresholds
