"""Counts each of an ERP's records once, however many of its files hold it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from lotwise.tabular.spelling import Incidental
from lotwise.tabular.table import RecordKey, Row
from lotwise.text import some_of

Spelling = Callable[[str], str]


def without_repeats(rows: Iterable[Row], identity: RecordKey, faults: list[str], spelling: Spelling = str) -> list[Row]:
    """Return each record of one table once. A record that comes again with other values is a fault.

    Without its whole key, a file may have several rows that look alike. They then count as a group, which another
    file may repeat but not contradict. `spelling` returns the form that all spellings of a code share.
    """
    by_file = defaultdict(list)
    for row in rows:
        by_file[row.file].append(row)
    files = [_once_each(each, identity, faults) for each in by_file.values()]
    for earlier, later in combinations(files, 2):
        if earlier and later:
            later[:] = _not_among(earlier, later, identity, faults, spelling)
    return [row for each in files for row in each]


def _once_each(rows: list[Row], identity: RecordKey, faults: list[str]) -> list[Row]:
    if not identity.is_whole_in(rows[0].titles):
        return rows
    columns = identity.among(rows[0].titles)
    seen: dict[tuple[Any, ...], Row] = {}
    kept = []
    for row in rows:
        key = tuple(map(row.values.get, columns))
        if key[0] is None or (first := seen.setdefault(key, row)) is row:
            kept.append(row)
        elif _differ(first, row):
            cause = f"{_key_text(row, columns)} is already in row {first.number}, with other values"
            faults.append(row.fault(columns[0], cause))
    return kept


def _not_among(
    earlier: list[Row], rows: list[Row], identity: RecordKey, faults: list[str], spelling: Spelling
) -> list[Row]:
    """Return the rows whose records the `earlier` file lacks. Columns that only a repeat has are added to the first."""
    titles = earlier[0].titles
    if not (columns := identity.among(titles.keys() & rows[0].titles.keys())):
        return rows
    known = _groups(earlier, columns, spelling)
    repeats = set()
    for key, group in _groups(rows, columns, spelling).items():
        if not (places := known.get(key)):
            continue
        repeats.update(group)
        firsts = [earlier[place] for place in places]
        seconds = [rows[place] for place in group]
        if len(firsts) != len(seconds) or any(map(_differ, firsts, seconds, [spelling] * len(firsts))):
            faults.append(_contradiction(firsts[0], seconds[0], columns, identity))
            continue
        for place, first, second in zip(places, firsts, seconds, strict=True):
            if second.titles.keys() - titles.keys():
                earlier[place] = first._replace(values=second.values | first.values, titles={**second.titles, **titles})
    return [row for place, row in enumerate(rows) if place not in repeats]


def _groups(rows: list[Row], columns: Sequence[str], spelling: Spelling) -> Mapping[tuple[Any, ...], list[int]]:
    groups = defaultdict(list)
    for place, row in enumerate(rows):
        if not row.values.keys().isdisjoint(columns):
            groups[tuple(_plain(row.values.get(column), spelling) for column in columns)].append(place)
    return groups


def _differ(one: Row, other: Row, spelling: Spelling = str) -> bool:
    """Return whether two rows differ in a column that both have. A list holds the rows of a record's lines."""
    for column in one.titles.keys() & other.titles.keys():
        first = one.values.get(column)
        second = other.values.get(column)
        if isinstance(first, list) and isinstance(second, list):
            if len(first) != len(second) or any(map(_differ, first, second)):
                return True
        elif first != second and _matters(first, second) and _plain(first, spelling) != _plain(second, spelling):
            return True
    return False


def _matters(*values: Any) -> bool:
    return not any(isinstance(value, Incidental) for value in values)


def _plain(value: Any, spelling: Spelling) -> Any:
    return spelling(value) if isinstance(value, str) else value


def _contradiction(first: Row, second: Row, columns: Sequence[str], identity: RecordKey) -> str:
    cause = f"{_key_text(second, columns)} is also in {first.place}, with other values. Keep one file"
    if lacking := [column for column in identity.key if column not in columns]:
        cause += f", or export {some_of(lacking)} too if these are different records"
    return second.fault(columns[0], cause)


def _key_text(row: Row, columns: Sequence[str]) -> str:
    return repr(" / ".join(str(row.values[column]) for column in columns if column in row.values))
