"""A search and a budget rule know nothing of each other, so any rule goes with any search."""

from collections.abc import Sequence
from typing import Protocol

from lotwise.plant.policy import Policy


class Search(Protocol):
    """The same seed and the same costs give the same policies."""

    def ask(self, count: int) -> list[Policy]:
        """The next policies to try: `count` at most, and none only when there are no more."""

    def tell(self, costs: Sequence[float]) -> None:
        """The mean costs of the policies last asked for, in their order."""


class BudgetRule(Protocol):
    def more(self, costs: Sequence[float]) -> int:
        """How many more replications a candidate with these costs gets before the rule is asked again."""

    def likely(self, costs: Sequence[float]) -> int:
        """How many it would have in the end, if its mean stayed. This only tells workers what to do ahead of time."""

    def ended(self, mean_cost: float) -> None:
        """A candidate has had its last replication."""
