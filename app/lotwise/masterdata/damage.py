"""Finds signs that an export is damaged, from how it compares with the last one and with the stored plant."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta

import msgspec
from sqlalchemy import Connection

from lotwise.connectors.assembly import Extract
from lotwise.masterdata.merge import OWN_TABLES
from lotwise.plant.entities import CALENDARS, Holds, Records, Values, spell_key
from lotwise.store.differences import TableDifference
from lotwise.store.erp_links import origin_of
from lotwise.store.imports import last_imports_of, save_last_import
from lotwise.tabular.findings import TableSummary
from lotwise.text import count_of, some_of, span_in_words

_DUMP = "dump"
_OWN_FORMATS = ("lotwise", _DUMP)
# A loss is large from so many rows on, if they are more than this share of the table.
_LARGE: dict[Holds, tuple[int, float]] = {"master": (2, 0.1), "balances": (10, 0.5)}


class LastImportComparison:
    """A comparison of an import's files with those of the plant's last import, within the import's transaction.

    An import `by_hand` is a planner's dump or plant folder, over a plant that has another source.
    One that `is_authoritative` has the parameters that are in force.
    """

    def __init__(
        self, connection: Connection, plant_id: int, extract: Extract, *, of_dump: bool, is_new: bool, is_night: bool
    ) -> None:
        self._connection = connection
        self._plant_id = plant_id
        self._is_night = is_night
        self._format = _DUMP if of_dump else extract.format
        self._sources = extract.sources
        self._erp = origin_of(connection, plant_id).erp
        earlier = last_imports_of(connection, plant_id)
        self._source_format = earlier[False].format if False in earlier else self._erp
        self.is_authoritative = self._format not in _OWN_FORMATS or not self._erp
        over_another = of_dump and not (is_new or is_night or self._source_format == _DUMP)
        self.by_hand = over_another or not self.is_authoritative
        self._last = earlier.get(self.by_hand)
        follows = self._last and self._last.format == self._format
        last_sources = sources_in(self._last.sources) if self._last and follows else []
        # Files and a pull have other tables and columns.
        self._last_sources = [each for each in last_sources if each.is_pulled == extract.is_pulled]
        self.is_changed = not _have_same_rows(self._last_sources, self._sources)
        self._is_renewed = self.is_changed or newest_of(self._sources) != newest_of(self._last_sources)

    def losses(self) -> Iterator[str]:
        """Yield the signs of damage that stop an import unless removals are allowed."""
        if self._is_night or self._format != _DUMP:
            with_columns = self._is_night or self._format not in _OWN_FORMATS
            yield from _lost_tables(self._last_sources, self._sources, with_columns=with_columns)
        yield from _cut_cells(self._last_sources, self._sources, is_unattended=self._is_night)
        is_supplement = not any(each.table == "items" and "lead_time" in each.columns for each in self._sources)
        if not self.is_authoritative and not self._last_sources and is_supplement:
            yield f"No export of {self._erp} is among the files, so they are read as a whole plant folder."

    def doubts(self, max_age: float | None, *, alters_orders: bool) -> Iterator[str]:
        """Yield the signs of damage that stop a nightly import, and that a person who imports can judge."""
        formats = {"lotwise" if name == _DUMP else name for name in (self._format, self._source_format) if name}
        if len(formats) > 1 and not self._last_sources:
            yield f"The files are read in the format {self._format}, and the plant came from {self._source_format}."
        yield from _cut_or_doubled(self._last_sources, self._sources, alters_orders=alters_orders)
        yield from _stale_files(self._last_sources, self._sources, max_age)

    def staleness(self, max_age: float | None) -> str | None:
        """Return a message if imports have found the same files for longer than `max_age` seconds."""
        if not (max_age and self._last) or self._is_renewed or newest_of(self._sources) is None:
            return None
        if (waited := self._last.now - self._last.renewed_at) <= timedelta(seconds=max_age):
            return None
        return f"No file has been renewed for {span_in_words(waited)}. Does the ERP still export?"

    def save(self, as_read: Records) -> None:
        """Record this import as the last one."""
        sources = msgspec.json.encode(self._sources)
        news = {"is_renewed": self._is_renewed, "is_changed": self.is_changed}
        save_last_import(self._connection, self._plant_id, self.by_hand, self._format, sources, as_read, **news)


def sources_in(stored: bytes) -> list[TableSummary]:
    return msgspec.json.decode(stored, type=list[TableSummary])


def removals(difference: TableDifference, gone: Sequence[Values]) -> Iterator[str]:
    """Yield what would go, if that is a large share of a stored table. `gone` are the removed rows that count."""
    entity = difference.entity
    holds = entity.holds
    stored = len(difference.rows) - len(difference.added) + len(difference.removed)
    # In these tables, new rows take the place of old ones under other keys.
    turns_over = holds != "master" or entity is CALENDARS
    lost = min(len(gone), stored - len(difference.rows)) if turns_over else len(gone)
    if _is_large(lost, stored, holds) or (holds == "master" and lost and not difference.rows):
        names = some_of([spell_key(entity.key_of(values)) for values in gone], 10)
        yield f"{entity.name}: {len(gone):,} of {count_of(stored, entity.noun)} would go: {names}."


def _lost_tables(last: Sequence[TableSummary], new: Sequence[TableSummary], *, with_columns: bool) -> Iterator[str]:
    """Yield the tables that are missing, empty or far shorter than last time, or have lost a column."""
    for before, now in _counterparts(last, new):
        rows, had = (sum(each.different_rows for each in sources) for sources in (now, before))
        labels = " with ".join(dict.fromkeys(source.label for source in now or before))
        if not had or before[0].table in OWN_TABLES:
            continue
        if not now:
            yield f"{labels} is missing. It had {count_of(had, 'row')} at the last import."
        elif not any(each.rows or (each.is_pulled and each.holds != "master") for each in now):
            yield f"{labels} has no rows. It had {had:,} at the last import."
        elif _is_large(had - rows, had, before[0].holds) and not _is_pulled_otherwise(before[0], now[0]):
            noun = "different row" if any(each.repeats for each in now) else "row"
            yield f"{labels} has {count_of(rows, noun)}. It had {had:,} at the last import."
        elif with_columns and len(before) == len(now) == 1:
            lost = [column for column in before[0].filled if column not in now[0].columns]
            if lost:
                yield f"{labels} has lost the column {some_of(lost)}."


def _cut_cells(last: Sequence[TableSummary], new: Sequence[TableSummary], *, is_unattended: bool) -> Iterator[str]:
    """Yield the files that may end inside their last cell, which no single file can show."""
    for before, now in _pairs(last, new):
        ends_otherwise = now.lacks_last_line_break and not before.lacks_last_line_break
        is_typed = not is_unattended and now.rows > before.rows
        if ends_otherwise and not is_typed and now.checksums[-1:] != before.checksums[-1:]:
            yield f"{now.label} ends without a line break, unlike last time, so its last row may be cut."


def _cut_or_doubled(last: Sequence[TableSummary], new: Sequence[TableSummary], *, alters_orders: bool) -> Iterator[str]:
    """Yield the files that differ from last time's only as damage would, though each of their rows is sound."""
    for before, now in _pairs(last, new):
        is_shorter = 0 < now.rows < before.rows and now.different_rows < before.different_rows
        if is_shorter and _is_cut(before, now) and (alters_orders or now.holds != "history"):
            yield f"{now.label} lacks its last {count_of(before.rows - now.rows, 'row')}, so it may be cut."
        elif now.rows == 2 * before.rows > 0 and Counter(now.checksums) == Counter(2 * before.checksums):
            yield f"{now.label} has each of its rows twice."


