"""Numbers and dates as people write them. Each function gives every way in which a text can be read."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta
from typing import Literal, NamedTuple

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
FormatName = Literal["lotwise", "mapping", "sap", "odoo", "erpnext", "frepple", "smt2020"]


class Notation(NamedTuple):
    """What the user says of a file's notation. It settles only values that can be read in two ways."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None


def _number_pattern(decimal: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{other}]\d\d)*(?:[{other} ']\d{{3}})+"
    return re.compile(rf"(?=.*\d)([+-]?(?:{thousands}|\d*))(?:[{decimal}](\d*))?(e[+-]?\d+)?", re.ASCII)


_NUMBERS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '", "$€£¥")
_LOOKALIKES |= {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}  # full-width forms
_NEGATIVE = re.compile(r"\((.*)\)|(.*)-")
_LONGEST = 60

# Units that say nothing which would change a number.
_CURRENCY = "eur|usd|gbp|chf|jpy|cny|inr|cad|aud|sek|nok|dkk|pln|czk|huf|brl|mxn"
_PLAIN_UNIT = f"{_CURRENCY}|euros?|pcs|pc|pieces?|ea|each|stk|st|units?"
_SIGNS = {"$": "usd", "€": "eur", "£": "gbp", "¥": "jpy"}
_BESIDE_NUMBER = re.compile(rf"^(?:{_PLAIN_UNIT})(?![a-z])\.? ?| ?(?<![a-z])(?:{_PLAIN_UNIT})\.?$")
MINUTE, DAY = 60, 86_400
_SECONDS_IN = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], MINUTE),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 60 * MINUTE),
    **dict.fromkeys(["d", "day", "days"], DAY),
    **dict.fromkeys(["w", "wk", "wks", "week", "weeks"], 7 * DAY),
}
_WITH_TIME_UNIT = re.compile(rf"(.*\d) ?({'|'.join(_SECONDS_IN)})\.?")
_CLOCK = re.compile(r"(?:(\d+) (?:days?,? )?)?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")

_TIME_OF_DAY = re.compile(r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[ap]m)? *(?:z|utc|[+-]\d\d:?\d*)?$")
_SPREADSHEET_SERIAL = re.compile(r"([3-6]\d{4})(?:[.,]\d+)?")  # 1982 to 2091
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[.日일]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b")
_MONTH_NAMES = (  # English, German, French, Spanish, Italian, Dutch and Portuguese, without accents
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)


def number_readings(text: str) -> dict[str, float]:
    """By decimal mark: `1,250` has two readings, `1,25` one, `abc` none."""
    if len(text) > _LONGEST:
        return {}
    if text.isascii() and text.isdigit():
        return {"point": float(text), "comma": float(text)}
    text = _BESIDE_NUMBER.sub("", text.translate(_LOOKALIKES).strip().lower())
    text = re.sub(r"(?<=\d)[.,]-$|(?<=^-) ", "", text)  # a price of 12,- is not negative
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
    """Of `2 weeks`, `1.5 h` or `01:30:00`. `1:30` has none: it may be hours or minutes."""
    text = text.lower() if len(text) <= _LONGEST else ""
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return dict.fromkeys(_NUMBERS, (days * DAY + (hours * 60 + minutes) * MINUTE + seconds) / unit_seconds)
    if match := _WITH_TIME_UNIT.fullmatch(text):
        return {mark: count * _SECONDS_IN[match[2]] / unit_seconds for mark, count in number_readings(match[1]).items()}
    return {}


def currency_in(text: str) -> str | None:
    named = re.search(f"[$€£¥]|{_CURRENCY}", text.lower())
    return named and _SIGNS.get(named[0], named[0]).upper()


def seconds_in(unit: str) -> int | None:
    return _SECONDS_IN.get(unit.lower().strip(". "))


def is_plain_unit(unit: str) -> bool:
    return bool(re.fullmatch(rf"(?:[$€£¥]|{_PLAIN_UNIT})(?:/(?:pcs|pc|piece|unit|ea))?\.?", unit.lower()))


def is_unit(text: str) -> bool:
    return bool(
        is_plain_unit(text) or seconds_in(text) or re.fullmatch(r"%|k?g|t|[cm]?m|m?l|lbs?|months?", text.lower())
    )


def date_readings(text: str) -> dict[str, date]:
    """By date order: `03/04/2027` has two readings. A time of day is dropped."""
    text = _TIME_OF_DAY.sub("", text.translate(_LOOKALIKES).lower()) if len(text) <= _LONGEST else ""
    if match := _SPREADSHEET_SERIAL.fullmatch(text):
        return dict.fromkeys(("dmy", "mdy"), date(1899, 12, 30) + timedelta(int(match[1])))
    if match := _YEAR_FIRST.fullmatch(text):
        parts = tuple(int(part) for part in match.groups() if part)
        spellings = {"dmy": parts, "mdy": parts}
    elif match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        year = _year(match[4])
        spellings = {"dmy": (year, second, first)}
        if match[2] != ".":  # nobody writes the month first with dots
            spellings["mdy"] = (year, first, second)
    else:
        return _with_month_name(text)
    readings = {}
    for order, parts in spellings.items():
        with suppress(ValueError):
            readings[order] = date(*parts)
    return readings


def _with_month_name(text: str) -> dict[str, date]:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    match re.findall(r"[0-9]+|[^\W\d]+", _FILLER.sub("", bare)):
        case [year, name, day] if len(year) == 4 and year.isdigit():
            pass
        case [name, day, year] if name.isalpha() and len(year) in (2, 4):
            pass
        case [day, name, year] if len(year) in (2, 4):
            pass
        case _:
            return {}
    months = [month for month, names in enumerate(_MONTH_NAMES, start=1) if len(name) > 2 and f" {name}" in f" {names}"]
    with suppress(ValueError, OverflowError):
        (month,) = months
        return dict.fromkeys(("dmy", "mdy"), date(_year(year), month, int(day)))
    return {}


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)
