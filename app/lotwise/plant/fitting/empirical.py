"""Turns each item's values into a short empirical distribution."""

import numpy as np

from lotwise.plant.distributions import Constant, Distribution, Empirical, Floats
from lotwise.plant.fitting.lines import Ints, Lines, Mask, order_within, ratio, run_starts, run_sums
from lotwise.plant.fitting.results import ENOUGH_DAYS
from lotwise.plant.model import LARGEST, SMALLEST

MAX_POINTS = 32
PRIOR_LINES = 3  # the other items' spread weighs as much as this many of an item's own lines
_SLICES = np.array([0, 0.4, 0.75, 0.95, 1])
_MIN_PEERS = 5


def empirical_distributions(
    lines: Lines, whole: Mask, least: float, pooled: Mask | None = None, unit: Floats | None = None
) -> list[Distribution]:
    """Return a distribution for each item. The `pooled` ones also get the spread of similar items, around their mean.

    An item's values count in its `unit`, and are multiplied by that once they are rounded.
    """
    item = lines.item
    value = lines.value
    weight = np.ones(len(lines.item))
    if pooled is not None and (spreads := _spreads(lines)) is not None:
        pooled_items = np.flatnonzero(pooled)
        item = np.append(item, pooled_items.repeat(len(_SLICES) - 1))
        value = np.append(value, spreads[pooled_items] * lines.mean[pooled_items, None])
        weight = np.append(weight, np.tile(PRIOR_LINES * np.diff(_SLICES), len(pooled_items)))

    order = order_within(item, value)
    points, weight = _tallied(Lines(lines.items, item[order], item[order], value[order]), weight[order], whole, least)
    points, weight = _tallied(*_thinned(points, weight), whole, least)
    if unit is not None:
        points = points.with_values((points.value * unit[points.item]).round(6))
    values = points.value.tolist()
    weights = weight.round(3).tolist()
    return [
        Empirical(tuple(values[first : first + count]), tuple(weights[first : first + count]))
        if count > 1
        else Constant(values[first] if count else least)
        for first, count in zip(points.first.tolist(), points.count.tolist(), strict=True)
    ]


def needs_pooling(lines: Lines) -> Mask:
    """Mark the items with few values. Four that are all alike are a pack size or a fixed term, and need no more."""
    fixed = (lines.count >= 4) & (lines.squared_cv < 1e-12)
    return (lines.count > 0) & (lines.count < ENOUGH_DAYS) & ~fixed


def _spreads(lines: Lines) -> Floats | None:
    """Return each item's slice means of value / mean, among the well-known items whose mean is of the same order."""
    is_peer = (lines.count >= ENOUGH_DAYS) & (lines.mean > 0)
    if not is_peer.any():
        return None
    relative = ratio(lines.value, lines.mean[lines.item])
    of_peers = is_peer[lines.item]
    spreads = np.tile(_slice_means(relative[of_peers]), (lines.items, 1))
    kind: Ints = np.log2(np.maximum(lines.mean, SMALLEST)).astype(np.int64) // 2
    for each in np.unique(kind[is_peer]):
        if (is_peer & (kind == each)).sum() >= _MIN_PEERS:
            spreads[kind == each] = _slice_means(relative[of_peers & (kind[lines.item] == each)])
    return spreads


def _slice_means(values: Floats) -> Floats:
    so_far = np.append(0, np.sort(values).cumsum()) / len(values)
    means: Floats = np.diff(np.interp(_SLICES, np.linspace(0, 1, len(so_far)), so_far)) / np.diff(_SLICES)
    return means


def _tallied(points: Lines, weight: Floats, whole: Mask, least: float) -> tuple[Lines, Floats]:
    """Round the values to what can be ordered and written down, and merge the equal ones."""
    digits = 10 ** np.clip(5 - np.floor(np.log10(np.maximum(points.value, SMALLEST))), 0, 6)
    in_units = np.maximum(np.rint(points.value), np.ceil(least))
    value = np.where(whole[points.item], in_units, np.rint(points.value * digits) / digits).clip(least, LARGEST)
    starts = run_starts(points.item, value)
    return points.with_values(value).where(starts), run_sums(starts, weight)


def _thinned(points: Lines, weight: Floats) -> tuple[Lines, Floats]:
    """Merge neighbours into their mean. Half of the points go by the squares, which keeps the variance and the tail."""
    share = (points.shares(weight) + points.shares(weight * points.value**2)) / 2
    place = np.floor((points.running(share) - share / 2) * MAX_POINTS).clip(0, MAX_POINTS - 1)
    starts = run_starts(points.item, place) | (points.count <= MAX_POINTS)[points.item]
    merged = run_sums(starts, weight)
    return points.where(starts).with_values(run_sums(starts, weight * points.value) / merged), merged
