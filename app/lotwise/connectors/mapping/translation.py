"""Translates a source's texts into those of Lotwise's columns, with filters, value maps, constants and factors."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lotwise.connectors.mapping.spec import Column
from lotwise.tabular.body import Body
from lotwise.tabular.cells import Cell, Number, UnlessZero, normalised
from lotwise.tabular.columns import is_error
from lotwise.tabular.findings import Findings
from lotwise.tabular.notation import Notation
from lotwise.tabular.spelling import Exact, Unreadable, spell
from lotwise.tabular.table import Row, Table

_ANY_NUMBER = Number(-math.inf, math.inf)
_ROUNDING: dict[str | None, Callable[[float], float]] = {
    "up": math.ceil,
    "down": math.floor,
    "nearest": lambda number: math.floor(number + 0.5),
}
_COMBINING: dict[str | None, Callable[[list[float]], float]] = {"sum": math.fsum, "min": min, "max": max}


class _Stated(Exact):
    """A text from the mapping itself, which is therefore in Lotwise's own notation and unit."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Stated) and str.__eq__(self, other)

    __hash__ = str.__hash__


@dataclass(frozen=True)
class _Scaled(Cell):
    cell: Cell
    column: Column

    def is_blank(self, text: str) -> bool:
        return self.cell.is_blank(text)

    def readings(self, text: str) -> Mapping[str, object]:
        return _ANY_NUMBER.readings(text)

    def parse(self, text: str, notation: Notation) -> Any:
        if isinstance(text, _Stated) or text.endswith("%"):  # it brings its own unit
            return self.cell.parse(text, notation)
        number = float(f"{_ANY_NUMBER.parse(text, notation) * self.column.factor / self.column.divisor:.15g}")
        if self.column.round and math.isfinite(number):
            number = float(_ROUNDING[self.column.round](number))
        try:
            return self.cell.parse(spell(number), Notation("point"))
        except ValueError as error:
            hint = '; say round = "up"' if "whole" in str(error) else ""
            raise ValueError(f"that makes {number:g}, and {error}{hint}") from None


def cell_for(column: Column, cell: Cell) -> Cell:
    return _Scaled(cell, column) if _scales(column) else cell


def mistakes_in(column: Column, cell: Cell) -> Iterator[str]:
    """Yield the column's mistakes that can be found without any data."""
    is_number = isinstance(cell.cell if isinstance(cell, UnlessZero) else cell, Number)
    if (_scales(column) or column.combine) and not is_number:
        yield "factor, divisor, round and combine are for numbers"
    for value in (column.value, column.default, column.otherwise, *(column.values or {}).values()):
        try:
            if isinstance(value, list | dict):
                raise ValueError("it must be a single value")
            if not cell.is_blank(text := _stated(value)):
                cell.parse(text, Notation("point"))
        except ValueError as error:
            yield f"{value!r}: {error}"


def translated(column: Column, body: Body, cell: Cell) -> list[str]:
    if column.value is not None:
        return [_stated(column.value)] * len(body.numbers)
    texts = body.texts[str(column.column)]
    if column.values is None and column.default is None:
        return texts
    values = {key: _stated(value) for key, value in (column.values or {}).items()}
    in_any_case = {_comparable(key): value for key, value in values.items()}

    def translate(text: str) -> str:
        if (value := values.get(str(text), in_any_case.get(_comparable(text)))) is not None:
            return value
        if is_error(text):
            return text
        if not text or (column.values is None and cell.is_blank(text)):
            return _stated(column.default)
        if column.values is None or column.keep_others:
            return text
        if column.otherwise is not None:
            return _stated(column.otherwise)
        return Unreadable(text, "the mapping does not list it; add it to values, or give otherwise")

    return list(map({text: translate(text) for text in set(texts)}.__getitem__, texts))


def passing(texts: list[str], wanted: object) -> list[bool]:
    """Return whether each text passes the filter `wanted`: a value, a list of them, or either under `not`."""
    excluded = isinstance(wanted, dict)
    listed = wanted["not"] if isinstance(wanted, dict) else wanted
    values = {_comparable(spell(value)) for value in (listed if isinstance(listed, list) else [listed])}
    verdicts = {text: (_comparable(text) in values) != excluded for text in set(texts)}
    return [verdicts[text] for text in texts]


def combined(rows: list[Row], columns: Mapping[str, Column], table: Table, findings: Findings) -> list[Row]:
    """Combine the rows of each key. Those that differ in another column stay apart, and are a fault."""
    if not (combining := {name: _COMBINING[column.combine] for name, column in columns.items() if column.combine}):
        return rows
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.values.get(name) for name in columns if name not in combining), []).append(row)
    for first, *others in groups.values():
        for name, combine in combining.items():
            if values := [row.values[name] for row in (first, *others) if name in row.values]:
                number = combine([getattr(value, "mean", value) for value in values])
                try:
                    first.values[name] = table.columns[name].parse(spell(float(number)), Notation("point"))
                except ValueError as error:
                    findings.faults.append(first.fault(name, f"with the other rows that makes {number:g}, and {error}"))
    return [first for first, *_ in groups.values()]


def _scales(column: Column) -> bool:
    return column.factor != 1 or column.divisor != 1 or column.round is not None


def _stated(value: object) -> str:
    return _Stated(spell(value))


def _comparable(text: str) -> str:
    """Return the text without its case, and with a database's true and false as a file's yes and no."""
    folded = normalised(text).strip().casefold()
    return {"true": "yes", "false": "no"}.get(folded, folded)
