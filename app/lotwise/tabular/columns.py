"""Turns the texts of a file's columns into values, and infers the notation from the values with only one reading."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from lotwise.tabular.cells import Cell, Number
from lotwise.tabular.notation import Notation, currency_in
from lotwise.tabular.spelling import Exact, Unreadable

# This is far below an ERP's rounding errors, and no quotient of a few such numbers overflows.
_MIN_MAGNITUDE = 1e-40
_SPREADSHEET_ERROR = re.compile(
    r"#(?:N/?[ADBV]|(?:DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR|¡VALOR|¡REF)!|NAME\?|#{2,})|Err:\d{3}"
)


class ParsedColumn(NamedTuple):
    """The value of each text of a column, or the cause of its fault. A text for an empty cell has neither."""

    values: dict[str, Any]
    causes: dict[str, str]

    def refuse_vanishing_numbers(self) -> None:
        """Make a fault of each number so near 0 that a connector could not divide by it."""
        for text, value in list(self.values.items()):
            if isinstance(value, float) and 0 < abs(value) < _MIN_MAGNITUDE:
                del self.values[text]
                self.causes[text] = f"{text!r}: it is too near 0 to reckon with; write 0"


def parse_columns(
    texts: Mapping[str, list[str]],
    cells: Mapping[str, Cell],
    required: Collection[str],
    given: Notation,
    usually_points: bool,
) -> tuple[dict[str, ParsedColumn], list[str]]:
    """Return the parsed columns, and the names of those whose own values contradict the `given` notation."""
    distinct = {column: set(texts[column]) for column in texts}
    evidence = {column: _evidence(cells[column], distinct[column]) for column in texts}
    in_file = set().union(*evidence.values())
    parsed = {}
    contradicted = []
    for column, its_texts in distinct.items():
        cell = cells[column]
        shown = _notation_shown(evidence[column])
        nearby = _notation_shown(evidence[column], in_file)
        settled = Notation(given.decimal or nearby.decimal, given.date_order or nearby.date_order)
        parsed[column] = _parse(its_texts, cell, settled, usually_points, column in required)
        if isinstance(cell, Number):
            parsed[column].causes.update(_in_other_currencies(texts[column], parsed[column]))
        against = any(said and seen and said != seen for said, seen in zip(given, shown, strict=True))
        if against and any(len(set(cell.readings(text).values())) > 1 for text in _typed(its_texts)):
            contradicted.append(column)
    return parsed, contradicted


def is_error(text: str) -> bool:
    """Return whether a cell holds a spreadsheet's error, or a formula without a result."""
    return isinstance(text, Unreadable) or bool(_SPREADSHEET_ERROR.fullmatch(text))


def _typed(texts: Collection[str]) -> list[str]:
    """Return the texts whose notation matters: neither plain digits nor a workbook's own numbers."""
    return [text for text in texts if type(text) is str and not text.isdigit()]


def _evidence(cell: Cell, texts: set[str]) -> set[str]:
    """Return the notations that some text can't be read without."""
    return {notation for text in _typed(texts) if len(readings := cell.readings(text)) == 1 for notation in readings}


def _notation_shown(*evidence: set[str]) -> Notation:
    """Return the notation that the first relevant evidence shows, unless that evidence contradicts itself."""

    def one_of(*notations: str) -> Any:
        seen = next((seen for each in evidence if (seen := each.intersection(notations))), set())
        return seen.pop() if len(seen) == 1 else None

    return Notation(one_of("point", "comma"), one_of("dmy", "mdy"))


def _in_other_currencies(texts: list[str], parsed: ParsedColumn) -> dict[str, str]:
    """Return a cause for each text whose currency differs from the column's first."""
    currencies = {text: currency for text in _typed(parsed.values) if (currency := currency_in(text))}
    first = next((currencies[text] for text in texts if text in currencies), None) if currencies else None
    cause = f"the column is in {first}, and currencies are not converted"
    return {text: f"{text!r}: {cause}" for text, currency in currencies.items() if currency != first}


def _parse(texts: set[str], cell: Cell, notation: Notation, usually_points: bool, required: bool) -> ParsedColumn:
    values = {}
    causes = {}
    with_points = notation._replace(decimal="point")
    for text in texts:
        # Where points are usual, 1.250 is a plain decimal unless the file shows otherwise.
        plainly = isinstance(text, Exact) or (notation.decimal is None and usually_points and "," not in text)
        try:
            if isinstance(text, Unreadable):
                raise ValueError(text.cause)
            if "\0" in text:  # A workbook can hold one, and PostgreSQL can't.
                raise ValueError("it holds a zero byte, which no text does")
            if not cell.takes_errors and is_error(text):
                raise ValueError("it is a spreadsheet's error; correct the cell, or empty it")
            if cell.is_blank(text):
                if required:
                    causes[text] = "it needs a value"
            elif (value := cell.parse(text, with_points if plainly else notation)) is not None:
                values[text] = value
        except ValueError as error:
            causes[text] = f"{text[:80]!r}: {error}"
    return ParsedColumn(values, causes)
