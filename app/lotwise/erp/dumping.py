"""Writes a plant as a folder or a workbook that reads back the same."""

import csv
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from lotwise.erp.cells import Cell, Share, plain
from lotwise.erp.csv_file import TEXT_SUFFIXES
from lotwise.erp.folder_tables import SETTINGS, TABLES
from lotwise.erp.notation import number_readings
from lotwise.erp.sheets import sheets_in
from lotwise.erp.spelling import guarded, spell
from lotwise.erp.table import Table
from lotwise.erp.workbook import WORKBOOK_SUFFIXES
from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.plant.distributions import Constant
from lotwise.plant.model import History, Plant
from lotwise.text import some_of

_CODES = {"items": "item", "work_centers": "work_center"}  # the columns that the model names `code`


class Dumped(NamedTuple):
    """A cell is a text, a number, a date or None."""

    name: str
    columns: list[str]
    length: int
    rows: Iterator[list[Any]]


def dump_plant(plant: Plant, history: History, path: Path, *, force: bool = False) -> dict[str, int]:
    """All tables and all columns, so none is left from an earlier dump. Gives the number of rows in each."""
    tables = [_dumped(table, plant, history) for table in TABLES]
    path = path.resolve()
    is_workbook = path.suffix.lower() == ".xlsx" and not path.is_dir()
    _refuse_to_spoil(path, is_workbook, force)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Beside its place until it is whole. No import reads a hidden folder.
    with TemporaryDirectory(prefix=".lotwise-", dir=path if path.is_dir() else path.parent) as temporary:
        unfinished = Path(temporary, "dump")
        if is_workbook:
            from lotwise.erp.dumped_workbook import write_workbook

            write_workbook(unfinished, tables)
        else:
            unfinished.mkdir()
            for table in tables:
                write_csv(unfinished / f"{table.name}.csv", table)
        moves = {file: path / file.name for file in unfinished.iterdir()} if path.is_dir() else {unfinished: path}
        with held_interrupts():
            for source, target in moves.items():
                source.replace(target)
    return {table.name: table.length for table in tables}


def is_dump(path: Path) -> bool:
    """By the header of its items, since only a dump has every column in our order."""
    with suppress(LotwiseError, OSError):
        for sheet in sheets_in(path / "items.csv" if path.is_dir() else path):
            if sheet.name == "items":
                return any(next(sheet.rows(mark), (0, []))[1] == list(TABLES[0].columns) for mark in sheet.separators)
    return False


def spell_exactly(number: float) -> str:
    """1.1250 for 1.125, which could pass for a thousand and more."""
    text = spell(number)
    digits, e, exponent = text.partition("e")
    return f"{digits}0{e}{exponent}" if len(set(number_readings(text).values())) > 1 else str(text)


def _refuse_to_spoil(path: Path, is_workbook: bool, force: bool) -> None:
    if not (is_workbook or path.is_dir()):
        if path.exists() or path.name.lower().endswith((*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".json", ".zip")):
            raise LotwiseError(f"A dump is a folder, or a workbook named .xlsx. {path} is neither.")
        return
    ours = {f"{table.name}.csv" for table in TABLES}
    names = {plain(table.name) for table in TABLES}
    files = [] if is_workbook else sorted(path.iterdir())
    readable = (file for file in files if file.name.lower().endswith(TEXT_SUFFIXES + WORKBOOK_SUFFIXES))
    tables = [file for file in readable if plain(file.name.partition(".")[0]) in names]
    if rivals := [
        file.name for file in tables if file.is_dir() or (file.name not in ours and file.suffix.lower() == ".csv")
    ]:
        raise LotwiseError(
            f"An import could not tell the dump from {some_of(rivals)} in {path}. Choose another folder."
        )
    replaced = [file.name for file in tables if file.name in ours] + [path.name] * path.is_file()
    if replaced and not force and not is_dump(path):
        raise LotwiseError(f"{path} is not an earlier dump. Add --force to replace {some_of(replaced)}.")


def _dumped(table: Table, plant: Plant, history: History) -> Dumped:
    columns = list(table.columns)
    if table.name == "settings":
        values = ((name, _value(cell, getattr(plant.settings, name))) for name, cell in SETTINGS.items())
        rows = [[name, value] for name, value in values if value is not None]
        return Dumped(table.name, columns, len(rows), iter(rows))
    records: Sequence[Any] = getattr(history if table.name in History._fields else plant, table.name)
    read = attrgetter(*("code" if column == _CODES.get(table.name) else column for column in columns))
    spellers = [lru_cache(2**12, typed=True)(partial(_value, cell)) for cell in table.columns.values()]
    cells = ([speller(value) for speller, value in zip(spellers, read(record), strict=True)] for record in records)
    return Dumped(table.name, columns, len(records), cells)


def _value(cell: Cell, value: Any) -> Any:
    if isinstance(value, Constant):
        return float(value.mean)
    if isinstance(cell, Share) and value is not None and value > 1:
        return _percent(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if value is None or hasattr(value, "year") else str(spell(value))


def _percent(share: float) -> str:
    """A bare share above 1 is taken for a slip."""
    near = 100.0 * share
    tried = (round(near, 9), near, math.nextafter(near, 0), math.nextafter(near, math.inf))
    return f"{spell_exactly(next((percent for percent in tried if percent / 100 == share), near))}%"


def write_csv(path: Path, table: Dumped) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(table.columns)
        writer.writerows(map(_text, row) for row in table.rows)
    if not (content := path.read_bytes()).isascii():  # without the mark, Excel takes it for Windows' code page
        path.write_bytes("\ufeff".encode() + content)


@lru_cache(2**16)
def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    return spell_exactly(cell) if isinstance(cell, float) else spell(cell)
