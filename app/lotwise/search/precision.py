"""How tight the intervals of a comparison must be."""

from typing import NamedTuple

from lotwise.search.comparison import Comparison
from lotwise.stats.intervals import FEWEST_TO_STOP_ON, further_replications
from lotwise.text import percent

# No number of replications makes the interval of a saving of 0 a small share of it.
_LEAST_SAVING = 0.1


class _Width(NamedTuple):
    half_width: float
    scale: float
    of_what: str


def lacking(comparison: Comparison, precision: float | None) -> int:
    """The pairs to add, on the way to that precision for both costs and for the saving."""
    if precision is None:
        return 0
    count = len(comparison.winner.outcomes)
    further = (further_replications(count, each.half_width, precision * each.scale) for each in _widths(comparison))
    return max(FEWEST_TO_STOP_ON - count, *further)


def shortfalls(comparison: Comparison, precision: float | None) -> list[str]:
    if precision is None:
        return []
    widths = (each for each in _widths(comparison) if each.half_width > precision * each.scale)
    if not (wide := [f"±{each.half_width / each.scale:.2%} of {each.of_what}" for each in widths]):
        return []
    return [
        f"The precision of ±{percent(precision)} was not reached in {len(comparison.winner.outcomes):,} fresh "
        f"replications: {', '.join(wide)}. Raise --max-replications, --days or any --time-limit."
    ]


def _widths(comparison: Comparison) -> list[_Width]:
    (today, winner), saving = (side.summary().cost for side in comparison), comparison.simulated_saving
    scale = max(
        (abs(saving.mean), "the saving"), (_LEAST_SAVING * today.total, "a tenth of today's cost, for the saving")
    )
    return [
        _Width(today.half_width or 0.0, today.total, "today's cost"),
        _Width(winner.half_width or 0.0, winner.total, "the best found's cost"),
        _Width(max(saving.high - saving.mean, saving.mean - saving.low), *scale),
    ]
