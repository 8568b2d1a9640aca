"""When a simulated figure agrees with the history's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Mask
from lotwise.simulation.options import MAX_DAYS
from lotwise.stats.intervals import half_width, t_quantile
from lotwise.store.backtests import Finding, ItemGap, Measure, Unit

_CHANCE = 0.99  # several measures are tested at once
_ROUNDING = 1e-9
_MAX_LOG = math.log(MAX_DAYS)
HALF_A_DAY = 0.5  # by which the days between two dates can misstate a time


class Yardstick(NamedTuple):
    """The tolerance is `absolute`, or the share `relative` of the larger figure if that is more.

    A figure that `is_skewed` varies by a factor, as the time in a busy queue does.
    """

    label: str
    kind: Unit
    absolute: float
    relative: float = 0.0
    less_is_fine: bool = False
    is_skewed: bool = False


YARDSTICKS = {
    "service_level": Yardstick("Service level", "share", 0.05),
    "item_service": Yardstick("Service gap of the average item", "share", 0.10, less_is_fine=True),
    "days_late": Yardstick("Days late", "days", 1.0, 0.3),
    "order_to_ship": Yardstick("Days from order to shipment", "days", 1.0, 0.2),
    "stock_value": Yardstick("Stock value", "money", 0.0, 0.25),
    "production_time": Yardstick("Production time", "days", HALF_A_DAY, 0.25, is_skewed=True),
    "supplier_time": Yardstick("Supplier time", "days", 1.0, 0.15),
    "fitted_supplier_time": Yardstick("Fitted supplier time", "days", 1.0, 0.15),
}


class Evidence(NamedTuple):
    """`lack` says why it does not confirm the part of the model that it is about."""

    measures: Sequence[Measure] = ()
    items: Sequence[ItemGap] = ()
    notes: Sequence[str] = ()
    lack: str | None = None


class Comparison(NamedTuple):
    """Of one measure, with a column for each item. The plant's figure is their sum by `weights`."""

    name: str
    codes: Sequence[str]
    weights: Floats
    history: Floats
    simulated: Floats  # a row for each replication
    widening: float = 1.0  # of the range of chance

    def measure(self, remark: str, *, is_evidence: bool = True) -> Measure:
        yardstick, replications = YARDSTICKS[self.name], self.simulated @ self.weights
        history = self.history @ self.weights
        judged = _Judged(yardstick, np.array([history]), replications[:, None], self.widening)
        finding: Finding = "agrees" if judged.close[0] else "differs" if judged.differs[0] else "unclear"
        return Measure(
            name=self.name,
            label=yardstick.label,
            kind=yardstick.kind,
            finding=finding if is_evidence else "no evidence",
            history=float(history),
            simulated=float(judged.mean[0]),
            half_width=half_width(replications.tolist()),
            low=float(judged.low[0]),
            high=float(judged.high[0]),
            tolerance=float(judged.tolerance[0]),
            remark=remark,
        )

    def gaps(self, among: Mask | bool = True) -> list[ItemGap]:
        """The items that differ, by their weight in the plant's gap."""
        judged = _Judged(YARDSTICKS[self.name], self.history, self.simulated, self.widening)
        worst_first = np.argsort(-np.abs(self.history - judged.mean) * self.weights, kind="stable")
        figures = np.column_stack([self.history, judged.mean, judged.low, judged.high])
        places = worst_first[(judged.differs & among)[worst_first]].tolist()
        return [ItemGap(self.codes[place], self.name, *figures[place].tolist()) for place in places]


class _Judged:
    """A history is one more replication if the model is right, so it is held against their spread, not their mean's."""

    def __init__(self, yardstick: Yardstick, history: Floats, simulated: Floats, widening: float) -> None:
        count, self.mean = len(simulated), simulated.mean(axis=0)
        scaled = np.log1p(simulated) if yardstick.is_skewed else simulated
        reach = widening * t_quantile(count - 1, _CHANCE) * scaled.std(axis=0, ddof=1) * math.sqrt(1 + 1 / count)
        ends = scaled.mean(axis=0) + np.array([-reach, reach])
        low, high = np.expm1(ends.clip(max=_MAX_LOG)) if yardstick.is_skewed else ends
        # Lateness is skewed, so the range also holds whatever a replication has shown.
        self.low = np.minimum(low, simulated.min(axis=0)).clip(0)
        self.high = np.maximum(high, simulated.max(axis=0)).clip(0, 1 if yardstick.kind == "share" else None)
        self.tolerance = np.maximum(yardstick.absolute, yardstick.relative * np.maximum(history, self.mean))
        gap = history - self.mean
        self.close = (gap if yardstick.less_is_fine else np.abs(gap)) <= self.tolerance + _ROUNDING
        self.differs = ~self.close & ((history < self.low - _ROUNDING) | (history > self.high + _ROUNDING))


def figure(value: float, kind: Unit) -> str:
    return format(value, {"share": ".1%", "days": ",.1f", "money": ",.0f"}[kind])
