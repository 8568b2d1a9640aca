"""Stock may guard against a delay that a few replications never meet. No interval allows for what it has not seen."""

from lotwise.plant.policy import Policy
from lotwise.search.comparison import Comparison, compare
from lotwise.search.options import ENOUGH_WITHOUT_LATENESS, SearchOptions
from lotwise.search.precision import lacking
from lotwise.simulation.evaluator import Evaluator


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
    advice = f"A change takes {ENOUGH_WITHOUT_LATENESS} replications then: raise {option}, and any time limit."
    return [f"{seen} A rare delay may cost more than they save. {advice}"] if comparison.lacks_evidence else []


def _further(comparison: Comparison, options: SearchOptions) -> int:
    count = len(comparison.winner.outcomes)
    is_in_doubt = comparison.is_lateness_rare and comparison.inventory_saved != 0
    for_lateness = min(count, options.most_fresh_replications - count) if is_in_doubt else 0
    return max(for_lateness, min(lacking(comparison, options.precision), options.max_replications - count))
