"""Finds every value that a written number, duration or date could mean."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Literal, NamedTuple

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


MINUTE = 60
DAY = 86_400

_MAX_LENGTH = 60
# Babel's strict parser misses the second reading of +1,250 and refuses 1 250, and its lenient one takes 1,5 for 15.
_NUMBER = r"(?=.*\d)([+-]?(?:[1-9]\d?\d?(?:[{group}]\d\d)*(?:[{group} ']\d\d\d)+|\d*))(?:[{mark}](\d*))?(e[+-]?\d+)?"
_NUMBERS = {
    "point": re.compile(_NUMBER.format(mark=".", group=","), re.ASCII),
    "comma": re.compile(_NUMBER.format(mark=",", group="."), re.ASCII),
}
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '", "$€£¥")
_LOOKALIKES |= {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}  # These are the full-width forms.
_NEGATIVE = re.compile(r"\((.*)\)|(.*)-")

# These units do not change what a number means.
_CURRENCY = "eur|usd|gbp|chf|jpy|cny|inr|cad|aud|sek|nok|dkk|pln|czk|huf|brl|mxn"
_PLAIN_UNIT = f"{_CURRENCY}|euros?|pcs|pc|pieces?|ea|each|stk|st|units?"
_SIGNS = {"$": "usd", "€": "eur", "£": "gbp", "¥": "jpy"}
_BESIDE_NUMBER = re.compile(rf"^(?:{_PLAIN_UNIT})(?![a-z])\.? ?| ?(?<![a-z])(?:{_PLAIN_UNIT})\.?$")
_WITH_TIME_UNIT = re.compile(r"(.*\d) ?([a-z]+)\.?")
_CLOCK = re.compile(r"(?:(\d+) (?:days?,? )?)?(\d+:[0-5]\d:[0-5]\d(?:\.\d+)?)")

_TIME_OF_DAY = re.compile(r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[ap]m)? *(?:z|utc|[+-]\d\d:?\d*)?$")
_SPREADSHEET_SERIAL = re.compile(r"([3-6]\d{4})(?:[.,]\d+)?")  # These are the years 1982 to 2091.
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[.日일]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b")
_MONTH_LOCALES = ("en", "de", "de_AT", "fr", "es", "it", "nl", "pt")


class Notation(NamedTuple):
    """A notation is how the user says that files are written. It settles only what can be read in two ways."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None


def number_readings(text: str) -> dict[str, float]:
    """Return the number under each decimal mark that fits: `1,250` has two readings, `1,25` one, and `abc` none."""
    if len(text) > _MAX_LENGTH:
        return {}
    if text.isascii() and text.isdigit():
        return {"point": float(text), "comma": float(text)}
    text = _BESIDE_NUMBER.sub("", text.translate(_LOOKALIKES).strip().lower())
    text = re.sub(r"(?<=\d)[.,]-$|(?<=^-) ", "", text)  # A price of 12,- is not negative.
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    readings = {}
    for mark, pattern in _NUMBERS.items():
        if match := pattern.fullmatch(text):
            whole = re.sub(r"[^\d-]", "", match[1])
            with suppress(ValueError):
                readings[mark] = float(f"{whole}.{match[2] or ''}{match[3] or ''}")
    return readings


def duration_readings(text: str, unit_seconds: int) -> dict[str, float]:
    """Return the readings of `2 weeks`, `1.5 h` or `01:30:00`. `1:30` has none, since it may be hours or minutes."""
    text = text.lower() if len(text) <= _MAX_LENGTH else ""
    if (clock := _CLOCK.fullmatch(text)) and (seconds := _seconds(f"{clock[1] or 0} days {clock[2]}")) is not None:
        return dict.fromkeys(_NUMBERS, seconds / unit_seconds)
    if (match := _WITH_TIME_UNIT.fullmatch(text)) and (seconds := seconds_in(match[2])):
        return {mark: count * seconds / unit_seconds for mark, count in number_readings(match[1]).items()}
    return {}


def seconds_in(unit: str) -> float | None:
    """Return the length of a unit from seconds to weeks. Months and years vary, and `m` may be metres."""
    unit = unit.lower().strip(". ")
    return _seconds(f"1 {unit}") if re.fullmatch(r"(?:s|min|h|d|w)[a-z]*", unit) else None


@lru_cache(maxsize=2**12)
def _seconds(duration: str) -> float | None:
    from pytimeparse2 import parse

    seconds = parse(duration)
    return seconds if isinstance(seconds, int | float) else None


def currency_in(text: str) -> str | None:
    named = re.search(f"[$€£¥]|{_CURRENCY}", text.lower())
    return named and _SIGNS.get(named[0], named[0]).upper()


def is_plain_unit(unit: str) -> bool:
    """Return whether a unit is a currency or a count of pieces."""
    return bool(re.fullmatch(rf"(?:[$€£¥]|{_PLAIN_UNIT})(?:/(?:pcs|pc|piece|unit|ea))?\.?", unit.lower()))


def is_unit(text: str) -> bool:
    return bool(
        is_plain_unit(text) or seconds_in(text) or re.fullmatch(r"%|k?g|t|[cm]?m|m?l|lbs?|months?", text.lower())
    )


def date_readings(text: str) -> dict[str, date]:
    """Return the date under each order that fits: `03/04/2027` has two readings. A time of day is dropped."""
    text = _TIME_OF_DAY.sub("", text.translate(_LOOKALIKES).lower()) if len(text) <= _MAX_LENGTH else ""
    if match := _SPREADSHEET_SERIAL.fullmatch(text):
        return dict.fromkeys(("dmy", "mdy"), date(1899, 12, 30) + timedelta(int(match[1])))
    if match := _YEAR_FIRST.fullmatch(text):
        parts = tuple(int(part) for part in match.groups() if part)
        spellings = {"dmy": parts, "mdy": parts}
    elif match := _YEAR_LAST.fullmatch(text):
        first = int(match[1])
        second = int(match[3])
        year = _year(match[4])
        spellings = {"dmy": (year, second, first)}
        if match[2] != ".":  # Nobody writes the month first with dots.
            spellings["mdy"] = (year, first, second)
    else:
        return _with_month_name(text)
    readings = {}
    for order, parts in spellings.items():
        with suppress(ValueError):
            readings[order] = date(*parts)
    return readings


def _with_month_name(text: str) -> dict[str, date]:
    match re.findall(r"[0-9]+|[^\W\d]+", _FILLER.sub("", _without_accents(text))):
        case [year, name, day] if len(year) == 4 and year.isdigit():
            pass
        case [name, day, year] if name.isalpha() and len(year) in (2, 4):
            pass
        case [day, name, year] if len(year) in (2, 4):
            pass
        case _:
            return {}
    months = {month for known, month in _months().items() if len(name) > 2 and known.startswith(name)}
    with suppress(ValueError, OverflowError):
        (month,) = months
        return dict.fromkeys(("dmy", "mdy"), date(_year(year), month, int(day)))
    return {}


@cache
def _months() -> dict[str, int]:
    """Return the number of each month by its names, in lower case and without accents."""
    from babel.dates import get_month_names

    names = (get_month_names(width, locale=locale) for locale in _MONTH_LOCALES for width in ("wide", "abbreviated"))
    months = {_without_accents(name.lower()): month for each in names for month, name in each.items()}
    return months | {"maerz": 3, "mrz": 3}  # Windows and SAP write these, and Babel lacks them.


def _without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)
