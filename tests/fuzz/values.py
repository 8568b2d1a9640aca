"""Texts for a cell: some that it should take, and some that nobody should type."""

import ast
from datetime import date, timedelta
from functools import cache

from lotwise.tabular import cells
from tests.support import ROOT

EXTREMES = ["0", "1", "0.000001", "0.001", "0.5", "0.99", "99.999", "100", "1000", "3650", "100000", "1000000000"]
ABSURD = [
    *("-1", "-0", "-1000000000", "1e-9", "1e-300", "5e-324", "1e12", "1e308", "1e999", "nan", "inf", "-inf"),
    *("2147483648", "9223372036854775808", "9" * 59, "9" * 5000, "1000000 days", "1e300 weeks", "99999:59:59"),
    *("1,250", "1.250,5", "(3)", "3-", "1_0", "0x10", "100%", "1e400%", "²", "٣", "½", "①", "\uff11\uff12", "1e", "."),
]
DATES = [
    *("0001-01-01", "1900-01-29", "1950-01-01", "1970-01-01", "2027-02-29", "2999-12-31", "9999-12-31", "31.12.9999"),
    *("9999-12-31 23:59:59", "9998-12-31", "03/04/2027", "2027-01-04T24:00:00+99:99", "69999", "00:00", "24:00"),
]
TEXTS = [
    *("", " ", "\0", "a\0b", "\ud800", "\udc80", "\ufeff", "\uffff", "\x85", "\u2028", "\x1b[2J", "a\nb", "\r", "İ"),
    *("ß", "ﬃ", "e\u0301", "😀" * 200, "\u0958" * 200, "x" * 201, "1 " * 3000, " " * 5000 + "x", "(" * 3000, "#N/A"),
    *("=1+1", "'", '"', '=""', "'007", "\\", "%s", "{}", "[", "[]", "[a]", "*", "/", "a/b/c", "-", "null", "False"),
]
_MARKS = [*"0123456789.,;:-+eE()[]{}=%/ \t\n\"'|<>&*\\", "\0", "²", "\u00a0"]


def awkward(dice):
    return dice.choice(dice.choice([EXTREMES, EXTREMES, ABSURD, DATES, TEXTS]))


def garbled(dice, text):
    start = dice.randint(0, len(text))
    end = min(len(text), start + dice.choice([0, 1, 1, 3, 20]))
    middle = dice.choice(["", dice.choice(_MARKS), awkward(dice), text[start:end] * dice.choice([2, 1000])])
    return text[:start] + middle + text[end:]


def number(dice):
    anywhere = f"{dice.randint(1000, 9999) / 1000}0e{dice.randint(-9, 8)}"
    return dice.choice([dice.choice(EXTREMES), str(dice.randint(1, 30))] * 2 + [anywhere])


def distribution(dice, number=number):
    a, b, c = (number(dice) for _ in range(3))
    moments = f"{dice.choice(['lognormal', 'normal', 'gamma'])}(mean={a}, {dice.choice(['cv', 'sd', 'variance'])}={b})"
    others = [f"exponential({a})", f"uniform({a}, {b})", f"triangular(low={a}; mode={b}; high={c})"]
    return dice.choice([moments, moments, *others, f"empirical({a}, {b}, {c})", f"empirical({a}: {b}, {c}: {a})"])


def fitting(dice, cell, names):
    """Return a text that a cell of this kind is likely to take. `names` are those that other cells hold."""
    match getattr(cell, "cell", cell):
        case cells.Choice(choices=choices):
            return dice.choice(list(choices.values()))
        case cells.Flag():
            return dice.choice("01")
        case cells.NumberOrDistribution() if dice.random() < 0.6:
            return distribution(dice)
        case cells.Number(minimum=minimum, maximum=maximum):
            return dice.choice([f"{minimum:f}", f"{maximum:f}"]) if dice.random() < 0.2 else number(dice)
        case cells.Day() if dice.random() < 0.6:
            return dice.choice(["mon", "tue", "sun"])
        case cells.Date():
            return (
                dice.choice(DATES) if dice.random() < 0.2 else str(date(2027, 1, 4) - timedelta(dice.randint(-60, 900)))
            )
        case cells.TimeOfDay():
            return f"{dice.randint(0, 23)}:{dice.choice(['00', '01', '59'])}:00"
        case cells.Season():
            return " ".join(dice.choice(["0", "0", "1", "1000", "1e-300"]) for _ in range(12))
    return dice.choice(names)


@cache
def words_of(package):
    """Return the short texts in a reader's source. It compares cells with them, and chance would never hit one."""
    files = sorted((ROOT / "app/lotwise" / package).glob("*.py"))
    assert files, f"there is no package {package}"
    sources = (file.read_text() for file in files)
    constants = (
        node.value for source in sources for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)
    )
    return sorted({text for text in constants if isinstance(text, str) and 0 < len(text) < 25})
