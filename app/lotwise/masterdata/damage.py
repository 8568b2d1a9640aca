"""Signs that an export is damaged, from how it compares with the last one and with the stored plant."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime

from lotwise.connectors.folder_tables import TABLE_NAMED
from lotwise.masterdata.merge_edits import OWN_TABLES
from lotwise.store.differences import TableDifference
from lotwise.store.entities import CALENDARS, Values, spell_key
from lotwise.tabular.sources import Holds, Source
from lotwise.text import count_of, some_of

# A loss is large from so many rows on, if they are more than this share of the table.
_LARGE: dict[Holds, tuple[int, float]] = {"master": (2, 0.1), "balances": (10, 0.5)}


def removals(difference: TableDifference, gone: Sequence[Values]) -> Iterator[str]:
    """Yield what would go, if that is a large share of a stored table. `gone` are the removed rows that count."""
    kind, holds = difference.kind, TABLE_NAMED[difference.kind.name].holds
    stored = len(difference.rows) - len(difference.added) + len(difference.removed)
    takes_turns = holds != "master" or kind is CALENDARS  # new rows there take the place of old ones, under other keys
    lost = min(len(gone), stored - len(difference.rows)) if takes_turns else len(gone)
    if _is_large(lost, stored, holds) or (holds == "master" and lost and not difference.rows):
        names = some_of([spell_key(kind.key_of(values)) for values in gone], 10)
        yield f"{kind.name}: {len(gone):,} of {count_of(stored, kind.noun)} would go: {names}."


def lost_tables(last: Sequence[Source], new: Sequence[Source], *, with_columns: bool) -> Iterator[str]:
    """Yield the tables that are missing, empty or far shorter than last time, or have lost a column."""
    for before, now in _counterparts(last, new):
        rows, had = (sum(each.different_rows for each in sources) for sources in (now, before))
        labels = _labels(now or before)
        if not had or before[0].table in OWN_TABLES:
            continue
        if not now:
            yield f"{labels} is missing. It had {count_of(had, 'row')} at the last import."
        elif not any(each.rows for each in now):
            yield f"{labels} has no rows. It had {had:,} at the last import."
        elif _is_large(had - rows, had, before[0].holds):
            noun = "different row" if any(each.repeats for each in now) else "row"
            yield f"{labels} has {count_of(rows, noun)}. It had {had:,} at the last import."
        elif with_columns and len(before) == len(now) == 1:
            lost = [column for column in before[0].filled if column not in now[0].columns]
            yield from [f"{labels} has lost the column {some_of(lost)}."] if lost else []


def cut_cells(last: Sequence[Source], new: Sequence[Source], *, is_unattended: bool) -> Iterator[str]:
    """Yield the files that may end inside their last cell, which no single file can show."""
    for before, now in _pairs(last, new):
        ends_otherwise = now.lacks_last_line_break and not before.lacks_last_line_break
        is_typed = not is_unattended and now.rows > before.rows
        if ends_otherwise and not is_typed and now.checksums[-1:] != before.checksums[-1:]:
            yield f"{now.label} ends without a line break, unlike last time, so its last row may be cut."


def cut_or_doubled(last: Sequence[Source], new: Sequence[Source], *, alters_orders: bool) -> Iterator[str]:
    """Yield the files that differ from last time's only as damage would, though each of their rows is sound."""
    for before, now in _pairs(last, new):
        is_shorter = 0 < now.rows < before.rows and now.different_rows < before.different_rows
        if is_shorter and _is_cut(before, now) and (alters_orders or now.holds != "history"):
            yield f"{now.label} lacks its last {count_of(before.rows - now.rows, 'row')}, so it may be cut."
        elif now.rows == 2 * before.rows > 0 and Counter(now.checksums) == Counter(2 * before.checksums):
            yield f"{now.label} has each of its rows twice."


def stale_files(last: Sequence[Source], new: Sequence[Source], max_age: float | None) -> Iterator[str]:
    """Yield the files that are older than those imported, or that the rest of the export has left behind."""
    newest, was_newest = newest_of(new), newest_of(last)
    for before, now in _pairs(last, new):
        if not (before.modified and now.modified):
            continue
        was_renewed = max_age and was_newest and was_newest - before.modified <= max_age and not _is_kept_by_hand(now)
        if now.modified < before.modified and now.checksums != before.checksums:
            yield f"{now.label} is of {_spelt(now.modified)}. One of {_spelt(before.modified)} was imported already."
        elif was_renewed and max_age and newest and newest - now.modified > max_age:
            yield f"{now.label} is of {_spelt(now.modified)}, and was not renewed with the rest of the export."


def newest_of(sources: Iterable[Source]) -> float | None:
    """Return the time of the export's newest file, or None if it is all queries."""
    return max((each.modified for each in sources if each.modified and not _is_kept_by_hand(each)), default=None)


def have_same_rows(last: Sequence[Source], new: Sequence[Source]) -> bool:
    one, other = (sorted((each.table, each.rows, each.checksums) for each in sources) for sources in (last, new))
    return one == other


def _is_kept_by_hand(source: Source) -> bool:
    return source.is_supplement or source.table in (*OWN_TABLES, "ranges", "settings")


def _is_large(lost: int, rows: int, holds: Holds) -> bool:
    return holds in _LARGE and lost >= _LARGE[holds][0] and lost > _LARGE[holds][1] * rows


def _is_cut(before: Source, now: Source) -> bool:
    """Orders drop out of an export every day, so for them nothing else may have changed."""
    head = before.checksums[: now.rows - before.rows]
    if head and now.checksums[-len(head) :] == head:
        return True
    if now.holds != "master" or now.checksums[-1] not in before.checksums[:-1]:
        return False
    return set(now.checksums).isdisjoint(before.checksums[before.checksums.index(now.checksums[-1]) + 1 :])


def _counterparts(last: Sequence[Source], new: Sequence[Source]) -> Iterator[tuple[list[Source], list[Source]]]:
    """Yield last time's files with those that stand for them: by name, or else all the others of that table."""
    tables: defaultdict[tuple[str, bool], tuple[list[Source], list[Source]]] = defaultdict(lambda: ([], []))
    for side, sources in enumerate((last, new)):
        for source in sources:
            tables[source.table, source.is_supplement][side].append(source)
    for before, now in tables.values():
        if sorted(each.label for each in before) == sorted(each.label for each in now):
            by_label = [sorted(each, key=lambda source: source.label) for each in (before, now)]
            yield from (([one], [other]) for one, other in zip(*by_label, strict=True))
        elif before:
            yield before, now


def _pairs(last: Sequence[Source], new: Sequence[Source]) -> Iterator[tuple[Source, Source]]:
    return ((before[0], now[0]) for before, now in _counterparts(last, new) if len(before) == len(now) == 1)


def _labels(sources: Sequence[Source]) -> str:
    return " with ".join(dict.fromkeys(source.label for source in sources))


def _spelt(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
