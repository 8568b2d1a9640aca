"""An import beside the plant's last one: whose word it is, and whether its files have come whole and new."""

from collections.abc import Iterator
from datetime import timedelta

import msgspec
from sqlalchemy import Connection

from lotwise.connectors.assembly import Extract
from lotwise.masterdata import damage
from lotwise.store.entities import Records
from lotwise.store.imports import last_imports_of, save_last_import
from lotwise.store.plants import erp_format_of
from lotwise.tabular.sources import Source
from lotwise.text import span_in_words

DUMP = "dump"
_OWN_FORMATS = ("lotwise", DUMP)


class Succession:
    """An import `by_hand` is a dump or a plant folder over a plant that has another source. It is a planner's work.

    `is_the_erps_word` says that its parameters are those in force. Within the import's transaction.
    """

    def __init__(
        self, connection: Connection, plant_id: int, extract: Extract, *, of_dump: bool, is_new: bool, is_night: bool
    ) -> None:
        self._connection, self._plant_id, self._is_night = connection, plant_id, is_night
        self._format, self._sources = DUMP if of_dump else extract.format, extract.sources
        self._erp, earlier = erp_format_of(connection, plant_id), last_imports_of(connection, plant_id)
        self._source_format = earlier[False].format if False in earlier else self._erp
        self.is_the_erps_word = self._format not in _OWN_FORMATS or not self._erp
        over_another = of_dump and not (is_new or is_night or self._source_format == DUMP)
        self.by_hand = over_another or not self.is_the_erps_word
        self._last = earlier.get(self.by_hand)
        follows = self._last and self._last.format == self._format
        self._last_sources = sources_in(self._last.sources) if self._last and follows else []
        self.is_changed = not damage.have_same_rows(self._last_sources, self._sources)
        self._is_renewed = self.is_changed or damage.newest_of(self._sources) != damage.newest_of(self._last_sources)

    def losses(self) -> Iterator[str]:
        """Yield the signs of damage that only --allow-removals passes over."""
        last, new = self._last_sources, self._sources
        if self._is_night or self._format != DUMP:
            yield from damage.lost_tables(last, new, with_columns=self._is_night or self._format not in _OWN_FORMATS)
        yield from damage.cut_cells(last, new, is_unattended=self._is_night)
        is_supplement = not any(each.table == "items" and "lead_time" in each.columns for each in new)
        if not self.is_the_erps_word and not last and is_supplement:
            yield f"No export of {self._erp} is among the files, so they are read as a whole plant folder."

    def doubts(self, max_age: float | None, *, alters_orders: bool) -> Iterator[str]:
        """Yield the signs of damage that stop a night, and that a person who imports can judge."""
        formats = {"lotwise" if name == DUMP else name for name in (self._format, self._source_format) if name}
        if len(formats) > 1 and not self._last_sources:
            yield f"The files are read in the format {self._format}, and the plant came from {self._source_format}."
        yield from damage.cut_or_doubled(self._last_sources, self._sources, alters_orders=alters_orders)
        yield from damage.stale_files(self._last_sources, self._sources, max_age)

    def neglect(self, max_age: float | None) -> str | None:
        """Say so if imports have found the same files for longer than `max_age` seconds."""
        if not (max_age and self._last) or self._is_renewed or damage.newest_of(self._sources) is None:
            return None
        if (waited := self._last.now - self._last.renewed_at) <= timedelta(seconds=max_age):
            return None
        return f"No file has been renewed for {span_in_words(waited)}. Does the ERP still export?"

    def save(self, as_read: Records) -> None:
        sources = msgspec.json.encode(self._sources)
        marks = {"is_renewed": self._is_renewed, "is_changed": self.is_changed}
        save_last_import(self._connection, self._plant_id, self.by_hand, self._format, sources, as_read, **marks)


def sources_in(stored: bytes) -> list[Source]:
    return msgspec.json.decode(stored, type=list[Source])
