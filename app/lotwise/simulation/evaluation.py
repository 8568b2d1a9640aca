"""What a policy costs, over several replications."""

import time
from statistics import fmean
from typing import NamedTuple

from msgspec import Struct

from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Evaluator, Job
from lotwise.simulation.outcome import Outcome
from lotwise.stats.intervals import FEWEST_TO_STOP_ON, further_replications, half_width
from lotwise.text import percent


class Cost(Struct, frozen=True):
    """Per day. One replication has no `half_width`."""

    inventory: float
    tardiness: float
    ordering: float
    total: float
    half_width: float | None

    def lacks(self, count: int, precision: float) -> int:
        """The replications to add to its `count`, on the way to that precision."""
        return further_replications(count, self.half_width or 0.0, precision * self.total)


class Summary(Struct, frozen=True):
    replications: int
    seconds: float
    service_level: float
    cost: Cost


class Evaluation(NamedTuple):
    outcomes: dict[int, Outcome]  # by replication
    seconds: float

    @property
    def is_itemized(self) -> bool:
        return all(outcome.by_item for outcome in self.outcomes.values())

    def joined(self, later: "Evaluation") -> "Evaluation":
        return Evaluation(self.outcomes | later.outcomes, self.seconds + later.seconds)

    def summary(self) -> Summary:
        outcomes = self.outcomes.values()
        totals = [outcome.total_cost for outcome in outcomes]
        due = sum(outcome.orders_due for outcome in outcomes)
        return Summary(
            replications=len(outcomes),
            seconds=self.seconds,
            service_level=sum(outcome.orders_on_time for outcome in outcomes) / due if due else 1.0,
            cost=Cost(
                inventory=fmean(outcome.inventory_cost for outcome in outcomes),
                tardiness=fmean(outcome.tardiness_cost for outcome in outcomes),
                ordering=fmean(outcome.ordering_cost for outcome in outcomes),
                total=fmean(totals),
                half_width=half_width(totals) if len(totals) > 1 else None,
            ),
        )


def evaluate(evaluator: Evaluator, policy: Policy, replications: range) -> Evaluation:
    started = time.perf_counter()
    outcomes = evaluator(Job(policy, replication) for replication in replications)
    return Evaluation(dict(zip(replications, outcomes, strict=True)), time.perf_counter() - started)


def evaluate_to_precision(
    evaluator: Evaluator, policy: Policy, least: int, precision: float | None, most: int
) -> tuple[Summary, list[str]]:
    """From replication 1 on. With a warning, if the `most` are not enough."""
    count = max(least, min(FEWEST_TO_STOP_ON, most)) if precision else least
    evaluation = evaluate(evaluator, policy, range(1, count + 1))
    while precision and (further := (cost := evaluation.summary().cost).lacks(count, precision)):
        if count >= most:
            reached = f"the interval is ±{(cost.half_width or 0) / cost.total:.2%} of the cost"
            return evaluation.summary(), [
                f"After {count:,} replications {reached}, and not ±{percent(precision)}. "
                "Raise --max-replications or --days."
            ]
        before, count = count, min(count + further, most)
        evaluation = evaluation.joined(evaluate(evaluator, policy, range(before + 1, count + 1)))
    return evaluation.summary(), []
