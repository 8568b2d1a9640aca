"""What a fit found for one item. `lotwise fit --json` prints these."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

import numpy as np
from msgspec import Struct

from lotwise.plant.distributions import Distribution
from lotwise.plant.fitting.goodness import TOO_LITTLE, VERDICTS, Goodness, Verdict
from lotwise.plant.fitting.lines import Numbers
from lotwise.plant.model import Weekdays

Pattern = Literal["smooth", "erratic", "intermittent", "lumpy"]


class Score(Struct, frozen=True, gc=False):
    verdict: Verdict
    statistic: float | None = None
    p_value: float | None = None


class DemandFit(Struct, frozen=True, gc=False):
    """`remarks` counts, under each key of notes.REMARKS, the lines that it is about, or 1.

    `gaps` has the first and last day of each silence that was taken for a stock-out.
    """

    item: str
    stated: bool
    lines: int
    since: date
    pattern: Pattern
    daily_demand: float
    order_quantity: Distribution
    customer_lead_time: Distribution
    season: tuple[float, ...] | None
    verdict: Verdict
    arrivals: Score
    quantities: Score
    customer_lead_times: Score | None
    remarks: dict[str, int]
    interval_cv: float = 1.0
    order_days: Weekdays | None = None
    due_days: Weekdays | None = None
    gaps: tuple[tuple[date, date], ...] = ()


class SupplyFit(Struct, frozen=True, gc=False):
    item: str
    stated: bool
    receipts: int
    planned_lead_time: int
    supply_time: Distribution
    verdict: Verdict
    times: Score
    remarks: dict[str, int]
    delivery_days: Weekdays | None = None


def scores(goodness: Goodness) -> list[Score]:
    columns = goodness.verdict.tolist(), goodness.statistic.round(3).tolist(), goodness.p_value.round(4).tolist()
    untested = Score(VERDICTS[TOO_LITTLE])
    return [
        untested if verdict == TOO_LITTLE else Score(VERDICTS[verdict], statistic, p_value)
        for verdict, statistic, p_value in zip(*columns, strict=True)
    ]


def remarks_by_item(counts: Mapping[str, Numbers], items: int) -> list[dict[str, int]]:
    remarks: list[dict[str, int]] = [{} for _ in range(items)]
    for name, count in counts.items():
        for item in np.flatnonzero(count).tolist():
            remarks[item][name] = int(count[item])
    return remarks
