"""Credit assignment decides which part of a change in cost is due to which item."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Mask
from lotwise.search.plant_statistics import PlantStatistics

_FULL_SHARE = 0.5  # A parent that takes so much of a component's usage answers for all of its costs.
_FORGETTING = 0.003
_PRIOR_DEVIATION = 0.5  # the standard deviation of a weight, before anything is seen


class ItemCosts(NamedTuple):
    """Each item's `own` cost of stock and orders, the cost of its `lateness`, and the plant's `total`."""

    own: Floats
    lateness: Floats
    total: float


class Families:
    """An item's family is its ancestors and descendants in the BOM, where its parameters act most.

    `family[item, other]` is 1 for those, and `served` is 1 for the ancestors alone. Both include the item.

    A component that many parents share would drown each of them in the noise of the others. So for the items that are
    credited `by_share`, a descendant weighs less the less they take of it.
    """

    def __init__(self, stats: PlantStatistics, by_share: Mask | None = None) -> None:
        self.part = stats.part
        below = sparse.eye_array(len(stats.usage), format="csr")
        for _ in range(stats.level.max(initial=0)):
            below = ((below + below @ (stats.bom > 0)) > 0).astype(float)
        self.served = below.T.tocsr()
        self.family = ((below + below.T) > 0).astype(float)
        if by_share is not None and by_share.any():
            weighted = self.served + (_shares_of_usage(stats) / _FULL_SHARE).minimum(1.0)
            self.family = (_scaling(by_share) @ weighted + _scaling(~by_share) @ self.family).tocsr()

    def difference(self, one: ItemCosts, other: ItemCosts) -> Floats:
        """Return each item's difference in its family's own costs, plus that in its ancestors' lateness."""
        local: Floats = self.family @ (one.own - other.own) + self.served @ (one.lateness - other.lateness)
        return local


def part_differences(part: np.ndarray, one: ItemCosts, other: ItemCosts) -> Floats:
    """Return each item's difference in the costs of its whole part of the plant. Part 0 has the phantoms' too."""
    by_part = np.bincount(part, one.own - other.own + one.lateness - other.lateness)
    by_part[0] = one.total - other.total - by_part[1:].sum()
    differences: Floats = by_part[part]
    return differences


def _shares_of_usage(stats: PlantStatistics) -> sparse.csr_array:
    """Return, as `[item, descendant]`, the share of the descendant's usage that goes into the item."""
    shares = direct = _scaling(stats.usage) @ stats.bom @ _scaling(1 / np.where(stats.usage > 0, stats.usage, np.inf))
    for _ in range(stats.level.max(initial=0) - 1):
        shares = direct + direct @ shares
    return shares


def _scaling(factors: np.ndarray) -> sparse.csr_array:
    return sparse.diags_array(factors.astype(float), format="csr")


class Spillover:
    """A model of what an item's move costs outside its family, through shared machines and components.

    One item's part in that is lost in the noise. So it is fitted for all items at once, as a Bayesian regression on a
    few `features` of a move, which have a row for each feature and a column for each item. `prior` holds the weights'
    prior means.
    """

    def __init__(self, prior: Floats) -> None:
        self._prior = prior
        self._squares = np.zeros((len(prior),) * 2)
        self._products = np.zeros(len(prior))
        self._noise = 0.0
        self._seen = 0

    def estimate(self, features: Floats, outside: Floats) -> Floats:
        """Learn from the differences seen `outside` each item's family, and return each item's spillover."""
        if not (moved := features.any(axis=0)).any():
            return np.zeros_like(outside)
        self._seen += 1
        self._noise += max(1 / self._seen, _FORGETTING) * (np.mean(outside[moved] ** 2) - self._noise)
        self._squares = (1 - _FORGETTING) * self._squares + np.einsum("ai,bi->ab", features, features)
        self._products = (1 - _FORGETTING) * self._products + (features * outside).sum(axis=1)
        ridge = max(self._noise / _PRIOR_DEVIATION**2, 1e-9 * self._squares.trace()) or 1.0
        weights = np.linalg.solve(self._squares + ridge * np.eye(len(features)), self._products + ridge * self._prior)
        estimate: Floats = (weights[:, None] * features).sum(axis=0)
        return estimate
