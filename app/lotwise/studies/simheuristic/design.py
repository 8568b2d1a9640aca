"""The paper's experiment, and its Table 4."""

from itertools import product
from typing import NamedTuple

from lotwise.search.options import SBM_SETTINGS, Method, SearchOptions

WARMUP, REPLICATIONS, FRESH_REPLICATIONS = 100, 20, 20
METHODS: tuple[Method, ...] = ("str", "err", "bsbr")


class Size(NamedTuple):
    iterations: tuple[int, ...] = (100, 200, 300)
    runs: int = 4
    days: int = 1800


QUICK = Size(iterations=(100,), runs=3, days=300)

# The lowest mean cost of STR, ERR and BSBR, as an average of four runs: by SBM, annealing and iterations.
_TABLE_4 = {
    (False, False, 100): (3482, 2265, 3201),
    (False, False, 200): (3155, 2173, 3066),
    (False, False, 300): (3286, 2308, 3257),
    (False, True, 100): (3159, 2409, 3184),
    (False, True, 200): (3228, 2073, 2909),
    (False, True, 300): (3026, 2253, 2828),
    (True, False, 100): (3100, 2125, 3458),
    (True, False, 200): (2798, 2225, 3284),
    (True, False, 300): (2830, 2118, 3222),
    (True, True, 100): (3022, 2081, 2767),
    (True, True, 200): (2970, 2180, 2549),
    (True, True, 300): (2720, 1947, 2525),
}


class Cell(NamedTuple):
    """The budget is that of so many `iterations` in full. With SBM, it reaches more sets."""

    method: Method
    sbm: bool
    anneal: bool
    iterations: int

    @property
    def name(self) -> str:
        return "+".join([self.method.upper(), *["SBM"] * self.sbm, *["SA"] * self.anneal]) + f" {self.iterations}"

    @property
    def published(self) -> int:
        return _TABLE_4[self.sbm, self.anneal, self.iterations][METHODS.index(self.method)]

    @property
    def options(self) -> SearchOptions:
        """One set at a time, as in the paper."""
        sbm = SBM_SETTINGS["s1"] if self.sbm else None
        return SearchOptions(self.method, self.anneal, sbm, self.iterations * REPLICATIONS, batch_size=1)


def cells(size: Size) -> list[Cell]:
    return [Cell(*each) for each in product(METHODS, (False, True), (False, True), size.iterations)]
