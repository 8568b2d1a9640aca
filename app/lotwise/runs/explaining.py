"""What a run stores beside its verdict: each item's and work centre's results, and the reasons."""

from collections.abc import Sequence

from lotwise.changes.reasons import reasons
from lotwise.plant.model import Plant
from lotwise.plant.policy import Change, Policy
from lotwise.search.comparison import Comparison
from lotwise.search.item_results import itemize
from lotwise.store.evidence import Explanation


def explain(plant: Plant, best: Policy, comparison: Comparison, proposed: Sequence[Change]) -> Explanation:
    current = itemize(plant, Policy.of(plant), comparison.current.outcomes.values())
    winner = itemize(plant, best, comparison.winner.outcomes.values())
    why = zip(proposed, reasons(plant, proposed, current, winner), strict=True)
    return Explanation(current, winner, {(change.item, change.parameter): reason for change, reason in why})
