"""The study's table. Its intervals are of the fresh replications, for the demand that was drawn."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from lotwise.fab.results import PlanScore, estimate
from lotwise.plant.distributions import Floats
from lotwise.studies.release_planning.design import ACF, APPROACHES, SCENARIOS, Approach, Scenario, published_saving

Draw = dict[Scenario, list[list[PlanScore]]]  # for each of the APPROACHES, its fresh replications


class Row(Struct, frozen=True):
    """`published` and `measured` are the per cent of ACF's total cost that is saved, and `half_width` is of that.

    Money is a mean over the draws. `wins` counts those in which the cost was below ACF's.
    """

    case: str
    published: float | None
    measured: float
    half_width: float
    wins: int
    load: float
    cv: float
    approach: str
    wip: float
    backlog: float
    inventory: float
    total: float
    total_half_width: float
    profit: float
    profit_half_width: float


class Study(Struct, frozen=True):
    rows: list[Row]
    plant: str
    draws: int
    budget: int
    replications: int


def summarise(plant: str, draws: Sequence[Draw], budget: int, replications: int) -> Study:
    rows = [_row(draws, scenario, approach) for scenario in SCENARIOS for approach in APPROACHES]
    return Study(rows, plant, len(draws), budget, replications)


def _row(draws: Sequence[Draw], scenario: Scenario, approach: Approach) -> Row:
    def values(part: str, of: Approach = approach) -> Floats:
        """With a row for each draw, and a column for each replication."""
        return np.array([[getattr(each, part) for each in draw[scenario][APPROACHES.index(of)]] for draw in draws])

    saved = 100 * (values("total", ACF) - values("total")) / (values("total", ACF).mean() or 1.0)
    saving, total, profit = (
        estimate(each.mean(axis=0).tolist()) for each in (saved, values("total"), values("profit"))
    )
    wip, backlog, inventory = (float(values(part).mean()) for part in ("wip", "backlog", "inventory"))
    case = f"{scenario.name} {approach.name}", published_saving(scenario, approach)
    wins = int((saved.mean(axis=1) > 0).sum())
    return Row(*case, *saving, wins, *scenario, approach.name, wip, backlog, inventory, *total, *profit)
