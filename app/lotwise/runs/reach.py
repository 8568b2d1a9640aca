"""A warm start after few changes tunes what they reach, and keeps the earlier winner's values for the rest."""

import math
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from lotwise.masterdata.actuals import taken_over
from lotwise.notices import Notice, listing, option
from lotwise.plant.distributions import Floats
from lotwise.plant.entities import PLANT_ENTITIES
from lotwise.plant.gaps import with_locks
from lotwise.plant.model import LOT_RULES, PARAMETERS, Plant
from lotwise.plant.parts import part_numbers
from lotwise.plant.policy import (
    COLUMNS,
    IN_DAYS,
    LEAD_TIME,
    LOT_SIZE,
    MAX_STOCK,
    REORDER_POINT,
    SAFETY_STOCK,
    Mask,
    Policy,
    changes,
    with_changes,
    with_rules,
)
from lotwise.plant.structure import alternative_steps, components, daily_usage
from lotwise.plant.tuning_inputs import TOLERANCE, Inputs, item_inputs, shared_inputs
from lotwise.search.auto.lot_rules import allowed_rules
from lotwise.search.formula import FormulaEstimates, fitting_lots
from lotwise.search.problem import Problem
from lotwise.search.tunable import MIN_DAYS_UNDER_A_CAP, Bounds
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store.bases import Basis, ItemBasis, PartialSearch, Reach, TuningPlan
from lotwise.store.run_options import TuningOptions
from lotwise.text import count_of

MIN_ITEMS = 100  # A smaller plant is tuned in full within minutes, and gains from each further search.
FULL_TUNING_AFTER = timedelta(days=28)
_MAX_REACH = 0.5  # of the items
_MAJOR_USE = 0.25  # A parent that takes this share of a component's usage shapes that one's parameters.
_NEAR_THE_CAP = 0.7
_MIN_BUDGET_SHARE = 0.05
_MIN_BUDGET = 200
_MAX_SCALING = 10.0
_Z = 2.0


class EarlierRun(NamedTuple):
    """The run that a warm start goes on from. `items` are the rows of its winner."""

    run_id: int
    out_of_time: bool
    basis: Basis | None
    items: list[str]
    winner: Policy


def is_worth_planning(plant: Plant, options: TuningOptions) -> bool:
    return options.search.method == "auto" and len(plant.planned_items) >= MIN_ITEMS and not options.job.for_frontier


def plan_tuning(
    plant: Plant,
    options: TuningOptions,
    earlier: EarlierRun | None,
    now: datetime,
    *,
    resting: Collection[str] = (),
    nightly: bool = False,
) -> tuple[TuningPlan, list[Notice]]:
    """Return the plan for a plant whose `resting` items are not locked yet, since a rest is no change of the data."""
    problem = Problem(plant, options.run, options.search, options.requirements)
    fresh = _item_bases(problem)
    shared = _shared_inputs(plant, options)
    in_full = TuningPlan(Basis(shared, now, {code: basis for code, basis in fresh.items() if code not in resting}))
    if earlier is None or options.job.full:
        return in_full, []
    if reason := _reason_for_all(options, earlier, shared, now):
        return in_full, _because(reason)
    assert earlier.basis
    since = _Since(problem, earlier, earlier.basis.items, fresh)
    rests = np.array([code in resting for code in fresh])
    is_free = ((problem.stats.usage > 0) | problem.bounds.free.any(axis=1)) & ~rests
    changed = since.changed()
    reached = _with_relatives(plant, changed & is_free) & is_free
    if reached.sum() > _MAX_REACH * is_free.sum():
        return in_full, _because(f"the changes since run {earlier.run_id} reach most of them")
    if not (reached.any() or nightly):
        return in_full, _because(f"nothing has changed since run {earlier.run_id}, so the search goes on")

    baseline = Policy(problem.baseline.values, since.today.rules)
    kept = since.winner.taking(_cells(changed | reached), baseline).taking(_cells(rests), since.today)
    codes = np.array(list(fresh), object)
    fallback, start = since.starts(changed)
    starts = dict(zip(codes[reached], start.values[reached].tolist(), strict=True))
    # A search must beat the plant's own values, so the earlier winner takes their place. But a cap counts from today's.
    is_capped = options.requirements.max_change is not None
    own = since.today.taking(_lot_cells(_switched(start, since.today)), start) if is_capped else fallback
    part = taken_over(plant, kept.taking(_cells(reached), own))
    part = parts_with(part, starts) if starts else part
    reach = Reach(starts, changes(plant, kept), _budget(options.search.budget, len(starts) / len(part.planned_items)))
    # A rest that undoes a proposal leaves the item to be tuned once it is over.
    undone = set(codes[rests & since.winner.differences(since.today).any(axis=1)])
    items = {code: earlier.basis.items[code] for code in fresh if code in earlier.basis.items and code not in undone}
    items |= {code: fresh[code] for code in codes[(changed | reached) & ~rests]}
    notices = _notices(earlier.run_id, list(codes[reached & changed]), len(starts), len(fresh), reach.budget)
    return TuningPlan(replace(earlier.basis, items=items), PartialSearch(reach, part)), notices


