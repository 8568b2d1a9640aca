"""An ERP's lot limits and stock levels as the columns of `items`."""

import math

from lotwise.plant.model import COUNTED_UNITS


def round_up(number: float) -> int:
    """A conversion's rounding error does not count: 3.0000000001 is 3."""
    return math.ceil(round(number, 6))


def lot_limits(unit: str | None, least: float | None, multiple: float | None) -> dict[str, float | None]:
    """ERPs fill in 1 by default, which limits nothing where units are counted."""
    idle = (0, 1) if _is_counted(unit) else (0,)
    return {"min_lot": None if least in idle else least, "lot_multiple": None if multiple in idle else multiple}


def refill_lot(unit: str | None, minimum: float, maximum: float) -> dict[str, object]:
    """The fixed lot that comes nearest to refilling from a minimum to a maximum."""
    if (span := round(maximum - minimum, 6)) <= 0:
        return {}
    return {"lot_rule": "fixed", "lot_size": round_up(span) if _is_counted(unit) else span}


def _is_counted(unit: str | None) -> bool:
    return unit is None or unit.lower() in COUNTED_UNITS
