"""What the recommended stock is worth, how much of it is dead, and how far it is from the stock on hand."""

import numpy as np
from msgspec import Struct

from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant
from lotwise.plant.structure import daily_usage, with_components
from lotwise.simulation.evaluator import Evaluation
from lotwise.stats.estimate import Estimate

_YEAR = 365


class DeadStock(Struct, frozen=True):
    """The `items` that nothing uses and that have stock, with their value on hand and within the recommended one.

    `on_hand` is None if the plant states no stock.
    """

    items: int
    on_hand: float | None
    recommended: float


class OneOffChange(Struct, frozen=True):
    """The way from the value `on_hand` to the recommended mean, `target`, without dead stock and work in progress.

    `change` is the `build_up` of the items that have too little, less the `excess` of those that have too much. At the
    items' usage, half of that excess is gone after `days_to_half`, and nine tenths after `days_to_nine_tenths`. These
    are None if there is no excess, or if that share is never used up. `current` is the mean under today's parameters.
    """

    on_hand: float
    current: float
    target: float
    change: Estimate
    build_up: Estimate
    excess: Estimate
    days_to_half: float | None
    days_to_nine_tenths: float | None
    excess_after_a_year: float


class StockValue(Struct, frozen=True):
    """The simulated mean value of stock and work in progress under both policies, and the `change` between them.

    `work_in_progress` is a part of `recommended`. It is None for a run that did not count it. So is `one_off`, which is
    also None if the plant states no stock.
    """

    current: Estimate
    recommended: Estimate
    change: Estimate
    work_in_progress: float | None
    dead: DeadStock
    one_off: OneOffChange | None


def stock_value(plant: Plant, current: Evaluation, recommended: Evaluation) -> StockValue:
    """Return the value of the planned items' stock. Both evaluations must have their results by item."""
    items = plant.planned_items
    values = np.array([plant.unit_value(item) for item in items], float)
    on_hand = values * np.maximum([item.on_hand for item in items], 0.0)
    states_stock = any(item.on_hand for item in items)
    units_used = daily_usage(plant)
    usage = values * [units_used[item.code] for item in items]
    ordered = with_components(plant, {order.item for order in plant.open_orders if order.kind != "supply"})
    is_dead = np.array([not units_used[item.code] and item.code not in ordered for item in items], bool)

    # These are values too, with a row for each replication.
    before, in_shop_before = values * _held(current)
    after, in_shop = values * _held(recommended)
    is_counted = not np.isnan([in_shop_before, in_shop]).any()

    one_off = None
    if states_stock and is_counted:
        in_use = ~is_dead
        old = (before - in_shop_before)[:, in_use]
        new = (after - in_shop)[:, in_use]
        one_off = _one_off(on_hand[in_use], old, new, usage[in_use])
    return StockValue(
        current=Estimate.of(before.sum(axis=1)),
        recommended=Estimate.of(after.sum(axis=1)),
        change=Estimate.of((after - before).sum(axis=1)),
        work_in_progress=float(in_shop.sum(axis=1).mean()) if is_counted else None,
        dead=DeadStock(
            items=int(np.count_nonzero(is_dead & ((on_hand > 0) | after.any(axis=0)))),
            on_hand=float(on_hand[is_dead].sum()) if states_stock else None,
            recommended=float(after[:, is_dead].sum(axis=1).mean()),
        ),
        one_off=one_off,
    )


def _held(side: Evaluation) -> Floats:
    """Return the mean units that were held, and those of them in the shop, by replication and item."""
    results = [outcome.item_results() for outcome in side.outcomes.values()]
    return np.array([[each.stock for each in results], [each.in_shop for each in results]])


def _one_off(on_hand: Floats, current: Floats, recommended: Floats, usage: Floats) -> OneOffChange:
    gaps = recommended - on_hand
    # An item is sorted by its mean. Sorted in each replication, chance alone would add to both sides.
    mean_gaps = gaps.mean(axis=0)
    has_excess = mean_gaps < 0
    excess = -mean_gaps[has_excess]
    usage = usage[has_excess]
    return OneOffChange(
        on_hand=float(on_hand.sum()),
        current=float(current.sum(axis=1).mean()),
        target=float(recommended.sum(axis=1).mean()),
        change=Estimate.of(gaps.sum(axis=1)),
        build_up=Estimate.of(gaps[:, ~has_excess].sum(axis=1)),
        excess=Estimate.of((-gaps[:, has_excess]).sum(axis=1)),
        days_to_half=_days_to_use(0.5 * excess.sum(), excess, usage),
        days_to_nine_tenths=_days_to_use(0.9 * excess.sum(), excess, usage),
        excess_after_a_year=float(np.maximum(excess - _YEAR * usage, 0.0).sum()),
    )


def _days_to_use(amount: float, excess: Floats, usage: Floats) -> float | None:
    """Return the days until so much of the excess is gone, while each item's falls by its own daily usage."""
    moves = usage > 0
    if not 0 < amount <= excess[moves].sum():
        return None
    lasts = excess[moves] / usage[moves]
    order = lasts.argsort()
    days = np.append(0.0, lasts[order])
    still_falling = usage[moves][order][::-1].cumsum()[::-1]
    gone = np.append(0.0, (np.diff(days) * still_falling).cumsum())
    return float(np.interp(amount, gone, days))
