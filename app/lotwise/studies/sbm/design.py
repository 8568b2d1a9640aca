"""The paper's experiment and its Table 3, and the stricter rules that it leaves to further research."""

from typing import NamedTuple

from lotwise.search.budget_rules import Sbm
from lotwise.search.options import SBM_SETTINGS

DAYS, WARMUP, REPLICATIONS = 500, 100, 20
PLANTS = ("PS1", "PS2")


class Size(NamedTuple):
    """A stricter rule meets each instance in so many `orders` of its sets and replications."""

    sets: tuple[int, ...] = (100, 500, 1000)
    seeds: int = 3
    orders: int = 10


QUICK = Size(sets=(100,), orders=2)


class Rule(NamedTuple):
    """A set is first judged after its `least` replications."""

    lower: float
    upper: float
    least: int = Sbm.MIN_REPLICATIONS


SETTINGS = {name.upper(): Rule(*bounds) for name, bounds in SBM_SETTINGS.items()}
STRICTER = (
    SETTINGS["S1"],
    SETTINGS["S4"],
    Rule(0.02, 0.1),
    Rule(0.01, 0.05),
    Rule(0.005, 0.02),
    Rule(0, 0),
    Rule(0.02, 0.2, least=1),
    Rule(0.02, 0.1, least=1),
    Rule(0, 0, least=1),
)

# The per cent of the budget that S1 to S4 saved, by plant and number of sets. None is the average.
PUBLISHED = {
    ("PS1", 100): (63.37, 54.77, 51.75, 69.82),
    ("PS1", 500): (62.76, 57.94, 51.75, 73.17),
    ("PS1", 1000): (63.77, 57.50, 50.74, 73.74),
    ("PS1", None): (63.30, 56.74, 51.41, 72.24),
    ("PS2", 100): (55.45, 53.88, 47.27, 67.48),
    ("PS2", 500): (59.26, 52.41, 47.16, 71.17),
    ("PS2", 1000): (59.35, 52.25, 45.78, 73.25),
    ("PS2", None): (58.02, 52.85, 46.73, 70.64),
}
