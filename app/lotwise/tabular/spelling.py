"""Writes values as text that reads back to the same values."""

import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Self

from lotwise.plant.distribution_text import spell_distribution, spell_number
from lotwise.plant.distributions import Constant, Distribution

# A spreadsheet would run such text as a formula. Text that looks guarded is guarded too, so that it can be undone.
_NEEDS_GUARD = re.compile(r"'*[=+\-@\t\r]|'+0\d+$")
_KEPT_AS_TEXT = re.compile(r"""'(0\d+)|="([^"]*)\"""")  # Exports keep a code's leading zeros in these ways.
_ZERO_PADDING = re.compile(r"0+(?:-0+)*")
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')


class Exact(str):
    """A number that a program stored as such, so its point is a decimal point whatever the file's notation."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exact) and str.__eq__(self, other)

    __hash__ = str.__hash__


class Unreadable(str):
    """A cell that is a fault in whatever column it is read."""

    cause: str

    def __new__(cls, text: str, cause: str) -> Self:
        self = super().__new__(cls, text)
        self.cause = cause
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unreadable) and str.__eq__(self, other) and self.cause == other.cause

    __hash__ = str.__hash__


class Respelled(str):
    """A code whose accents or spaces the ERP stores in another way than Lotwise."""

    original: str

    def __new__(cls, text: str, original: str) -> Self:
        self = super().__new__(cls, text)
        self.original = original
        return self


class Incidental(str):
    """A value in which two rows of one record may differ, since no result depends on it."""


UNCALCULATED = Unreadable("=…", "the formula has no result; open the workbook in a spreadsheet and save it")


def as_written(code: str) -> str:
    """Return a code as the ERP spells it."""
    return code.original if isinstance(code, Respelled) else code


def spell(value: object) -> str:
    """Return a value as the text of a cell."""
    match value:
        case None:
            return ""
        case Exact() | Unreadable():
            return value
        case bool():
            return "yes" if value else "no"
        case float():
            return spell_number(value) if value.is_integer() else Exact(spell_number(value))
        case Decimal():  # Its digits are kept, because it may be a long code.
            whole = value.is_finite() and value == value.to_integral_value()
            return f"{value.to_integral_value():f}" if whole else Exact(f"{value:f}")
        case Constant():
            return spell(float(value.mean))
        case tuple():
            return " ".join(map(spell, value))
        case datetime():
            return value.isoformat(" ", "seconds")
        case time():
            return value.isoformat("seconds" if value.second else "minutes")
        case timedelta():
            minutes, milliseconds = divmod(abs(round(value.total_seconds() * 1000)), 60_000)
            seconds = f"{milliseconds / 1000:06.3f}".rstrip("0").removesuffix(".")
            return f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds}"
    return spell_distribution(value) if isinstance(value, Distribution) else str(value)


@lru_cache
def significant_format(number_format: str) -> str:
    """Return `%`, or zeros such as `00-000`, if a spreadsheet's number format changes what a number means."""
    for_positives = number_format.partition(";")[0]
    if "%" in _FORMAT_LITERAL.sub("", for_positives):
        return "%"
    zeros = re.sub(r'[\\"]', "", for_positives)
    return zeros if len(zeros) > 1 and _ZERO_PADDING.fullmatch(zeros) else ""


def number_as_shown(number: float, number_format: str) -> str:
    """Return a spreadsheet's number with all its digits, as a percentage or a padded code if its format says so."""
    pattern = significant_format(number_format)
    if pattern == "%":
        return Exact(f"{Decimal(repr(number)).scaleb(2):f}%")
    text = spell(float(number))
    if not (pattern and text.isdigit()):
        return text
    digits = text.zfill(pattern.count("0"))
    surplus = len(digits) - pattern.count("0")
    return digits[:surplus] + pattern.replace("0", "{}").format(*digits[surplus:])


def guarded(text: str) -> str:
    """Return text for a CSV file that a spreadsheet shows and does not run. Workbooks need no guard."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguarded(text: str) -> str:
    """Return the text without the marks that keep a spreadsheet from running it or dropping its zeros."""
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        return kept[1] or kept[2]
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text, 1) else text
