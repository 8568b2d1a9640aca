"""A change group holds the items whose changes only work together. Groups are ranked by what the run was asked for."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotwise.changes.effects import EffectEstimation, ItemEffects, Sweeps
from lotwise.mrp.rules import FIXED
from lotwise.plant.distributions import Floats
from lotwise.plant.policy import LOT_SIZE, Policy
from lotwise.search.comparison import Comparison
from lotwise.search.goals import Goals
from lotwise.simulation.evaluator import Evaluator
from lotwise.store.evidence import ChangeGroup, Effect, Ranking, Tie

SHORT_LIST_SHARE = 0.9  # of the gain
_MAX_ITEMS = 8  # Common components would else chain a whole plant into one group, which nobody can answer.
_SURE = 2.5  # standard errors
_NOTABLE = 0.02  # of the mean size of an item's effect
_MAX_LOTS_NESTED = 10
_REPLICATIONS_FOR_A_ROUND = 50
_MAX_ROUNDS = 3

Link = tuple[int, int, Tie]  # two places among the changed items


def rank_changes(
    goals: Goals, evaluator: Evaluator, winner: Policy, comparison: Comparison, days: int, budget: int
) -> Ranking:
    """Return the winner's change groups and their items, best first. The comparison must have results by item."""
    estimation = EffectEstimation(goals, winner, comparison, evaluator, days, budget)
    if estimation.interact:
        effects, sweeps = estimation.in_any_order()
        links = [*_nested_lots(estimation), *_dependences(estimation, sweeps)]
    else:
        effects, links = estimation.at_once(), []
    groups, ties = _joined(len(estimation.rows), links)
    numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    members = sparse.csr_array((np.ones(len(numbers)), (numbers, np.concatenate(groups))))
    aim = _Aim(goals, goals.ratios(list(comparison.current.outcomes.values())).mean(axis=0), members)
    order = aim.order(effects)
    if estimation.interact:
        order, effects = _refined(estimation, aim, order)

    enough = aim.enough(effects, order)
    figures = np.array([*(members @ each for each in effects[:3]), effects.half_widths(members)]).T.tolist()
    items = goals.plant.planned_items
    ranking = Ranking([], [])
    for number, group in enumerate(order, start=1):
        saving, service, stock_value, width = figures[group]
        ranking.groups.append(ChangeGroup(number, saving, width, service, stock_value, number <= enough, ties[group]))
        # Within a group no item has a saving of its own, so the group's is split by the size of their effects.
        sizes = np.abs(effects.saving[groups[group]]) + 1e-12
        for share, place in sorted(zip((sizes / sizes.sum()).tolist(), groups[group], strict=True), reverse=True):
            code = items[estimation.rows[place]].code
            ranking.effects.append(Effect(code, len(ranking.effects) + 1, share * saving, share * width, number))
    return ranking


def _nested_lots(estimation: EffectEstimation) -> Iterator[Link]:
    """Yield each component and its chief parent, if their new lots nest, and one new lot with one old would not."""
    usage = estimation.statistics.usage
    old, new = (policy.values[:, LOT_SIZE] * (policy.rules == FIXED) for policy in (estimation.old, estimation.new))
    places = {row: place for place, row in enumerate(estimation.rows.tolist())}
    is_new = (new != old) & (new > 1)
    for parent, part, quantity in estimation.statistics.bom_lines:
        if is_new[parent] and is_new[part] and 2 * usage[parent] * quantity >= usage[part]:
            taken = new[parent] * quantity
            nests = _is_multiple(new[part], taken) and new[part] <= _MAX_LOTS_NESTED * taken
            apart = _is_multiple(old[part], taken), _is_multiple(new[part], old[parent] * quantity)
            if nests and not all(apart):
                yield places[parent], places[part], "nested_lots"


def _is_multiple(lot: float, taken: float) -> bool:
    return bool(taken) and math.isclose(lot / taken, round(lot / taken))


def _dependences(estimation: EffectEstimation, sweeps: Sweeps) -> Iterator[Link]:
    """Yield each item whose changes do harm before those of a relative, with the relative that helps it most.

    The strongest come first.
    """
    steps, forward, backward = sweeps
    rows = estimation.rows
    ones, others = estimation.families.family[rows][:, rows].nonzero()
    way = np.sign(steps[:, ones] - steps[:, others])  # It is 1 where the other comes first in the forward sweep.
    seen = np.abs(way).sum(axis=0)
    count = np.maximum(seen, 2)
    before = (np.where(way > 0, backward[:, ones], forward[:, ones]) * np.abs(way)).sum(axis=0) / count
    helps = way * (forward - backward)[:, ones]
    helped = helps.sum(axis=0) / count
    error = np.sqrt(np.maximum((helps**2).sum(axis=0) / count - helped**2, 0.0) / (count - 1))
    notable = _NOTABLE * np.abs(forward + backward).mean() / 2
    depends = (seen >= 2) & (before < -notable) & (helped > np.maximum(-before / 2, _SURE * error))

    stocks = ([each.item_results().stock for each in side.outcomes.values()] for side in estimation.comparison)
    old, new = (np.mean(each, axis=0) for each in stocks)
    rises = (new > old)[rows]
    linked = set()
    for pair in sorted(np.flatnonzero(depends), key=lambda pair: -helped[pair]):
        one, other = int(ones[pair]), int(others[pair])
        if one not in linked:
            linked.add(one)
            yield one, other, "moved_buffer" if rises[one] != rises[other] else "dependent"


