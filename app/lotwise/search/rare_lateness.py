"""Stock may guard against a delay that a few replications never meet. No interval allows for what it has not seen."""

import math

from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.plant.structure import cumulative_lead_times
from lotwise.search.comparison import Comparison, compare, lacking
from lotwise.search.options import SearchOptions
from lotwise.simulation.evaluator import Evaluator

_RULE_OF_THREE = 3  # events that may be expected, at 95 %, where none was seen


def compare_until_late(
    evaluator: Evaluator,
    current: Policy,
    winner: Policy,
    options: SearchOptions,
    candidate: int = 1,
    *,
    twins: bool = False,
) -> Comparison:
    """Adds fresh replications while lateness is rare or a precision is lacking, as far as options and time allow."""
    count = options.fresh_replications
    comparison = compare(evaluator, current, winner, count, candidate, twins=twins)
    while len(comparison.winner.outcomes) == count and (further := _further(comparison, options)) > 0:
        comparison = comparison.joined(compare(evaluator, current, winner, further, candidate, after=count))
        count += further
    return comparison


def cautions(comparison: Comparison, verdict: str, option: str = "--fresh-replications") -> list[str]:
    """Return what rare lateness does to a saving that looks sure. `option` is the one that gives more replications."""
    if not comparison.may_hide_lateness or comparison.saving.low <= 0:
        return []
    late, count = comparison.late_replications[1], len(comparison.winner.outcomes)
    seen = f"The new parameters hold less stock, and had a late order in {late} of {count:,} replications."
    if verdict == "change":
        return [f"{seen} That is too few to price a rare delay. If one is dear, raise {option}."]
    return [f"{seen} A rare delay may cost more than they save. To find out, raise {option}."]


def unseen_lateness(comparison: Comparison, plant: Plant) -> float:
    """Return what delays that the replications hardly met may cost a day.

    After so few in these days, their rate is below a Poisson bound. Each is taken to be the dearest item's: an order,
    and a standard deviation of its lead time's demand, late by half of that time.
    """
    if not comparison.may_hide_lateness:
        return 0.0
    lead_times, costs = cumulative_lead_times(plant), {item.code: item.tardiness_cost or 0.0 for item in plant.items}
    sold = [(each, lead_times[each.item] + 1) for each in plant.demand if each.daily_demand and each.item in lead_times]
    delays = (
        costs[each.item] * (each.order_quantity.mean + math.sqrt(each.daily_demand * each.dispersion * days)) * days / 2
        for each, days in sold
    )
    orders = sum(outcome.orders_due for outcome in comparison.winner.outcomes.values())
    per_order = (_RULE_OF_THREE + comparison.late_replications[1]) / max(orders, 1)
    return per_order * sum(each.orders_per_day for each, _ in sold) * max(delays, default=0.0)


def _further(comparison: Comparison, options: SearchOptions) -> int:
    count = len(comparison.winner.outcomes)
    is_in_doubt = comparison.is_lateness_rare and comparison.inventory_saved != 0
    for_lateness = min(count, options.most_fresh_replications - count) if is_in_doubt else 0
    return max(for_lateness, min(lacking(comparison, options.precision), options.max_replications - count))
