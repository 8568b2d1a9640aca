"""Whether the winner meets the goals on fresh replications, and what that does to the verdict."""

from typing import NamedTuple

import numpy as np
from msgspec import Struct

from lotwise.plant.distributions import Floats
from lotwise.search.comparison import Comparison, Verdict
from lotwise.search.goals import Goals, Kind
from lotwise.search.rare_lateness import unseen_lateness
from lotwise.stats.intervals import half_width

_ROUNDING = 1e-9


class RequirementResult(Struct, frozen=True):
    """Of one goal: a service level, or a value of stock. `half_width` is of the 95 % interval of `reached`."""

    kind: Kind
    subject: str
    required: float
    current: float
    reached: float
    half_width: float
    met: bool


class Judgement(NamedTuple):
    """`required` says that the goals call for the change, whatever it saves."""

    verdict: Verdict
    required: bool = False
    attainments: tuple[RequirementResult, ...] = ()


def judge(comparison: Comparison, goals: Goals) -> Judgement:
    """Goals come before cost, but only where the difference is more than chance."""
    by_cost = comparison.verdict if comparison.saving.low > unseen_lateness(comparison, goals.plant) else "keep"
    if not goals.all:
        return Judgement(by_cost)
    today, winner = (goals.ratios(list(side.outcomes.values())) for side in comparison)
    excess_today, excess = (np.maximum(side.mean(axis=0) - goals.allowed, 0) / goals.scale for side in (today, winner))
    mends = _surely_positive(today - goals.allowed) & _surely_positive(today - winner)
    breaks = _surely_positive(winner - goals.allowed) & _surely_positive(winner - today)
    required = bool(mends.any() and excess.sum() < excess_today.sum())
    barred = breaks.any() and excess.sum() > excess_today.sum()

    def shown(ratios: Floats) -> list[float]:
        return list(np.where(goals.on_stock, ratios.mean(axis=0), 1 - ratios.mean(axis=0)).tolist())

    rows = zip(shown(today), shown(winner), _half_widths(winner).tolist(), (excess <= _ROUNDING).tolist(), strict=True)
    attainments = tuple(RequirementResult(*goal, *row) for goal, row in zip(goals.all, rows, strict=True))
    return Judgement("change" if required else "keep" if barred else by_cost, required, attainments)


def _surely_positive(values: Floats) -> np.ndarray:
    positive: np.ndarray = values.mean(axis=0) - _half_widths(values) > _ROUNDING
    return positive


def _half_widths(values: Floats) -> Floats:
    return np.array([half_width(column) for column in values.T.tolist()])
