"""A study's chart is a set of panels, whose bars show our figures beside the published ones."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

PAPER = "Paper"


class ComparedRow(Struct, frozen=True):
    """A case's published figure, and ours with the half width of its 95 % interval."""

    case: str
    published: float | None
    measured: float
    half_width: float


class Bars(NamedTuple):
    """One series of bars, with a value or None for each case."""

    name: str
    values: Sequence[float | None]
    half_widths: Sequence[float] | None = None


class Panel(NamedTuple):
    title: str
    unit: str
    cases: Sequence[str]
    series: Sequence[Bars]


def against_the_paper(title: str, unit: str, rows: Sequence[ComparedRow], ours: str = "Lotwise") -> Panel:
    measured = Bars(ours, [row.measured for row in rows], [row.half_width for row in rows])
    return Panel(title, unit, [row.case for row in rows], [Bars(PAPER, [row.published for row in rows]), measured])
