"""Each stage's share of the budget."""

from collections.abc import Callable
from typing import Literal

from lotwise.search.budgeted_evaluator import BudgetedEvaluator

Left = Callable[[], int]  # the replications that a stage may still take
Stage = Literal[
    "openings",
    "knobs",
    "trial",
    "choice",
    "rules",
    "timing",
    "screening",
    "polish",
    "items",
    "values",
    "mending",
    "peaks",
    "race",
]

# With the most replications that each is worth, however large the budget is.
_SHARES: dict[Stage, tuple[float, int]] = {
    "openings": (0.04, 100),
    "knobs": (0.16, 800),
    "trial": (0.12, 1000),
    "choice": (0.1, 1000),
    "rules": (0.05, 600),
    "timing": (0.01, 5),
    "screening": (0.025, 100),
    "polish": (0.04, 600),
    "items": (0.04, 400),
    "values": (0.025, 300),
    "mending": (0.03, 40),
    "peaks": (0.02, 120),
    "race": (0.045, 200),
}
_ENDING: tuple[Stage, ...] = ("timing", "screening", "polish", "items", "screening", "values", "race")
_FOR_GOALS: tuple[Stage, ...] = ("screening", "mending")
_FOR_PEAKS: tuple[Stage, ...] = ("peaks",)
_MIN_FOR_THE_RACE = 2


class Shares:
    """Under a time limit, they are shares of what the time allows, and change as the pace does."""

    def __init__(self, bench: BudgetedEvaluator, has_goals: bool, has_peaks: bool) -> None:
        self._bench, self._ending = bench, _ENDING + _FOR_GOALS * has_goals + _FOR_PEAKS * has_peaks

    def of(self, stage: Stage) -> int:
        share, most = _SHARES[stage]
        return min(int(share * self._bench.planned()), most)

    def counting(self, stage: Stage) -> Left:
        """For a stage that begins now."""
        began = self._bench.spent
        return lambda: self.of(stage) - (self._bench.spent - began)

    def before_the_ending(self) -> int:
        return self._left() - sum(map(self.of, self._ending)) - _MIN_FOR_THE_RACE

    def for_the_race(self) -> int:
        """With some of what the stages before it have left."""
        return min(max(self._left(), self.of("race")), self._bench.left, 3 * self.of("race") + _MIN_FOR_THE_RACE)

    def _left(self) -> int:
        return self._bench.planned() - self._bench.spent
