"""Today's parameters are compared with a search's winner, on replications that the search never saw."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

from lotwise.notices import Notice, option
from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import TODAY, Evaluation, Evaluator, Job
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.plant_sampling import INNER_OFFSET
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION
from lotwise.stats.estimate import Estimate
from lotwise.stats.intervals import MIN_TO_STOP_ON, further_replications
from lotwise.text import percent

Verdict = Literal["change", "keep"]

_MIN_LATE = 5  # replications with a late order, for an interval to know what lateness costs

# No number of replications makes the interval of a saving of 0 a small share of it.
_MIN_SAVING = 0.1


class Saving(Estimate, frozen=True):
    """A saving per day. Negated, it is a further cost."""


@dataclass(frozen=True)
class Comparison:
    """Two policies' outcomes under common random numbers.

    `inner_savings` come from a second, inner replication of each of the first sampled plants, with other customers. A
    `promise` also allows for input uncertainty, and takes the place of the simulated saving.
    """

    current: Evaluation
    winner: Evaluation
    inner_savings: tuple[float, ...] = ()
    promise: Saving | None = None

    def __iter__(self) -> Iterator[Evaluation]:
        return iter((self.current, self.winner))

    def joined(self, later: "Comparison") -> "Comparison":
        inner_savings = self.inner_savings + later.inner_savings
        return Comparison(self.current.joined(later.current), self.winner.joined(later.winner), inner_savings)

    @property
    def savings(self) -> list[float]:
        """Return the paired differences in cost."""
        return self._savings_in(lambda outcome: outcome.total_cost)

    def _savings_in(self, cost: Callable[[Outcome], float]) -> list[float]:
        pairs = zip(self.current.outcomes.values(), self.winner.outcomes.values(), strict=True)
        return [cost(old) - cost(new) for old, new in pairs]

    @property
    def simulated_saving(self) -> Saving:
        return Saving.of(self.savings)

    @property
    def saving(self) -> Saving:
        return self.promise or self.simulated_saving

    def split_saving(self) -> tuple[Saving, Saving]:
        """Return the saving in cash costs and that in lateness, which add up to the whole.

        What a promise takes off the simulated saving comes off the parts that save, in proportion.
        """
        parts = self._savings_in(lambda each: each.cash_cost), self._savings_in(lambda each: each.tardiness_cost)
        gains = [max(fmean(part), 0.0) for part in parts]
        share = max(fmean(self.savings) - self.saving.mean, 0.0) / (sum(gains) or 1.0)
        promised = ([each - share * gain for each in part] for part, gain in zip(parts, gains, strict=True))
        cash, lateness = map(Saving.of, promised)
        return cash, lateness

    @property
    def loss_share(self) -> float:
        """Return the share of the replications in which the winner cost more."""
        return fmean(saving < 0 for saving in self.savings)

    @property
    def late_replications(self) -> tuple[int, ...]:
        return tuple(sum(each.orders_on_time < each.orders_due for each in side.outcomes.values()) for side in self)

    @property
    def is_lateness_rare(self) -> bool:
        return max(self.late_replications) < min(_MIN_LATE, len(self.winner.outcomes) / 2)

    @property
    def inventory_saved(self) -> float:
        return self.current.summary().cost.inventory - self.winner.summary().cost.inventory

    @property
    def may_hide_lateness(self) -> bool:
        """Return whether the stock that is saved may guard against a delay that these replications hardly met."""
        return self.is_lateness_rare and self.inventory_saved > 0

    @property
    def verdict(self) -> Verdict:
        # Equal costs that were summed in another order differ in their last digits, and that is no saving.
        rounding = 1e-9 * fmean(outcome.total_cost for outcome in self.current.outcomes.values())
        return "change" if self.saving.low > rounding else "keep"


def compare(
    evaluator: Evaluator,
    current: Policy,
    winner: Policy,
    replications: int,
    candidate: int = 1,
    *,
    after: int = 0,
    inner_replications: bool = False,
) -> Comparison:
    """Simulate both policies pair by pair, so that a time limit leaves whole pairs.

    `candidate` is the winner's number, and `after` is the number of fresh replications to skip.
    """
    fresh = range(FIRST_FRESH_REPLICATION + after, FIRST_FRESH_REPLICATION + after + replications)
    sides = ((current, TODAY), (winner, candidate))
    turn = [
        (policy, offset, number)
        for offset in ((0, INNER_OFFSET) if inner_replications else (0,))
        for policy, number in sides
    ]
    started = time.perf_counter()
    outcomes = evaluator(Job(policy, each + offset, number) for each in fresh for policy, offset, number in turn)
    seconds = (time.perf_counter() - started) / len(turn)
    paired = fresh[: len(outcomes) // len(turn)]
    evaluations = [
        Evaluation(dict(zip(paired, outcomes[place :: len(turn)], strict=False)), seconds) for place in range(len(turn))
    ]
    inner_savings = Comparison(evaluations[2], evaluations[3]).savings if inner_replications else []
    return Comparison(evaluations[0], evaluations[1], tuple(inner_savings))


class _Width(NamedTuple):
    half_width: float
    scale: float
    of_what: str


def lacking(comparison: Comparison, precision: float | None) -> int:
    """Return how many pairs to add next, to reach that precision for both costs and for the saving."""
    if precision is None:
        return 0
    count = len(comparison.winner.outcomes)
    further = (further_replications(count, each.half_width, precision * each.scale) for each in _widths(comparison))
    return max(MIN_TO_STOP_ON - count, *further)


def shortfalls(comparison: Comparison, precision: float | None) -> list[Notice]:
    """Return a warning if an interval is wider than the precision allows."""
    if precision is None:
        return []
    widths = (each for each in _widths(comparison) if each.half_width > precision * each.scale)
    if not (wide := [f"±{each.half_width / each.scale:.2%} of {each.of_what}" for each in widths]):
        return []
    count = len(comparison.winner.outcomes)
    message = (
        f"The precision of ±{percent(precision)} was not reached in {count:,} fresh replications: {', '.join(wide)}. "
        f"Raise {option('max_replications')}, {option('days')} or any {option('time_limit')}."
    )
    return [Notice("precision_not_reached", message, "warning", precision=precision, replications=count)]


def _widths(comparison: Comparison) -> list[_Width]:
    today, winner = (side.summary().cost for side in comparison)
    saving = comparison.simulated_saving
    scale, of_what = max(
        (abs(saving.mean), "the saving"), (_MIN_SAVING * today.total, "a tenth of today's cost, for the saving")
    )
    return [
        _Width(today.half_width or 0.0, today.total, "today's cost"),
        _Width(winner.half_width or 0.0, winner.total, "the best found's cost"),
        _Width(max(saving.high - saving.mean, saving.mean - saving.low), scale, of_what),
    ]
