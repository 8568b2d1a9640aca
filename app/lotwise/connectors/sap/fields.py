"""SAP's kinds of field. It writes "none" as zeros, and pads keys with them."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from lotwise.tabular.cells import Cell, Date, ErpCode, Number, TimeOfDay
from lotwise.tabular.notation import Notation, date_readings

_NULLS = frozenset({"", "null", "\\n"})
_AS_A_NUMBER = re.compile(r"([1-9]\d{0,2}(?:\W\d{3})+|\d+)(?:[.,]00?)?")
_NO_DATE = re.compile(r"[0\W]*")


def unpadded(code: str) -> str:
    """What all spellings of a key share. SAP pads those that are all digits, and spreadsheets take them for numbers."""
    if not code.isdigit() and (number := _AS_A_NUMBER.fullmatch(code)):
        code = re.sub(r"\D", "", number[1])
    return code.lstrip("0") if code.isdigit() else code.upper()


class Name(ErpCode):
    blanks = _NULLS


class Key(Name):
    """Joins tables, or stands for a choice."""

    def parse(self, text: str, notation: Notation) -> Any:
        return unpadded(super().parse(text, notation)) or None


class NeededKey(Key):
    def parse(self, text: str, notation: Notation) -> Any:
        return super().parse(text, notation) or "0"


class Mark(Cell):
    """Mostly X, but a purchase may be marked L (deleted) or S (blocked)."""

    blanks = _NULLS | {"0", "-", "false", "no", "n"}

    def parse(self, text: str, notation: Notation) -> bool:
        return True


class SapDate(Date):
    def parse(self, text: str, notation: Notation) -> Any:
        if _NO_DATE.fullmatch(text):
            return None
        if max(date_readings(text).values(), default=date.max).year < 1950:  # "valid from 01.01.1900"
            return None
        return super().parse(text, notation)


class Seconds(Number):
    """As stored, or as the time of day that is shown."""

    def parse(self, text: str, notation: Notation) -> float:
        if ":" not in text:
            return super().parse(text, notation)
        at = TimeOfDay().parse(text, notation)
        return at.hour * 3600 + at.minute * 60 + at.second


class Workdays(Name):
    def parse(self, text: str, notation: Notation) -> str:
        if not re.fullmatch(r"[01]{28,31}", text):
            raise ValueError("it must have a 0 or 1 for each day of the month. Did a spreadsheet make a number of it?")
        return text


@dataclass(frozen=True)
class OrEmpty(Cell):
    """For a column that a table must have, though not in every row."""

    cell: Cell
    blanks = frozenset()

    def parse(self, text: str, notation: Notation) -> Any:
        return None if self.cell.is_blank(text) else self.cell.parse(text, notation)
