"""Values as the text that reads back to them."""

import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Self

from lotwise.plant.distribution_text import spell_distribution, spell_number
from lotwise.plant.distributions import Constant, Distribution

# What a spreadsheet would run as a formula, and what would pass for guarded: so the guard can be undone.
_NEEDS_GUARD = re.compile(r"'*[=+\-@\t\r]|'+0\d+$")
_KEPT_AS_TEXT = re.compile(r"""'(0\d+)|="([^"]*)\"""")  # as exports keep a code's leading zeros


class Exact(str):
    """A number that was never typed, so its point is a decimal point whatever the file's notation."""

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


def as_written(code: str) -> str:
    return code.original if isinstance(code, Respelled) else code


def spell(value: object) -> str:
    match value:
        case None:
            return ""
        case Exact() | Unreadable():
            return value
        case bool():
            return "yes" if value else "no"
        case float():
            return spell_number(value) if value.is_integer() else Exact(spell_number(value))
        case Decimal():  # its digits are kept, for it may be a long code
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


def guarded(text: str) -> str:
    """Text for a CSV file, such that a spreadsheet shows it and doesn't run it. Workbooks need no guard."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguarded(text: str) -> str:
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        return kept[1] or kept[2]
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text, 1) else text
