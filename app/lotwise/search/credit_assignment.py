"""Which part of a change in cost to put down to which item."""

import numpy as np
from scipy import sparse

from lotwise.plant.distributions import Floats
from lotwise.search.auto.objective import Charges
from lotwise.search.plant_statistics import PlantStatistics

_FORGETTING = 0.003
_DOUBT = 0.5  # the standard deviation of a weight, before anything is seen


class Families:
    """An item's family is all that it goes into and all that goes into it. Its parameters act there most.

    `family[item, other]` is 1 for those, and `served` for all that it goes into. Both include the item.
    """

    def __init__(self, anatomy: PlantStatistics) -> None:
        below = sparse.eye_array(len(anatomy.usage), format="csr")
        for _ in range(anatomy.level.max(initial=0)):
            below = ((below + below @ (anatomy.bom > 0)) > 0).astype(float)
        self.served, self.family = below.T.tocsr(), ((below + below.T) > 0).astype(float)

    def difference(self, one: Charges, other: Charges) -> Floats:
        """For each item: in its family's stock and orders, and in the lateness of what it goes into."""
        local: Floats = self.family @ (one.own - other.own) + self.served @ (one.lateness - other.lateness)
        return local


class Spillover:
    """What an item's move costs outside its family, through shared machines and components.

    One item's part in that is lost in the noise. So it is fitted for all items at once, as a Bayesian regression on
    a few `features` of a move: a row of costs for each, with a column for each item. `expected` has their weights
    before anything is seen.
    """

    def __init__(self, expected: Floats) -> None:
        self._expected = expected
        self._squares, self._products = np.zeros((len(expected),) * 2), np.zeros(len(expected))
        self._noise, self._seen = 0.0, 0

    def estimate(self, features: Floats, outside: Floats) -> Floats:
        """After learning from the differences seen `outside` each item's family."""
        self._seen += 1
        self._noise += max(1 / self._seen, _FORGETTING) * (np.mean(outside**2) - self._noise)
        self._squares = (1 - _FORGETTING) * self._squares + np.einsum("ai,bi->ab", features, features)
        self._products = (1 - _FORGETTING) * self._products + (features * outside).sum(axis=1)
        belief = max(self._noise / _DOUBT**2, 1e-9 * self._squares.trace()) or 1.0
        weights = np.linalg.solve(
            self._squares + belief * np.eye(len(features)), self._products + belief * self._expected
        )
        estimate: Floats = (weights[:, None] * features).sum(axis=0)
        return estimate