def problem_of(partial: PartialSearch, options: TuningOptions) -> Problem:
    """Return the problem in which only the reach is free. The simulated plant has no such locks, as they bear on it."""
    starts = partial.reach.starts
    plant = with_locks(partial.plant, [item.code for item in partial.plant.planned_items if item.code not in starts])
    learned = {(code, name): value for code in starts for name, value in zip(PARAMETERS, starts[code], strict=True)}
    return Problem(plant, options.run, options.search, options.requirements, learned)


def whole_policy(plant: Plant, partial: PartialSearch, winner: Policy) -> Policy:
    """Return the whole plant's policy: the winner of the partial search, and else what was kept."""
    policy = with_changes(plant, partial.reach.kept)
    winner = with_rules(partial.plant, winner)
    assert policy.rules is not None and winner.rules is not None
    rows = {item.code: row for row, item in enumerate(plant.planned_items)}
    for row, item in enumerate(partial.plant.planned_items):
        if item.code in partial.reach.starts:
            policy.values[rows[item.code]] = winner.values[row]
            policy.rules[rows[item.code]] = winner.rules[row]
    return policy


class _Since:
    """The plant's planned items, row by row, beside what each was when it was last tuned."""

    def __init__(
        self, problem: Problem, earlier: EarlierRun, then: dict[str, ItemBasis], now: dict[str, ItemBasis]
    ) -> None:
        self._problem = problem
        self._now = list(now.values())
        self._then = [then.get(code, basis) for code, basis in now.items()]
        self._is_untuned = np.array([code not in then for code in now])
        self.today = with_rules(problem.plant, Policy.of(problem.plant))
        self._before = Policy(np.array([each.values for each in self._then]), np.array([e.rule for e in self._then]))
        rows = {code: row for row, code in enumerate(earlier.items)}
        places = np.array([rows.get(code, -1) for code in now])
        self._is_new = places < 0
        rules = self.today.rules if earlier.winner.rules is None else earlier.winner.rules[places]
        self.winner = Policy(earlier.winner.values[places], rules).taking(_cells(self._is_new), self.today)

    def changed(self) -> Mask:
        """Return which items' earlier values can't be kept."""
        pairs = zip(self._then, self._now, strict=True)
        moved = np.array([not then.inputs.is_like(now.inputs) for then, now in pairs])
        edited = self.today.differences(self._before)
        proposed = self.today.differences(self.winner)
        cells = np.where(proposed, edited | self._out_of_bounds(), edited & self._held_back())
        changed: Mask = self._is_untuned | moved | cells.any(axis=1)
        return changed

    def starts(self, changed: Mask) -> tuple[Policy, Policy]:
        """Return the earlier winner within the limits: as it was, and moved as the formula has.

        The short search that follows could not go far by itself. A new item has the formula's values in both.
        """
        problem = self._problem
        may_switch = allowed_rules(problem)[np.arange(len(changed)), self.winner.rules]
        is_switched = _switched(self.winner, self.today)
        old = self.winner.taking(_lot_cells(is_switched & ~may_switch), self.today)
        formula = problem.formula_policy(problem.bounds, problem.baseline) if self._is_new.any() else old
        ruled = taken_over(problem.plant, self.today.taking(_lot_cells(is_switched), old))
        bounds = Bounds.of(ruled, problem.requirements.max_change)

        def allowed(values: Floats) -> Policy:
            values = np.where(self._is_new[:, None], formula.values, values)
            is_inside = (bounds.low <= values) & (values <= bounds.high)
            stays = (values == bounds.baseline) | ((values == old.values) & is_inside)
            return Policy(bounds.ordered(np.where(stays, values, bounds.snap(values))), old.rules)

        return allowed(old.values), allowed(self._scaled(old, changed))

    def _scaled(self, old: Policy, changed: Mask) -> Floats:
        then, now = (np.array([each.scales for each in side]) for side in (self._then, self._now))
        is_scaled = changed[:, None] & (then > 0) & (now > 0) & ~np.isclose(now, then, rtol=TOLERANCE / 2)
        ratios = np.divide(now, then, out=np.ones_like(now), where=is_scaled)
        lot, level, days, usage = ratios.clip(1 / _MAX_SCALING, _MAX_SCALING).T
        values = old.values.copy()
        values[:, LOT_SIZE] *= np.where(old.rules == LOT_RULES.index("period"), lot / usage, lot)
        values[:, [SAFETY_STOCK, REORDER_POINT]] *= level[:, None]
        values[:, LEAD_TIME] *= days
        buffers = self._problem.stats.buffers
        refill = (old.values[:, MAX_STOCK] - old.values[buffers]) * lot
        values[:, MAX_STOCK] = np.where(old.values[:, MAX_STOCK] > 0, values[buffers] + refill, 0.0)
        return values

    def _out_of_bounds(self) -> Mask:
        bounds = self._problem.bounds
        outside: Mask = (self.winner.values < bounds.low - 1e-9) | (self.winner.values > bounds.high + 1e-9)
        outside[:, LOT_SIZE] &= ~_switched(self.winner, self.today)  # The bounds are those of today's rule.
        return outside

    def _held_back(self) -> Mask:
        """Return the values that went about as far as the cap let them. Once they are in use, they may go further."""
        before = self._before.values
        if (cap := self._problem.requirements.max_change) is None:
            return np.zeros(before.shape, bool)
        size = np.where(IN_DAYS, np.maximum(before, MIN_DAYS_UNDER_A_CAP), before)
        held: Mask = np.abs(self.winner.values - before) >= _NEAR_THE_CAP * cap * size
        held[:, LOT_SIZE] &= before[:, LOT_SIZE] > 0  # A first lot size has no cap.
        return held


