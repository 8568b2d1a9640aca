"""What each ERP's API offers: a test of its rights, its tables as sheets, and the reading and writing of a record."""

import os
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, TypeVar

from msgspec import Struct, msgpack

from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import ErpError, Http, PassingError
from lotwise.notices import Notice
from lotwise.plant.links import Raw, Record
from lotwise.tabular.cells import PADDING, NumberedRow
from lotwise.tabular.file_limits import check_shape
from lotwise.tabular.spelling import spell

Entry = TypeVar("Entry")
Cursor = TypeVar("Cursor")

NOWHERE = Path(os.devnull)  # A connector that looks for files beside a pulled sheet finds none.
_CHUNK_ROWS = 1000


class Lack(Struct, frozen=True):
    """A right or a module that the connection lacks. `needed_for` is None for what a pull can do without."""

    kind: Literal["right", "module"]
    name: str
    needed_for: Literal["pull", "push"] | None
    message: str

    @property
    def notice(self) -> Notice:
        code = "right_missing" if self.kind == "right" else "module_missing"
        return Notice(code, self.message, "warning", name=self.name)


class Access(NamedTuple):
    """What a test of the connection has found. `version` is the ERP's, if it tells."""

    version: str | None
    lacks: list[Lack]


class Current(NamedTuple):
    """A record's fields as they are now, in the terms of its `Record`. `version` is what makes a stale write fail."""

    values: Mapping[str, Raw]
    version: Any = None


class Call(Struct, frozen=True):
    """A write, as a dry run shows it. It holds no secret: `ErpApi.send` adds that."""

    method: str
    path: str
    body: Any
    headers: dict[str, str] = {}


class PulledSheet:
    """The records of one table, as the sheet that the ERP's own export would give. Messages name them by their keys.

    A sheet that `is_history` holds documents, of which a later pull asks only for those that are open or have changed.
    """

    separators = "\t"

    def __init__(self, name: str, titles: Sequence[str], *, is_history: bool = False) -> None:
        self.name = name
        self.label = name
        self.path = NOWHERE / name
        self.is_history = is_history
        self.titles = list(titles)
        self.keys: list[str] = []
        self.deleted: set[str] = set()  # the keys of documents that an earlier pull has read, and that are gone
        self._chunks: list[bytes] = []  # A large plant's rows would else take hundreds of megabytes.
        self._rows: list[list[str]] = []

    def add(self, key: object, values: Iterable[object]) -> None:
        """Add a row of the record or document that has this key. All rows of one document have the same."""
        check_shape(self.label, rows=len(self.keys) + 1)
        self.keys.append(_text(key))
        self._rows.append(list(map(_text, values)))
        if len(self._rows) == _CHUNK_ROWS:
            self._chunks.append(zlib.compress(msgpack.encode(self._rows), 1))
            self._rows = []

    def key_of(self, number: int) -> str:
        return self.keys[number - 2]

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        packed = (row for chunk in self._chunks for row in msgpack.decode(zlib.decompress(chunk)))
        return enumerate(chain([self.titles], packed, self._rows), start=1)


@lru_cache(maxsize=2**14, typed=True)
def _text(value: object) -> str:
    return str(spell(value)).strip(PADDING)


class Pulled(NamedTuple):
    """The sheets of a pull. `mark` is JSON of the API's own, from which the next pull tells what has changed."""

    sheets: list[PulledSheet]
    mark: Any
    lacks: Sequence[Lack] = ()  # what it has done without
    is_anew: bool = False  # It has all history in spite of the last mark, since old documents may now read otherwise.


class ErpApi(ABC):
    """A running ERP. Nothing is sent before a method needs it.

    `test` and `pull` try their calls again, by `http.retried`. `read` and `send` try once, since after any failure a
    push must read again before it writes. An expired session is a PassingError, after which the next try logs in.
    """

    needs: tuple[Literal["database", "user"], ...] = ()  # the options that a connection can't do without
    can_pull = True

    def __init__(self, endpoint: Endpoint, http: Http) -> None:
        self.endpoint = endpoint
        self.http = http
        self.label = http.label

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.http.close()

    @abstractmethod
    def test(self) -> Access:
        """Log in, and return all that is lacking. It changes nothing in the ERP."""

    def pull(self, mark: Any) -> Pulled:
        """Return all master data, stock and open documents, and the documents that have changed since the `mark`.

        Without a mark, it returns all history. A document that was cancelled must come too, to be taken out.
        Orders are read before the master data, so that all they name is there. A lack that a pull needs is an error.
        """
        raise NotImplementedError

    @abstractmethod
    def read(self, record: Record) -> Current | None:
        """Return all of the record's `values` as they are now, or None if the record is gone."""

    @abstractmethod
    def call_to_write(self, record: Record, values: Mapping[str, Raw], current: Current) -> Call:
        """Return the call that gives these fields these values, and leaves all others as they are."""

    @abstractmethod
    def send(self, call: Call) -> None:
        """Send a write. Raise RefusedError if the ERP says no, and PassingError if the record has changed meanwhile."""

    def paged(
        self,
        table: str,
        page_after: Callable[[Cursor | None], Sequence[Entry]],
        count_after: Callable[[Cursor | None], int],
        cursor_of: Callable[[Entry], Cursor],
    ) -> Iterator[Sequence[Entry]]:
        """Yield a table's pages, each beginning after the last one's key, so that no edit meanwhile shifts them.

        A short page is not the last, and an empty one is the end only if the ERP counts no more records.
        """
        seen: set[Cursor] = set()
        cursor: Cursor | None = None

        def next_page() -> Sequence[Entry]:
            if not (page := page_after(cursor)) and (left := count_after(cursor)):
                raise PassingError(f"{self.label} counts {left:,} more records of {table}, and sends none.")
            return page

        while page := self.http.retried(next_page):
            if (cursor := cursor_of(page[-1])) in seen:
                raise ErpError(f"{self.label} sends the same page of {table} again and again.")
            seen.add(cursor)
            yield page
