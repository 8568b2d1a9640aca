"""Updates as an ERP's tables: one to load, and one that undoes it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from itertools import zip_longest
from typing import NamedTuple

from lotwise.connectors.exports.fields import Update
from lotwise.connectors.exports.targets import ExportFormat
from lotwise.plant.links import Raw, Record

_DURATIONS = ("batchwindow", "extra_safety_leadtime")
_OPTIONAL_KEYS = ("batch", "effective_start")
_SITES = ("WERKS", "location")


class Page(NamedTuple):
    """A file's table, or a workbook's sheet. Its first `keys` columns name a record."""

    name: str
    columns: list[str]
    rows: list[list[Raw]]
    keys: int = 1


def parts(target: ExportFormat, updates: Sequence[Update], site: str | None, *, undo: bool) -> list[list[Page]]:
    """Return the pages of each file. No row holds a field that it does not change: the ERP may have a newer value.

    Where an empty cell would clear its field, the rows that change other fields therefore go into further parts.
    """
    groups: defaultdict[str, defaultdict[frozenset[str], list[Update]]] = defaultdict(lambda: defaultdict(list))
    for update in updates:
        groups[update.record.table][frozenset(() if target.skips_empty_cells else update.values)].append(update)
    by_part = zip_longest(*(sorted(groups[table].values(), key=len, reverse=True) for table in target.tables))
    return [[_page(group, site, undo) for group in part if group] for part in by_part]


def _page(updates: list[Update], site: str | None, undo: bool) -> Page:
    first, keys = updates[0].record, [_key(update.record, site) for update in updates]
    fields = dict.fromkeys(name for update in updates for name in update.record.values)
    names = [name for name in fields if any(name in update.values for update in updates)]
    key_names = [name for name in first.key if name not in _OPTIONAL_KEYS or any(key[name] for key in keys)]
    rows = [
        [*(key[name] for name in key_names), *(_cell(update, name, undo) for name in names)]
        for key, update in zip(keys, updates, strict=True)
    ]
    return Page(first.table, key_names + names, rows, len(key_names))


def site_lacking(record: Record) -> str | None:
    """The column of its key that names the plant or location, if that is needed and unknown."""
    needed = record.table not in ("item supplier", "item distribution")  # these may hold for every location
    return next((part for part in _SITES if needed and record.key.get(part) == ""), None)


def _key(record: Record, site: str | None) -> dict[str, str]:
    return record.key | ({part: site} if site and (part := site_lacking(record)) else {})


def _cell(update: Update, name: str, undo: bool) -> Raw:
    if name not in update.values:
        return None
    value = update.record.values[name] if undo else update.values[name]
    return _duration(float(value)) if name in _DURATIONS and value is not None else value


def _duration(days: float) -> str:
    """As text, since a parameter of frePPLe's decides whether a bare number is days or seconds."""
    whole_days, rest = divmod(timedelta(seconds=round(days * 86_400, 3)), timedelta(1))
    clock = f"{'0' * (rest < timedelta(hours=10))}{rest}"
    return f"{whole_days} {clock}" if whole_days else clock
