"""Changes in Lotwise's own terms: a policy file that also says what was, who approved, and why."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from lotwise.connectors.exports.tables import Page
from lotwise.plant.links import Raw
from lotwise.plant.model import PARAMETERS, Item, LotRule, Parameter

_VALUES = (*PARAMETERS, "lot_rule")
_ABOUT = ("description", "unit", "approved_by", "approved_at", "note", "reason")
_LONGEST_TEXT = 32_000  # a cell's


class Signed(NamedTuple):
    """A change as it goes out. `item` is as the master data has it, and `rule` goes with the new lot size."""

    item: Item
    parameter: Parameter
    old_value: float
    new_value: float
    rule: LotRule
    by: str | None
    at: datetime | None
    note: str | None
    reason: str | None


def plain_page(changes: Sequence[Signed], *, undo: bool) -> Page:
    """A row for each item. An empty cell is a value that stays."""
    by_item = defaultdict(list)
    for change in changes:
        by_item[change.item.code].append(change)
    columns = ["item", *_VALUES, *(f"old_{name}" for name in _VALUES), *_ABOUT]
    return Page("changes", columns, [_row(each, undo) for each in by_item.values()])


def _row(changes: list[Signed], undo: bool) -> list[Raw]:
    item = changes[0].item
    new: dict[str, Raw] = {change.parameter: change.new_value for change in changes}
    old: dict[str, Raw] = {change.parameter: change.old_value for change in changes}
    for change in changes:
        if change.parameter == "lot_size":
            new["lot_rule"], old["lot_rule"] = change.rule, item.lot_rule
    values = [side.get(name) for side in ((old, new) if undo else (new, old)) for name in _VALUES]
    latest = max((change.at for change in changes if change.at), default=None)
    when = latest.astimezone().isoformat(" ", "minutes") if latest else None
    who, notes = _joined(each.by for each in changes), _joined(each.note for each in changes)
    reasons = _joined(each.reason for each in changes)
    about = [who, when, notes, "Undoes the approved change." if undo else reasons]
    return [item.code, *values, item.description[:_LONGEST_TEXT], item.unit, *about]


def _joined(texts: Iterable[str | None]) -> str:
    return " | ".join(dict.fromkeys(filter(None, texts)))[:_LONGEST_TEXT]
