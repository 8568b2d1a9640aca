"""Checks arguments as the command line checks the options of the same names."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from numbers import Integral, Real
from os import PathLike, fspath
from pathlib import Path
from typing import Any, get_args

import numpy as np
from msgspec.structs import replace

from lotwise.runs.option_values import COUNTS, OptionError, uncertainty_of
from lotwise.simulation.options import EngineName, RunOptions, Warmup, run_options
from lotwise.tabular.notation import DateOrder, DecimalMark, Notation

Share = float | str  # 0.95 or "95%"
Floors = Share | Mapping[str, Share] | Iterable[Share | Mapping[str, Share]]

_YEARS = range(1900, 9001)  # leaves room for the longest run and horizon


def wrong(name: str, value: object, wanted: str) -> OptionError:
    return OptionError(name, f"it must be {wanted}, and is {repr(value)[:80]}")


def count(name: str, value: object, like: str | None = None) -> int:
    least, most = COUNTS[like or name]
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= (most or math.inf):
        raise wrong(name, value, f"a whole number from {least:,} {f'to {most:,}' if most else 'up'}")
    return int(value)


def count_or_none(name: str, value: object) -> int | None:
    return None if value is None else count(name, value)


def amount_or_none(name: str, value: object) -> float | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real)):
        raise wrong(name, value, "a number")
    try:
        return None if value is None else float(value)
    except OverflowError:
        raise wrong(name, value, "a number that a float can hold") from None


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong(name, value, "True or False")
    return bool(value)


def choice(name: str, value: object, literal: Any) -> Any:
    if not (isinstance(value, str) and value.lower() in get_args(literal)):
        raise wrong(name, value, f"one of {', '.join(map(repr, get_args(literal)))}")
    return value.lower()


def choice_or_none(name: str, value: object, literal: Any) -> Any:
    return None if value is None else choice(name, value, literal)


def path_text(name: str, value: object) -> str:
    if not (isinstance(value, str | PathLike) and (text := fspath(value)) and "\0" not in text):
        raise wrong(name, value, "a path")
    return str(Path(text).expanduser()) if text.startswith("~/") else text  # as a shell would


def text_or_none(value: object) -> str | None:
    """As it would be typed after an option that reads its own text."""
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}"
    return None if value is None else str(value)


def floor_texts(floors: Floors | None) -> list[str]:
    if isinstance(floors, Mapping):
        return [f"{name}={share}" for name, share in floors.items()]
    if isinstance(floors, Iterable) and not isinstance(floors, str | bytes):
        return [text for each in floors for text in floor_texts(each)]
    return [] if floors is None else [str(floors)]


def notation_of(decimal: object, date_order: object = None) -> Notation:
    return Notation(
        choice_or_none("decimal", decimal, DecimalMark), choice_or_none("date_order", date_order, DateOrder)
    )


def run_of(
    days: object,
    warmup: object,
    replications: object,
    seed: object,
    engine: object,
    as_of: object = None,
    uncertainty: object = "off",
) -> RunOptions:
    lengths = count_or_none("days", days), _warmup(warmup)
    draws = count("replications", replications), count("seed", seed)
    options = run_options(*lengths, *draws, choice("engine", engine, EngineName), day_or_none(as_of))
    return replace(options, uncertainty=uncertainty_of(str(uncertainty)))


def _warmup(value: object) -> Warmup | None:
    return "auto" if isinstance(value, str) and value.lower() == "auto" else count_or_none("warmup", value)


def day_or_none(value: object) -> date | None:
    if value is None:
        return None
    with suppress(ValueError):
        day = date.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(day, date) and day.year in _YEARS:
            return date(day.year, day.month, day.day)  # a datetime is a date too
    raise wrong("as_of", value, f"a date such as '2027-01-31', in the years {_YEARS[0]} to {_YEARS[-1]}")
