from msgspec import Struct


class Size(Struct, frozen=True):
    """A simulation is `replications` runs of `days`. GRASP's sizes are the paper's, divided by `shrink`."""

    days: int = 14
    replications: int = 1
    random_solutions: int = 5000
    fresh_days: int = 365
    shrink: int = 1


FULL = Size()
QUICK = Size(days=2, random_solutions=150, fresh_days=7, shrink=8)
