"""Adds an export's sales or receipts to the stored ones, with no line counted twice.

An export may hold only the latest lines, and with them old orders that are still open. So a stored line that it lacks
counts as cancelled only where the export has nearly all the lines around it.
docs/guides/master-data.md states the rules.
"""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from datetime import date, timedelta
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lotwise.plant.entities import RECEIPTS, Entity, Values
from lotwise.plant.fitting.timeline import believable_span
from lotwise.store.change_log import WHOLE_ROW, Edit
from lotwise.text import count_of

MAX_LAG = timedelta(14)  # by which an export may end before the stored history
MAX_GAP = timedelta(45)  # by which it may begin after it
_FEW_LINES = 3
_FEW_SHARE = 0.1

Pairing = Callable[[Values], Hashable]
DateOf = Callable[[Values], date]

_order_date: DateOf = itemgetter(1)
_receipt_date: DateOf = itemgetter(2)


class Coverage(NamedTuple):
    """What is known of an export's history. A pull's `is_complete`, also for its last days and for each item."""

    has_order_dates: bool = True
    is_complete: bool = False


class MergedHistory(NamedTuple):
    """The `lines` of a merged history, of which so many were `kept` from the stored one.

    `losses` say which stored lines are gone, though they are too many to have been cancelled.
    `gap` names the days that neither the stored history nor the export covers.
    """

    lines: Sequence[Values]
    kept: int = 0
    losses: tuple[str, ...] = ()
    gap: str | None = None


def merge_history(
    entity: Entity,
    stored: Sequence[Values],
    exported: Sequence[Values],
    coverage: Coverage = Coverage(),  # noqa: B008 (immutable)
    *,
    open_orders: Collection[tuple[str, date]] = (),
) -> MergedHistory:
    """Merge sales or receipts. `open_orders` has the item and due date of the export's open customer orders."""
    if not (stored and exported):
        return MergedHistory(stored or exported, len(stored))
    day = _receipt_date if entity is RECEIPTS else _order_date
    first, last = _span(map(day, stored))
    _, end = _span(map(day, exported))
    lacking = _unpaired(stored, exported, _pairings(entity, coverage.has_order_dates), day, last)

    settled = [line for line in exported if entity is RECEIPTS or (line[0], line[3]) not in open_orders] or exported
    start, _ = _span(map(day, settled))
    first_order, _ = _span(map(_order_date, settled))

    def is_covered(line: Values) -> bool:
        # The export may have only part of its first and last day. If it has all else, it has corrected a stray date.
        is_stray = start <= first and not first <= day(line) <= last
        is_inside = start < day(line) and (coverage.is_complete or day(line) < end)
        return is_stray or (is_inside and _order_date(line) > first_order)

    gone = [line for line in lacking if is_covered(line)]
    losses = []
    if gone and not _are_few(gone, [line for line in stored if is_covered(line)], coverage):
        if start <= first:
            dates = f"{min(map(day, gone))} to {max(map(day, gone))}"
            losses.append(f"{entity.name}: {count_of(len(gone), 'line')} from {dates} would go.")
        else:
            gone = []
    later = [line for line in lacking if end < day(line) <= last]
    if len(later) > 1 and last - end > MAX_LAG:
        said = f"{entity.name}: the export ends on {end}, and the stored history on {last}."
        losses.append(f"{said} The {len(later):,} later lines would go.")
        gone += later
    kept = _without(lacking, gone)
    return MergedHistory(
        [*kept, *exported] if kept else exported, len(kept), tuple(losses), _gap(entity, stored, start, day)
    )


def merge_receipts(
    stored: Sequence[Values], exported: Sequence[Values], routed: Collection[str], coverage: Coverage
) -> MergedHistory:
    """Merge the purchases apart from the production orders of the `routed` items, whose file may cover other days.

    Nothing is fitted to production orders, so their loss is no reason to refuse an export.
    """

    def merged(*, made: bool) -> MergedHistory:
        old = [line for line in stored if (line[0] in routed) == made]
        new = [line for line in exported if (line[0] in routed) == made]
        return merge_history(RECEIPTS, old, new, coverage)

    purchases = merged(made=False)
    orders = merged(made=True)
    kept = purchases.kept + orders.kept
    return MergedHistory([*purchases.lines, *orders.lines] if kept else exported, kept, purchases.losses)