def _item_bases(problem: Problem) -> dict[str, ItemBasis]:
    stats = problem.stats
    lots, flow_days, spread = FormulaEstimates.of(stats, fitting_lots(stats))
    scales = np.column_stack([lots, stats.usage * flow_days + _Z * spread, flow_days, stats.usage]).astype(np.float32)
    inputs = item_inputs(problem.plant)
    columns = inputs.values(), Policy.of(problem.plant).values.tolist(), stats.rules.tolist(), scales.tolist()
    return dict(zip(inputs, map(ItemBasis, *columns), strict=True))


def _shared_inputs(plant: Plant, options: TuningOptions) -> Inputs:
    """Return the inputs that all items share. Of the options, the seed and those on the verdict are none."""
    run = options.run
    search = options.search
    exact = ENGINE_VERSION, options.requirements, run.uncertainty, search.budget, search.choose_lot_rules
    # A pilot run may choose a year more or less from night to night. This lets the length vary by about two thirds.
    return shared_inputs(plant, (repr(exact), (run.days - run.warmup) ** 0.2))


def _reason_for_all(options: TuningOptions, earlier: EarlierRun, shared: Inputs, now: datetime) -> str | None:
    if options.requirements.has_goals or options.requirements.max_items:
        return "the requirements bind them together"
    if earlier.basis is None:
        return f"run {earlier.run_id} has no record of the data that it tuned on"
    if earlier.out_of_time:
        return f"its time limit cut run {earlier.run_id} short"
    if not shared.is_like(earlier.basis.shared):
        return f"the options, the settings, the calendar or the engine are not those of run {earlier.run_id}"
    if now - earlier.basis.fully_tuned_at > FULL_TUNING_AFTER - timedelta(hours=12):  # A night's start varies.
        return f"that was last done {count_of(round((now - earlier.basis.fully_tuned_at) / timedelta(1)), 'day')} ago"
    return None