def _stale_files(last: Sequence[TableSummary], new: Sequence[TableSummary], max_age: float | None) -> Iterator[str]:
    """Yield the files that are older than those imported, or that the rest of the export has left behind."""
    newest = newest_of(new)
    was_newest = newest_of(last)
    for before, now in _pairs(last, new):
        if not (before.modified and now.modified):
            continue
        was_renewed = max_age and was_newest and was_newest - before.modified <= max_age and not _is_kept_by_hand(now)
        if now.modified < before.modified and now.checksums != before.checksums:
            yield f"{now.label} is of {_spelt(now.modified)}. One of {_spelt(before.modified)} was imported already."
        elif was_renewed and max_age and newest and newest - now.modified > max_age:
            yield f"{now.label} is of {_spelt(now.modified)}, and was not renewed with the rest of the export."


def newest_of(sources: Iterable[TableSummary]) -> float | None:
    """Return the time of the export's newest file, or None if it is all queries."""
    return max((each.modified for each in sources if each.modified and not _is_kept_by_hand(each)), default=None)


def _have_same_rows(last: Sequence[TableSummary], new: Sequence[TableSummary]) -> bool:
    one, other = (sorted((each.table, each.rows, each.checksums) for each in sources) for sources in (last, new))
    return one == other


def _is_pulled_otherwise(before: TableSummary, now: TableSummary) -> bool:
    """Return whether a pull has done without a child table, whose rows it then lacks too."""
    return now.is_pulled and set(now.columns) < set(before.columns)


def _is_kept_by_hand(source: TableSummary) -> bool:
    return source.is_supplement or source.table in (*OWN_TABLES, "ranges", "settings")


def _is_large(lost: int, rows: int, holds: Holds) -> bool:
    return holds in _LARGE and lost >= _LARGE[holds][0] and lost > _LARGE[holds][1] * rows


def _is_cut(before: TableSummary, now: TableSummary) -> bool:
    """Return whether the file lacks its end. Orders drop out every day, so for them nothing else may have changed."""
    head = before.checksums[: now.rows - before.rows]
    if head and now.checksums[-len(head) :] == head:
        return True
    if now.holds != "master" or now.checksums[-1] not in before.checksums[:-1]:
        return False
    return set(now.checksums).isdisjoint(before.checksums[before.checksums.index(now.checksums[-1]) + 1 :])


def _counterparts(
    last: Sequence[TableSummary], new: Sequence[TableSummary]
) -> Iterator[tuple[list[TableSummary], list[TableSummary]]]:
    """Yield last time's files with those that stand for them: by name, or else all the others of that table."""
    tables: defaultdict[tuple[str, bool], tuple[list[TableSummary], list[TableSummary]]] = defaultdict(lambda: ([], []))
    for side, sources in enumerate((last, new)):
        for source in sources:
            tables[source.table, source.is_supplement][side].append(source)
    for before, now in tables.values():
        if sorted(each.label for each in before) == sorted(each.label for each in now):
            by_label = [sorted(each, key=lambda source: source.label) for each in (before, now)]
            yield from (([one], [other]) for one, other in zip(*by_label, strict=True))
        elif before:
            yield before, now


def _pairs(last: Sequence[TableSummary], new: Sequence[TableSummary]) -> Iterator[tuple[TableSummary, TableSummary]]:
    """Yield each file with last time's. A pull has counted its records, so its tables are not cut, doubled or old."""
    pairs = ((before[0], now[0]) for before, now in _counterparts(last, new) if len(before) == len(now) == 1)
    return (pair for pair in pairs if not pair[1].is_pulled)


def _spelt(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
