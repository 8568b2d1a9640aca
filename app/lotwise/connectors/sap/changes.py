"""BOMs and routings keep each state that a change number gave them. These pick the one in force."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from lotwise.tabular.table import Row


def grouped(rows: Iterable[Row], *fields: str) -> dict[Any, list[Row]]:
    """By a field's value, or by a tuple of several."""
    groups = defaultdict(list)
    for row in rows:
        groups[row.values.get(fields[0]) if len(fields) == 1 else tuple(map(row.values.get, fields))].append(row)
    return dict(groups)


def in_force(rows: list[Row], *key: str) -> list[Row]:
    """Today, or on the first day of what has not begun yet. Rows with the same `key` are one thing's states."""
    day = max(date.today(), min(map(_begins, rows), default=date.min))
    latest = {}
    for place, row in sorted(enumerate(rows), key=lambda numbered: _age(numbered[1])):
        if _begins(row) <= day:
            identity = tuple(map(row.values.get, key))
            latest[identity if key and identity[0] else place] = place, row
    return [row for _, row in sorted(latest.values(), key=lambda numbered: numbered[0]) if not _has_ended(row, day)]


def in_order(key: str | None) -> tuple[int, str]:
    """2 before 10."""
    return len(key or ""), key or ""


def _begins(row: Row) -> date:
    day: date = row.values.get("DATUV", date.min)
    return day


def _age(row: Row) -> tuple[date, tuple[int, str]]:
    return _begins(row), in_order(row.values.get("ZAEHL") or row.values.get("STKOZ") or row.values.get("STASZ"))


def _has_ended(row: Row, day: date) -> bool:
    last: date = row.values.get("DATUB") or row.values.get("VALID_TO") or date.max
    return "LKENZ" in row.values or "LOEKZ" in row.values or last < day
