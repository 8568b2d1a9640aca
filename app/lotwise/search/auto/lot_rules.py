"""`auto` chooses each item's lot rule among those that the plant's ERP has."""

from collections.abc import Callable

import numpy as np

from lotwise.mrp.rules import FIXED, LOT_FOR_LOT, UP_TO
from lotwise.plant.model import LOT_RULES, SMALLEST, profile_of
from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, Mask, Policy, Rules
from lotwise.search.auto.search_space import SearchSpace
from lotwise.search.auto.sparsification import EffectEstimator, Moves
from lotwise.search.formula import fitting_lots
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.search.problem import Problem
from lotwise.search.tunable import Bounds

_MARGINS = (2.0, 1.0)  # standard errors
_FEW_NEEDS = 1.5
_SHARE_IN_VIEW = 0.7  # of a lot's needs
_YEAR = 365


def allowed_rules(problem: Problem) -> Mask:
    """Return which rules each item may change to, with a column for each of LOT_RULES.

    A limit or a cap on a lot size is in the units of the item's rule, so that item keeps it. A range asks for a fixed
    lot, of which the smallest is lot for lot.
    """
    plant = problem.plant
    cap = problem.requirements.max_change
    pinned = {limit.item for limit in plant.limits if limit.parameter == "lot_size"}
    pinned.update(item.code for item in plant.items if cap == 0 or (cap and item.has_lot_size))
    ranged = {given.item for given in plant.ranges if given.parameter == "lot_size"}
    of_the_erp = {each.item: each.lot_rules for each in plant.erp_limits}
    allowed = np.zeros((len(plant.planned_items), len(LOT_RULES)), bool)
    for row, item in enumerate(plant.planned_items):
        if problem.options.choose_lot_rules and problem.stats.usage[row] and item.code not in pinned:
            rules = of_the_erp.get(item.code, profile_of(plant).lot_rules)
            allowed[row] = [rule in rules for rule in LOT_RULES]
            allowed[row, LOT_FOR_LOT + 1 :] &= item.code not in ranged
    stats = problem.stats
    allowed[stats.fills | stats.to_order | (stats.by_point & (stats.rules > FIXED))] = False
    allowed[stats.by_point, FIXED + 1 :] = False  # A reorder point knows no needs that it could join.
    allowed[list(stats.prices), FIXED + 1 :] = False  # Only a fixed lot is sure of its price.
    allowed[:, UP_TO] = False
    return allowed


def with_economic_lots(stats: PlantStatistics, allowed: Mask) -> Rules:
    """Return the plant's rules, but fixed lots in place of lot for lot where the EOQ is some orders' worth."""
    economic = fitting_lots(stats)
    gathers = economic >= _FEW_NEEDS * stats.exact_lots(economic)
    return np.where(allowed[:, FIXED] & (stats.rules == LOT_FOR_LOT) & gathers, FIXED, stats.rules)


def under_other_rules(
    allowed: Mask, stats: PlantStatistics, bounds: Bounds, space_of: Callable[[Rules], SearchSpace], policy: Policy
) -> list[Policy]:
    """Return the policy under each rule, for the items that the rule may suit. `bounds` are under its own rules.

    A rule that joins needs must know of them in time, or it orders lot for lot. That suits an item whose lot lasts
    for few needs anyway, or whose orders cost next to nothing.
    """
    lots = stats.lots(policy)
    economic = fitting_lots(stats)
    now = stats.rules if policy.rules is None else policy.rules
    wanted = np.where(lots > 0, lots, economic)
    planned_days = policy.values[:, LEAD_TIME] * stats.stretch
    days_in_view = (stats.usual_notice(planned_days) - planned_days).clip(0, _YEAR)
    gathered = np.minimum(wanted, economic) / np.maximum(stats.exact_lots(lots), SMALLEST)
    looks_ahead = (days_in_view > 1) & (days_in_view * stats.usage >= _SHARE_IN_VIEW * wanted)
    # SPSA can take such a lot down to lot for lot by itself, and it could not take a switch back.
    shrinks = (now == FIXED) & (bounds.low <= bounds.step)[:, LOT_SIZE]
    suits = {LOT_FOR_LOT: (gathered < _FEW_NEEDS) & ~shrinks, FIXED: economic > stats.exact_lots(lots)}
    found = []
    for rule in range(len(LOT_RULES)):
        rules = np.where(allowed[:, rule] & suits.get(rule, looks_ahead), rule, now)
        if (switched := rules != now).any():
            space = space_of(rules)
            values = space.relative(policy)
            values[:, LOT_SIZE] = stats.lot_sizes(wanted, rules)
            found.append(policy.taking(switched[:, None], space.projected(values)))
    return found


def with_the_best_rules(estimator: EffectEstimator, policy: Policy, others: list[Policy], budget: int) -> list[Policy]:
    """Return candidates: each item under the rule that did best for it, and the `others` as they are."""
    best = np.zeros((len(_MARGINS), len(policy.values)))
    chosen = [policy] * len(_MARGINS)
    for other in others:
        moves = Moves.of_items(policy.differences(other))
        cost, error = estimator.effects(policy, other, moves, budget // len(others), above=0.0)
        for place, margin in enumerate(_MARGINS):
            at_worst = cost + margin * error
            better = at_worst < best[place, moves.rows]
            best[place, moves.rows[better]] = at_worst[better]
            chosen[place] = moves.made(better, chosen[place], other)
    return [policy, *chosen, *others]
