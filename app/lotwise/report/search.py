"""The report shows a search's progress, what SBM saved, and how far its best parameter sets agree."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from sqlalchemy import Connection

from lotwise.changes.evidence import RunEvidence
from lotwise.plant.distributions import Floats
from lotwise.plant.model import PARAMETERS
from lotwise.plant.policy import Policy, changes, rules_of, with_rules
from lotwise.search.auto.selection import distinct
from lotwise.store.candidates import kept_policies
from lotwise.store.decisions import ParameterKey
from lotwise.store.results import load_course

BEST_SETS = 10
_SETS_READ = 30  # some are the same set again
_RECENT = 25  # the running median is over one part in so many of the search


class Agreement(NamedTuple):
    """`votes` counts the best sets that move a value the winner's way. `low` and `high` span their values."""

    votes: int
    low: float
    high: float


class Course(NamedTuple):
    """A search's progress, by candidate. `trend` is the recent median under `auto`, and else the best so far."""

    spent: Floats
    costs: Floats
    trend: Floats
    spared_by_sbm: int
    stopped_by_sbm: int
    best_sets: int
    agreement: dict[ParameterKey, Agreement]


def course_of(connection: Connection, run_id: int, evidence: RunEvidence) -> Course:
    is_auto = evidence.tuning.search.method == "auto"
    with connection.begin():
        numbers, counts, firsts, costs, kept = load_course(connection, run_id)
        # Most of auto's candidates are probes of one replication, whose costs say little.
        order = np.lexsort((costs, counts == 1 if is_auto else -counts))
        ranked = numbers[order[kept[order] > 0]][:_SETS_READ].astype(int).tolist()
        stored = kept_policies(connection, run_id, ranked)
    tried = [stored[number] for number in ranked]
    ruled = [with_rules(evidence.plant, each) for each in (evidence.winner, *tried)]
    best = distinct(ruled)[:BEST_SETS]
    spared = _spared(counts, firsts, is_auto) if evidence.tuning.search.sbm else np.zeros(1)
    if is_auto:
        trend = median_filter(costs, size=max(1, len(costs) // _RECENT) | 1, mode="reflect")
    else:
        trend = np.minimum.accumulate(np.where(counts == counts.max(), costs, np.inf))
    return Course(
        counts.cumsum(), costs, trend, int(spared.sum()), int((spared > 0).sum()), len(best), _agreement(evidence, best)
    )


def _spared(counts: Floats, firsts: Floats, is_auto: bool) -> Floats:
    """Return the replications that SBM spared each candidate, of which those of one batch begin with the same one.

    Those of `auto` that begin with the first are in its ranking and selection, and not under SBM.
    """
    groups = np.unique(firsts, return_inverse=True)[1]
    in_full = np.zeros(len(counts))
    np.maximum.at(in_full, groups, counts)
    return np.where(is_auto & (firsts == 1), 0.0, in_full[groups] - counts)


def _agreement(evidence: RunEvidence, best: list[Policy]) -> dict[ParameterKey, Agreement]:
    values, today = np.array([policy.values for policy in best]), evidence.today.values
    votes = (np.sign(values - today) == np.sign(evidence.winner.values - today)).sum(axis=0)
    rows = {item.code: row for row, item in enumerate(evidence.plant.planned_items)}
    found = {}
    for change in changes(evidence.plant, evidence.winner):
        row, column = rows[change.item], PARAMETERS.index(change.parameter)
        seen, count = values[:, row, column], votes[row, column]
        if change.new_rule:  # sizes under different rules can't be compared
            alike = [rules_of(evidence.plant, policy)[row] == rules_of(evidence.plant, best[0])[row] for policy in best]
            seen, count = seen[alike], sum(alike)
        found[change.item, change.parameter] = Agreement(int(count), float(seen.min()), float(seen.max()))
    return found
