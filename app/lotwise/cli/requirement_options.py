"""What planners require of a recommendation, as options of `tune` and `schedule add`."""

import math
from typing import Annotated

from typer import BadParameter, Option

from lotwise.search.options import Requirements

_LARGEST_CHANGE = 10.0

MinService = Annotated[
    list[str] | None,
    Option(
        metavar="[NAME=]SHARE",
        help="Of the orders on time: 98% for the plant, A=99% for a class or an item, item:*=90% for each. Repeat it.",
    ),
]
MaxStockValue = Annotated[
    float | None, Option(metavar="AMOUNT", help="The highest mean value of stock and work in progress.")
]
MaxChange = Annotated[
    str | None, Option(metavar="SHARE|off", help="How far a value may move from today's; at 25%, a lead time 2 days.")
]
RestDays = Annotated[
    int, Option(min=0, max=3650, metavar="N", help="Leave an item alone for so many days after a change to it.")
]
MaxItems = Annotated[int | None, Option(min=1, max=10**9, metavar="N", help="Change no more items than this.")]


def requirements_of(
    min_service: list[str] | None,
    max_stock_value: float | None,
    max_change: str | None,
    rest_days: int,
    max_items: int | None,
) -> Requirements:
    floors: dict[str, float] = {}
    for text in min_service or []:
        name, _, share = (part.strip() for part in text.rpartition("="))
        if name in floors:
            raise BadParameter(f"it is given twice for {name or 'the plant'}", param_hint="--min-service")
        floors[name] = share_of(share, "--min-service")
    if max_stock_value is not None and not 0 < max_stock_value < math.inf:
        raise BadParameter("it must be above 0", param_hint="--max-stock-value")
    is_capped = max_change is not None and max_change.lower() != "off"
    cap = share_of(max_change or "", "--max-change", _LARGEST_CHANGE) if is_capped else None
    return Requirements(floors.pop("", None), floors, max_stock_value, cap, rest_days, max_items)


def share_of(text: str, option: str, most: float = 1.0) -> float:
    try:
        share = round(float(text.strip().removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1), 12)
    except ValueError:
        raise BadParameter(f"{text!r} is no share such as 0.95 or 95%", param_hint=option) from None
    if not 0 <= share <= most:
        hint = f". For percent, write {text}%" if "%" not in text and 0 <= share / 100 <= most else ""
        raise BadParameter(f"{text} does not lie between 0 and {most:.0%}{hint}", param_hint=option)
    return share
