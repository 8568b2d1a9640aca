"""Stock over time, in the first of the verdict's replications."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from lotwise.changes.evidence import RunEvidence
from lotwise.plant.model import Item
from lotwise.report.charts import stock_chart
from lotwise.simulation.compiled.engine import stock_by_day
from lotwise.simulation.layout import Layout
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION
from lotwise.simulation.scenario import draw_scenario

_DAYS_SHOWN = 120


class Stock(NamedTuple):
    item: Item
    chart: Markup


def stocks(evidence: RunEvidence, codes: Sequence[str]) -> list[Stock]:
    run = evidence.options
    layout = Layout(evidence.plant, min(run.days, run.warmup + _DAYS_SHOWN), run.warmup)
    scenario = draw_scenario(layout, run.seed, FIRST_FRESH_REPLICATION)
    numbers = np.array([layout.network.number[code] for code in codes])
    old, new = (
        stock_by_day(layout, each, scenario, numbers)[:, run.warmup :] for each in (evidence.today, evidence.winner)
    )
    days = np.arange(old.shape[1], dtype=float)
    return [
        Stock(layout.network.items[number], stock_chart(days, before, after))
        for number, before, after in zip(numbers, old, new, strict=True)
    ]