def with_edited_days(
    entity: Entity, lines: Sequence[Values], stored: Sequence[Values], edits: Iterable[Edit]
) -> tuple[Sequence[Values], set[Edit]]:
    """Return the lines with the stored ones on each item's day that a planner has edited, and the edits kept.

    An item that has lost all its lines starts anew. Lines that were only added give way once the export has as many.
    """
    items = {line[0] for line in stored}
    edits = {edit for edit in edits if edit.table == entity.name and edit.key and edit.key[0] in items}
    if not edits:
        return lines, edits
    codes = {edit.key[0] for edit in edits}
    own, given = (Counter(entity.key_of(line) for line in each if line[0] in codes) for each in (stored, lines))
    keys = {edit.key for edit in edits if edit.field != WHOLE_ROW or given[edit.key] < own[edit.key]}

    def is_edited(line: Values) -> bool:
        return line[0] in codes and entity.key_of(line) in keys

    merged = [*filter(is_edited, stored), *(line for line in lines if not is_edited(line))]
    return merged, {edit for edit in edits if edit.key in keys}


def _span(days: Iterable[date]) -> tuple[date, date]:
    first, last = believable_span(np.fromiter(map(date.toordinal, days), np.int64))
    return date.fromordinal(first), date.fromordinal(last)


def _pairings(entity: Entity, has_order_dates: bool) -> list[Pairing]:
    """Return what a line keeps when the ERP changes it, from the most telling to the least."""
    if entity is RECEIPTS:
        return [lambda line: line[:3], lambda line: (*line[:2], line[3])]
    if has_order_dates:
        return [lambda line: line[:3], lambda line: line[:2]]
    # Such an ERP's open order is dated by the day of its import, and a closed one by its due date.
    return [lambda line: (line[0], line[3] or line[1], line[2]), lambda line: (line[0], line[3] or line[1])]


def _unpaired(
    stored: Sequence[Values], exported: Sequence[Values], pairings: list[Pairing], day: DateOf, last: date
) -> list[Values]:
    """Return the stored lines that the export has in no form."""
    lacking = _without(stored, exported)
    spare = _without(exported, stored)
    if day is _receipt_date:  # what came after the last stored receipt is a further delivery, and no correction
        spare = [line for line in spare if day(line) <= last]
    for key in pairings:
        unpaired = _without(lacking, spare, key)
        spare = _without(spare, lacking, key)
        lacking = unpaired
    return lacking


def _without(lines: Sequence[Values], others: Sequence[Values], key: Pairing = lambda line: line) -> list[Values]:
    """Return the lines, less one for each of the others that has its key."""
    counts = Counter(map(key, others))
    left = []
    for line in lines:
        if counts.get(own := key(line)):
            counts[own] -= 1
        else:
            left.append(line)
    return left


def _are_few(gone: list[Values], covered: list[Values], coverage: Coverage) -> bool:
    """Return whether so few lines may have been cancelled, both in the plant and for each item."""
    lines_of = Counter(line[0] for line in covered)
    of_items = () if coverage.is_complete else Counter(line[0] for line in gone).items()
    counts = [(n, lines_of[item]) for item, n in of_items]
    counts.append((len(gone), len(covered)))
    return 2 * len(gone) <= len(covered) + 1 and all(n <= max(_FEW_LINES, _FEW_SHARE * of) for n, of in counts)


def _gap(entity: Entity, stored: Sequence[Values], start: date, day: DateOf) -> str | None:
    """Describe a long gap between the stored sales and the export, which a fit would take for days without demand."""
    days = sorted({each for each in map(day, stored) if each < start})
    if entity is RECEIPTS or len(days) < 2 or any(day(line) == start for line in stored):
        return None
    usual = max(later - earlier for earlier, later in pairwise(days[-100:]))
    if start - days[-1] <= max(MAX_GAP, 3 * usual):
        return None
    return f"{entity.name}: the stored history ends on {days[-1]}, and the export only begins on {start}."
