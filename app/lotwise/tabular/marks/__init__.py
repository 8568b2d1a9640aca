"""What a sheet shows and its values don't tell: errors, formulas without a result, formats that matter, merges.

calamine reads the values, and gives an empty cell for the first two. A module for each kind of workbook finds them.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache

from lotwise.tabular.spelling import Exact, Unreadable, spell

UNCALCULATED = Unreadable("=…", "the formula has no result; open the workbook in a spreadsheet and save it")

_ZEROS = re.compile(r"0+(?:-0+)*")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')


@dataclass
class Marks:
    """By row and then column, both from 0. `merged` has the first row, the last row and the column."""

    texts: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    formats: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    merged: list[tuple[int, int, int]] = field(default_factory=list)


@lru_cache
def pattern_that_matters(number_format: str) -> str:
    """`%`, or zeros such as `00000` or `00-000`. Other formats leave a number's meaning as it is."""
    for_positives = number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", for_positives):
        return "%"
    zeros = re.sub(r'[\\"]', "", for_positives)
    return zeros if len(zeros) > 1 and _ZEROS.fullmatch(zeros) else ""


def number_as_shown(number: float, number_format: str) -> str:
    pattern = pattern_that_matters(number_format)
    if pattern == "%":
        return Exact(f"{Decimal(repr(number)).scaleb(2):f}%")
    text = spell(float(number))
    if not (pattern and text.isdigit()):
        return text
    digits = text.zfill(pattern.count("0"))
    surplus = len(digits) - pattern.count("0")
    return digits[:surplus] + pattern.replace("0", "{}").format(*digits[surplus:])
