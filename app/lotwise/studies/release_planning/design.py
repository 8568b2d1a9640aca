"""The paper's scenarios and approaches, and what it measured."""

from typing import NamedTuple

from lotwise.fab.options import Objective, ReleaseMethod

WEEKS = 15
PAPER_MINUTES = 30


class Scenario(NamedTuple):
    load: float
    cv: float

    @property
    def name(self) -> str:
        return f"{self.load:.0%} CV {self.cv:g}"


class Approach(NamedTuple):
    """Its search gets the share of the budget that its `minutes` are of the paper's 30."""

    name: str
    method: ReleaseMethod
    minutes: int = PAPER_MINUTES
    objective: Objective = "cost"


class Size(NamedTuple):
    """`time_limit` is in seconds. Without a `budget`, it is chosen from the plant."""

    draws: int = 10
    budget: int | None = None
    replications: int = 20
    time_limit: float | None = None


QUICK = Size(draws=1, budget=120, replications=5)
SCENARIOS = tuple(Scenario(load, cv) for load in (0.7, 0.9) for cv in (0.1, 0.25))
ACF, AUTO = Approach("ACF", "acf"), Approach("auto", "auto")
IN_THE_PAPER = (
    ACF,
    Approach("RVNS-S-5", "rvns-s", 5),
    Approach("RVNS-M-5", "rvns-m", 5),
    Approach("RVNS-S-30", "rvns-s"),
    Approach("RVNS-M-30", "rvns-m"),
)
APPROACHES = (
    *IN_THE_PAPER,
    Approach("demand", "demand"),
    AUTO,
    Approach("auto for profit", "auto", objective="profit"),
)

# The total costs of Table 3, on MIMAC I.
_TOTALS = (
    (88934.7, 86399.0, 86915.8, 85202.8, 86664.9),
    (90739.0, 86715.3, 87700.4, 86437.5, 86519.0),
    (124930.6, 123815.2, 124095.4, 121935.7, 122050.0),
    (132243.5, 133629.8, 133185.0, 130378.1, 129441.4),
)


def published_saving(scenario: Scenario, approach: Approach) -> float | None:
    """Per cent of ACF's total cost. Our own search is held against the paper's best."""
    totals = dict(zip(IN_THE_PAPER, _TOTALS[SCENARIOS.index(scenario)], strict=True))
    total = min(totals.values()) if approach == AUTO else totals.get(approach)
    return total and round(100 * (1 - total / totals[ACF]), 1)
