"""Declares what a mapping file may say, and finds its mistakes. It is data: nothing in it is evaluated."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import msgspec
from msgspec import Meta, Struct

from lotwise.connectors.folder_tables import TABLE_NAMED
from lotwise.errors import LotwiseError
from lotwise.tabular.cells import normalised, plain
from lotwise.tabular.encoding import check_encoding, decode
from lotwise.tabular.file_limits import read_content, require_regular
from lotwise.tabular.findings import Findings
from lotwise.tabular.notation import DateOrder, DecimalMark

Part = TypeVar("Part", bound=Struct)
Title = str | Annotated[int, Meta(ge=1, description="a column's number")]
_Separator = Annotated[str, Meta(pattern=r'^[^\w"\r\n]\Z', description='one character, such as ";" or "\\t"')]

_CHOICES = ("decimal", "date_order", "round", "combine")
_KINDS = {str: "a text", float: "a number", bool: "true or false", list: "a list of texts", dict: "a table"}


class Column(Struct, kw_only=True):
    column: Title | None = None
    value: Any = None
    values: dict[str, Any] | None = None
    otherwise: Any = None
    keep_others: bool = False
    default: Any = None
    factor: float = 1
    divisor: Annotated[float, Meta(gt=0, description="a number above 0")] = 1
    round: Literal["up", "down", "nearest"] | None = None
    combine: Literal["sum", "min", "max"] | None = None


class File(Struct, kw_only=True):
    """A file to read. `header` is false for a file without one, or has the titles that it lacks."""

    file: str | None = None
    sheet: str | None = None
    header: bool | list[str] = True
    separator: _Separator | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None


class SqlFile(File):
    """A file that queries see as a table. An `optional` one is an empty table if it is not there."""

    optional: bool = False
    text: list[str] = []
    numbers: list[str] = []
    dates: list[str] = []


class TableSource(File):
    query: str | None = None
    columns: dict[str, Any] = {}  # each a Column, once it is loaded
    where: dict[str, Any] = {}
    skip_unknown_items: bool = False


class Database(Struct):
    url: str | None = None
    url_from_environment: str | None = None


class _Top(Struct):
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    assumptions: list[str] = []
    database: dict[str, Any] | None = None
    files: dict[str, Any] = {}
    settings: dict[str, Any] = {}


class Spec(Struct):
    """A mapping file. `sources` has the sources of each table, by the name that messages give them."""

    decimal: DecimalMark | None
    date_order: DateOrder | None
    assumptions: list[str]
    settings: dict[str, Any]
    database: Database | None
    files: dict[str, SqlFile]
    sources: dict[str, dict[str, TableSource]]


def load_toml(path: Path) -> dict[str, Any]:
    require_regular(path)
    try:
        text = normalised(decode(read_content(path))[0])
        return tomllib.loads(re.sub(r"(?m)\A```.*|^```\s*\Z", "", re.sub(r"\r\n?", "\n", text)))
    except (ValueError, RecursionError) as error:
        hint = " Put a path with backslashes between single quotes." if re.search(r"\\|[Hh]ex", str(error)) else ""
        raise LotwiseError(f"{path.name} is not valid TOML: {error}.{hint}") from None


class SpecReader:
    def __init__(self, name: str) -> None:
        self._name = name
        self._findings = Findings()

    def read(self, data: dict[str, Any]) -> Spec:
        """Return the mapping, or raise all its mistakes at once."""
        tables = [name for name in TABLE_NAMED if name != "settings"]
        top = self._part({key: value for key, value in data.items() if key not in tables}, _Top, "", tables) or _Top()
        database = None if top.database is None else self._part(top.database, Database, "database")
        files = {name: file for name, each in top.files.items() if (file := self._part(each, SqlFile, f"files.{name}"))}
        if database and bool(database.url) == bool(database.url_from_environment):
            self._fault("database", "give either url or url_from_environment")
        if database and files:
            self._fault("files", "queries run on a database or on files, and this mapping has both")
        for name, file in files.items():
            self._check_file(file, f"files.{name}")
            if not (file.text or file.numbers or file.dates):
                self._fault(f"files.{name}", "list its columns under text, numbers or dates")
        can_query = top.database is not None or bool(top.files)
        sources = {table: dict(self._sources(table, data[table], can_query)) for table in tables if table in data}
        if not sources and not self._findings.faults:
            self._fault("", "it maps no table. Begin with [items]")
        self._findings.raise_faults()
        return Spec(top.decimal, top.date_order, top.assumptions, top.settings, database, files, sources)

    def _sources(self, table: str, data: object, can_query: bool) -> Iterator[tuple[str, TableSource]]:
        entries = data if isinstance(data, list) else [data]
        for number, entry in enumerate(entries, start=1):
            where = table if len(entries) == 1 else f"{table} no. {number}"
            if not (source := self._part(entry, TableSource, where, hint_for=TABLE_NAMED[table].columns)):
                continue
            if source.query is None:
                self._check_file(source, where)
            elif source.file or source.sheet or source.header is not True:
                self._fault(where, "a query has no file, sheet or header")
            elif not can_query:
                self._fault(where, "a query needs [database] with a url, or [files.NAME] for each file that it reads")
            for title, wanted in source.where.items():
                if isinstance(wanted, dict) and wanted.keys() != {"not"}:
                    self._fault(f"{where}, where, {title}", 'write "A", ["A", "B"] or { not = "A" }')
            source.columns = dict(self._columns(table, source.columns, where))
            yield f"{self._name}, {where}", source

    def _columns(self, table: str, data: dict[str, Any], where: str) -> Iterator[tuple[str, Column]]:
        for name, entry in data.items():
            at = f"{where}, column {name}"
            if name not in TABLE_NAMED[table].columns:
                self._fault(at, f"{table} has no such column{suggestion(name, TABLE_NAMED[table].columns)}")
            elif column := self._part(entry if isinstance(entry, dict) else {"column": entry}, Column, at):
                if column.column is None and column.value is None:
                    column.column = name
                elif column.value is not None and column != Column(value=column.value):
                    self._fault(at, "a value stands alone")
                if column.values is None and (column.otherwise is not None or column.keep_others):
                    self._fault(at, "otherwise and keep_others need values")
                if column.combine and (not TABLE_NAMED[table].key or name in TABLE_NAMED[table].key):
                    self._fault(at, "combine is for the other columns of a table that has a key, such as items")
                yield name, column

    def _check_file(self, file: File, where: str) -> None:
        if not file.file:
            self._fault(where, "say where it comes from, with file or query")
        try:
            check_encoding(file.encoding or "utf-8")
        except LotwiseError:
            self._fault(where, f"there is no encoding {file.encoding!r}; Windows' are named like cp1250")

    def _part(
        self, data: object, kind: type[Part], where: str, more_keys: Iterable[str] = (), hint_for: Iterable[str] = ()
    ) -> Part | None:
        if not isinstance(data, dict):
            self._fault(where, "it must be a table")
            return None
        types = {field.name: field.type for field in msgspec.structs.fields(kind)}
        values = {}
        for key, value in data.items():
            if key in hint_for:
                self._fault(where, f"{key} belongs under columns")
            elif key not in types:
                self._fault(where, f"there is no key {key}{suggestion(key, [*types, *more_keys])}")
            else:
                try:
                    is_choice = key in _CHOICES and isinstance(value, str)
                    values[key] = msgspec.convert(plain(value) if is_choice else value, types[key])
                except msgspec.ValidationError:
                    self._fault(f"{where}, {key}" if where else key, f"it must be {_in_words(types[key])}")
                    return None
        return kind(**values)

    def _fault(self, where: str, cause: str) -> None:
        self._findings.faults.append(sentence(f"{self._name}{', ' * bool(where)}{where}: {cause}"))


def sentence(text: str) -> str:
    return text if text.endswith("?") else f"{text}."


def suggestion(name: str, known: Iterable[str]) -> str:
    by_lower_case = {each.lower(): each for each in known}
    for close in get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.75):
        return f"; is it {by_lower_case[close]}?"
    return f"; there are {', '.join(by_lower_case.values())}"


def _in_words(annotation: Any) -> str:
    """Return what a key of this type must hold."""
    origin = get_origin(annotation) or annotation
    parts = get_args(annotation)
    if origin is Annotated:
        return str(parts[1].description)
    if origin is Literal:
        return f"one of {', '.join(parts)}"
    return _KINDS.get(origin) or " or ".join(_in_words(part) for part in parts if part is not NoneType)
