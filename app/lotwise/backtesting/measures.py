"""Decides when a simulated figure agrees with the history's, and which verdict follows from all the measures."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.backtesting.results import Finding, ItemGap, Measure, Unit, Verdict
from lotwise.notices import Notice
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Mask
from lotwise.simulation.options import MAX_DAYS
from lotwise.stats.intervals import half_width, t_quantile

_CONFIDENCE = 0.99  # several measures are tested at once
_ROUNDING = 1e-9
_MAX_LOG = math.log(MAX_DAYS)
HALF_A_DAY = 0.5  # by which the days between two dates can misstate a time

# Any measure can refute the model. Only deliveries can confirm it: stock is one snapshot, and suppliers are an input.
# They don't confirm the shop's times, since slack in the planned lead times hides a shop that is modelled too quick.
_CONFIRMING = ("service_level", "order_to_ship")


class Tolerance(NamedTuple):
    """How far a measure may be off: by `absolute`, or by the share `relative` of the larger figure if that is more.

    A figure that `is_skewed` varies by a factor, as the time in a busy queue does.
    """

    label: str
    kind: Unit
    absolute: float
    relative: float = 0.0
    less_is_fine: bool = False
    is_skewed: bool = False


TOLERANCES = {
    "service_level": Tolerance("Service level", "share", 0.05),
    "item_service": Tolerance("Service gap of the average item", "share", 0.10, less_is_fine=True),
    "days_late": Tolerance("Days late", "days", 1.0, 0.3),
    "order_to_ship": Tolerance("Days from order to shipment", "days", 1.0, 0.2),
    "stock_value": Tolerance("Stock value", "money", 0.0, 0.25),
    "production_time": Tolerance("Production time", "days", HALF_A_DAY, 0.25, is_skewed=True),
    "supplier_time": Tolerance("Supplier time", "days", 1.0, 0.15),
    "fitted_supplier_time": Tolerance("Fitted supplier time", "days", 1.0, 0.15),
}


class Evidence(NamedTuple):
    """What the history says of one part of the model. `missing` says why it does not confirm that part."""

    measures: Sequence[Measure] = ()
    items: Sequence[ItemGap] = ()
    notes: Sequence[Notice] = ()
    missing: str | None = None


class MeasureComparison(NamedTuple):
    """One measure in the history and in the replay, by item. The plant's figure is their sum by `weights`."""

    name: str
    codes: Sequence[str]
    weights: Floats
    history: Floats
    simulated: Floats  # a row for each replication
    widening: float = 1.0  # a factor on the prediction interval

    def measure(self, remark: str, *, is_evidence: bool = True) -> Measure:
        tolerance = TOLERANCES[self.name]
        replications = self.simulated @ self.weights
        history = self.history @ self.weights
        interval = _PredictionInterval(tolerance, np.array([history]), replications[:, None], self.widening)
        finding: Finding = "agrees" if interval.close[0] else "differs" if interval.differs[0] else "unclear"
        return Measure(
            name=self.name,
            label=tolerance.label,
            kind=tolerance.kind,
            finding=finding if is_evidence else "no evidence",
            history=float(history),
            simulated=float(interval.mean[0]),
            half_width=half_width(replications.tolist()),
            low=float(interval.low[0]),
            high=float(interval.high[0]),
            tolerance=float(interval.tolerance[0]),
            remark=remark,
        )

    def gaps(self, among: Mask | bool = True) -> list[ItemGap]:
        """Return the items that differ, beginning with those that weigh most in the plant's gap."""
        interval = _PredictionInterval(TOLERANCES[self.name], self.history, self.simulated, self.widening)
        worst_first = np.argsort(-np.abs(self.history - interval.mean) * self.weights, kind="stable")
        figures = np.column_stack([self.history, interval.mean, interval.low, interval.high])
        places = worst_first[(interval.differs & among)[worst_first]].tolist()
        return [ItemGap(self.codes[place], self.name, *figures[place].tolist()) for place in places]


class _PredictionInterval:
    """The range in which one more replication would lie, and so the history too if the model is right."""

    def __init__(self, tolerance: Tolerance, history: Floats, simulated: Floats, widening: float) -> None:
        count = len(simulated)
        self.mean = simulated.mean(axis=0)
        scaled = np.log1p(simulated) if tolerance.is_skewed else simulated
        reach = widening * t_quantile(count - 1, _CONFIDENCE) * scaled.std(axis=0, ddof=1) * math.sqrt(1 + 1 / count)
        ends = scaled.mean(axis=0) + np.array([-reach, reach])
        low, high = np.expm1(ends.clip(max=_MAX_LOG)) if tolerance.is_skewed else ends
        # Lateness is skewed, so the range also holds whatever a replication has shown.
        self.low = np.minimum(low, simulated.min(axis=0)).clip(0)
        self.high = np.maximum(high, simulated.max(axis=0)).clip(0, 1 if tolerance.kind == "share" else None)
        self.tolerance = np.maximum(tolerance.absolute, tolerance.relative * np.maximum(history, self.mean))
        gap = history - self.mean
        self.close = (gap if tolerance.less_is_fine else np.abs(gap)) <= self.tolerance + _ROUNDING
        self.differs = ~self.close & ((history < self.low - _ROUNDING) | (history > self.high + _ROUNDING))


def figure(value: float, kind: Unit) -> str:
    """Format a value as its unit requires."""
    return format(value, {"share": ".1%", "days": ",.1f", "money": ",.0f"}[kind])


def verdict_of(
    measures: Sequence[Measure], missing: str | None, of_shop: str | None, of_suppliers: str | None
) -> tuple[Verdict, str]:
    """Return the verdict and a sentence that explains it.

    `missing` says why no deliveries were compared. `of_shop` and `of_suppliers` say why those times are not confirmed.
    """
    agreeing, differing, unclear = (
        [each for each in measures if each.finding == finding] for finding in ("agrees", "differs", "unclear")
    )
    if differing:
        gaps = _listed([f"{each.label.lower()} ({_against(each)})" for each in differing])
        return "differs", f"The model differs from the history in {gaps}."
    if any(each.name in _CONFIRMING for each in agreeing):
        agreement = f"The model agrees with the history in {_labels(agreeing)}"
        also = f"; {of_suppliers}" if of_suppliers else ""
        if of_shop:
            return "unvalidated", f"{agreement}, but the shop's times are not confirmed: {of_shop}{also}."
        doubt = f", while chance hides whether it does in {_labels(unclear)}" if unclear else ""
        return "validated", f"{agreement}{doubt}{also}."
    if missing is None:
        chief = next(each for each in unclear if each.name in _CONFIRMING)
        missing = f"the gap in {chief.label.lower()} ({_against(chief)}) is too wide to agree, but may be chance"
    elif agreeing:
        missing = f"it agrees in {_labels(agreeing)}, but {missing}"
    return "unvalidated", f"Nothing confirms the model: {missing}."


def _against(measure: Measure) -> str:
    return f"{figure(measure.history, measure.kind)} in fact, {figure(measure.simulated, measure.kind)} simulated"


def _labels(measures: Sequence[Measure]) -> str:
    return _listed([each.label.lower() for each in measures])


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