def _joined(count: int, links: Sequence[Link]) -> tuple[list[list[int]], list[Tie | None]]:
    """Return the groups that the links make, each with the kind of its first link."""
    group_of = [[place] for place in range(count)]
    for one, other, _ in links:
        if group_of[one] is not group_of[other] and len(joined := group_of[one] + group_of[other]) <= _MAX_ITEMS:
            for place in joined:
                group_of[place] = joined
    ties = {group_of[one][0]: tie for one, other, tie in reversed(links) if group_of[one] is group_of[other]}
    groups = [group for place, group in enumerate(group_of) if group[0] == place]
    return groups, [ties.get(group[0]) for group in groups]


def _refined(estimation: EffectEstimation, aim: "_Aim", order: list[int]) -> tuple[list[int], ItemEffects]:
    """Return a better order, and the effects in it.

    In each round, a group that adds more than its place suggests moves up. It moves only half of the way, and none is
    sent down, since a group may owe its effect to those before it.
    """
    count = estimation.steps_for(len(order))
    group_of_item = aim.members.tocsc().indices
    rounds = min(max(estimation.affordable // _REPLICATIONS_FOR_A_ROUND, 1), _MAX_ROUNDS)
    for turn in range(1, rounds + 1):
        places = np.argsort(order)
        effects = estimation.in_order(_steps(order, count)[group_of_item], turn, with_samples=False)
        earned = np.argsort(aim.order(effects))
        order = np.argsort(np.minimum(places, (places + earned) / 2), kind="stable").tolist()
    steps = _steps(order, count)
    effects = estimation.in_order(steps[group_of_item], rounds + 1)
    return sorted(aim.order(effects), key=lambda group: steps[group]), effects


def _steps(order: list[int], count: int) -> np.ndarray:
    """Return each group's step in a sweep. The first groups matter most, so the first steps are the smallest."""
    steps = np.arange(1, count + 1)
    ends = steps + np.round((len(order) - count) * (steps / count) ** 2.5)
    return np.searchsorted(ends, np.argsort(order), side="right")


class _Aim(NamedTuple):
    """What a run was asked for: first its goals, whose ratios are `today`'s, and then the saving."""

    goals: Goals
    today: Floats
    members: sparse.csr_array

    def order(self, effects: ItemEffects) -> list[int]:
        """Return the groups in order. While a goal is short of its target, the next does most for such goals."""
        savings = self.members @ effects.saving
        falls = self.members @ effects.goals
        gaps = self._gaps(falls)
        is_left = np.ones(len(savings), bool)
        order = []
        while is_left.any():
            progress = np.where(is_left, falls @ ((gaps > 0) / self.goals.scale), 0.0)
            best = int(np.argmax(progress if progress.max() > 0 else np.where(is_left, savings, -np.inf)))
            order.append(best)
            is_left[best] = False
            _subtract_row(gaps, falls, best)
        return order

    def enough(self, effects: ItemEffects, order: list[int]) -> int:
        """Return how many of the first groups reach each goal's target, and bring nine tenths of the saving.

        Where the goals cost money, they must not cost much more than all the groups do.
        """
        savings = self.members @ effects.saving
        falls = self.members @ effects.goals
        gaps = self._gaps(falls)
        total = savings.sum()
        wanted = total - (1 - SHORT_LIST_SHARE) * (total if total > 0 else max(-total, savings.clip(0).sum()))
        for count, (group, saved) in enumerate(zip(order, np.cumsum(savings[order]), strict=True), start=1):
            _subtract_row(gaps, falls, group)
            if saved >= wanted and not (gaps > 0).any():
                return count
        return len(order)

    def _gaps(self, falls: sparse.csr_array) -> Floats:
        """Return how far each ratio is from its target: to meet the goal, or to go nine tenths of the winner's way."""
        fall = falls.sum(axis=0)
        gaps: Floats = np.minimum(self.today - self.goals.allowed, np.minimum(SHORT_LIST_SHARE * fall, fall))
        return gaps - 1e-9 * self.goals.scale


def _subtract_row(values: Floats, rows: sparse.csr_array, row: int) -> None:
    cells = slice(*rows.indptr[row : row + 2])
    values[rows.indices[cells]] -= rows.data[cells]