def parts_with(plant: Plant, codes: Collection[str]) -> Plant:
    """Return the plant cut down to the parts that hold these items. They fare there as they do in the whole."""
    numbers = part_numbers(plant)
    wanted = {numbers[code] for code in codes}
    items = {item.code for item in plant.items if numbers[item.code] in wanted or item.source == "bulk"}
    centers = {step.work_center for step in (*plant.routings, *alternative_steps(plant)) if step.item in items}
    kept = {"items": items, "work_centers": centers}
    tables = {}
    for entity in (each for each in PLANT_ENTITIES if each.code_columns):
        fields = enumerate(entity.fields.values())
        wanted_at = [(place, kept[field.refers_to]) for place, field in fields if field.refers_to]
        rows = zip(getattr(plant, entity.name), entity.rows_of(plant), strict=True)
        tables[entity.name] = tuple(record for record, row in rows if all(row[at] in among for at, among in wanted_at))
    erp_limits = tuple(limit for limit in plant.erp_limits if limit.item in items)
    return replace(plant, erp_limits=erp_limits, **tables)


def _with_relatives(plant: Plant, changed: Mask) -> Mask:
    """Return the changed items, with each parent or component whose lots and buffers are fitted to one of theirs.

    Those further off have inputs of their own that move, if their usage or their work centres' loads do.
    """
    codes = [item.code for item in plant.planned_items]
    moved = {code for code, is_changed in zip(codes, changed, strict=True) if is_changed}
    usage = daily_usage(plant)
    reached = set(moved)
    phantoms = {item.code for item in plant.items if item.source == "phantom"}
    for parent, needs in components(plant, phantoms).items():
        for component, quantity in needs.items():
            if (parent in moved or component in moved) and usage[parent] * quantity >= _MAJOR_USE * usage[component]:
                reached |= {parent, component}
    return np.array([code in reached for code in codes])


def _budget(full: int, share: float) -> int:
    """Return the budget for a search that tunes this share of the items that it simulates."""
    return min(max(math.ceil(full * max(share, _MIN_BUDGET_SHARE)), _MIN_BUDGET), full) if share else 1


def _cells(rows: Mask) -> Mask:
    return np.repeat(rows[:, None], len(PARAMETERS), axis=1)


def _switched(one: Policy, other: Policy) -> Mask:
    return np.asarray(one.rules != other.rules)


def _lot_cells(rows: Mask) -> Mask:
    cells: Mask = rows[:, None] & (COLUMNS == LOT_SIZE)
    return cells


def _because(reason: str) -> list[Notice]:
    return [Notice("tuned_in_full", f"All items are tuned, since {reason}.")]


def _notices(run_id: int, changed: list[str], reached: int, items: int, budget: int) -> list[Notice]:
    values = {"tuned": reached, "kept": items - reached, "budget": budget}
    hint = f"{option('full', True)} tunes them all"
    if not reached:
        message = f"No item's data has changed materially, so all keep the values that run {run_id} found. {hint}."
        return [Notice("tuned_in_part", message, **values)]
    summary = (
        f"This run tunes {count_of(reached, 'item')} in {count_of(budget, 'replication')}, and keeps the values that "
        f"run {run_id} found for the other {items - reached:,}. {hint}. The data of these has changed"
    )
    return listing("tuned_in_part", summary, changed, **values)
