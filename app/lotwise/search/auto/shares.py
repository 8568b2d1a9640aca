"""Each stage's share of the budget, and when the search must turn to its end."""

from typing import Literal

from lotwise.search.bench import Bench

Stage = Literal["openings", "knobs", "trial", "choice", "screening", "polish", "items", "values", "race"]

# With the most replications that each is worth, however large the budget is.
_SHARES: dict[Stage, tuple[float, int]] = {
    "openings": (0.04, 100),
    "knobs": (0.16, 800),
    "trial": (0.12, 1000),
    "choice": (0.1, 1000),
    "screening": (0.025, 100),
    "polish": (0.04, 600),
    "items": (0.04, 400),
    "values": (0.025, 300),
    "race": (0.045, 200),
}
_ENDING: tuple[Stage, ...] = ("screening", "polish", "items", "screening", "values", "race")
_LEAST_ENDING = 2


class Shares:
    """Once the clock hurries a search, the stages that remain are in proportion to what it has done."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._whole = bench, bench.budget
        self._hurried = False

    def of(self, stage: Stage) -> int:
        return _share(stage, self._whole)

    @property
    def for_the_descent(self) -> int:
        return self._bench.left - _ending(self._whole)

    @property
    def for_the_race(self) -> int:
        """With some of what the stages before it have left."""
        return min(self._bench.left, 3 * self.of("race") + _LEAST_ENDING)

    def must_end(self) -> bool:
        if not self._hurried:
            before_the_ending = 1 - sum(_SHARES[stage][0] for stage in _ENDING)
            whole = min(self._bench.budget, round(self._bench.spent / before_the_ending))
            if self._bench.must_hurry(_ending(whole)):
                self._whole, self._hurried = whole, True
        return self._hurried


def _share(stage: Stage, whole: int) -> int:
    share, most = _SHARES[stage]
    return min(int(share * whole), most)


def _ending(whole: int) -> int:
    return sum(_share(stage, whole) for stage in _ENDING) + _LEAST_ENDING
