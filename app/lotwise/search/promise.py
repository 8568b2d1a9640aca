"""What a change can be promised to save in the real plant, of which the history tells only so much.

More replications remove chance, and nothing else. The interval also allows for the plants that the history leaves
open, and for a model that flatters the policy which was tuned on it.
"""

import math
from dataclasses import replace
from datetime import date

import numpy as np
from msgspec import Struct

from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant
from lotwise.search.comparison import Comparison, Saving

_Z = 1.96
_MIN_TWINS = 8
# The standard deviation of the share by which a fitted model overstates a saving, before any evidence.
_OVERSTATEMENT = 0.2


class HoldOut(Struct, frozen=True):
    """A search on the earlier history, whose answer was replayed from `first_day` on. Savings are against the formula.

    Today's parameters would be no fair baseline: whoever set them may have seen those days.
    """

    first_day: date
    last_day: date
    lines: int
    promised_cost: float
    promised_saving: float
    realised_saving: float
    realised_half_width: float
    promised_service: float
    realised_service: float


def needs_twins(plant: Plant) -> bool:
    return bool(plant.uncertainty and plant.uncertainty.is_from_history)


def with_promise(comparison: Comparison, plant: Plant, hold_out: HoldOut | None = None) -> Comparison:
    """Where nothing is fitted, the saving stays the mean over the stated spread."""
    if not needs_twins(plant):
        return comparison
    saving = comparison.simulated_saving
    below, above = _between_plants(np.array(comparison.savings), np.array(comparison.twin_savings))
    share, deviation = overstatement(hold_out)
    stake = _stake(saving.mean, comparison.winner.summary().cost.total)
    mean = saving.mean - share * stake
    low = mean - math.hypot(saving.mean - saving.low, below, _Z * deviation * stake)
    high = mean + math.hypot(saving.high - saving.mean, above, _Z * deviation * stake)
    return replace(comparison, promise=Saving(mean, low, high))


def overstatement(hold_out: HoldOut | None) -> tuple[float, float]:
    """Return the posterior mean of the share, and its standard deviation. Good luck in the past promises nothing."""
    if hold_out is None or not (stake := _stake(hold_out.promised_saving, hold_out.promised_cost)):
        return 0.0, _OVERSTATEMENT
    seen = (hold_out.promised_saving - hold_out.realised_saving) / stake
    noise = (hold_out.realised_half_width / _Z / stake) ** 2
    # A miss that is far beyond the prior and the noise shows that the prior was too narrow.
    prior = max(_OVERSTATEMENT**2, max(seen, 0.0) ** 2 - noise)
    # One period tells of the next only so far.
    weight = prior / (prior + noise + (_OVERSTATEMENT / 2) ** 2)
    return max(weight * seen, 0.0), math.sqrt(prior * (1 - weight))


def _stake(saving: float, cost: float) -> float:
    """Return what can be overstated: all of a small saving, and of a large one about the cost that is left."""
    return saving * cost / (saving + cost) if saving > 0 else 0.0


def _between_plants(savings: Floats, twins: Floats) -> tuple[float, float]:
    """Return how far the saving of 95 % of the plants lies below and above the mean.

    Twins share a plant and nothing else, so their covariance is the variance between plants. The sample is shrunk to
    that variance, which keeps its skew (after Barton, Nelson and Xie, 2014).
    """
    if len(twins) < _MIN_TWINS:
        return (_Z * float(savings.std(ddof=1)),) * 2
    pairs = np.array([savings[: len(twins)], twins])
    products = (pairs - pairs.mean()).prod(axis=0)
    means = pairs.mean(axis=0) - pairs.mean()
    # With its standard error, as an estimate of 0 is often chance.
    variance = max(products.mean(), 0.0) + products.std(ddof=1) / math.sqrt(len(products))
    low, high = np.quantile(means, (0.025, 0.975), method="median_unbiased")
    shrinking = math.sqrt(min(variance / means.var(), 1.0)) if means.any() else 0.0
    return -shrinking * float(low), shrinking * float(high)
