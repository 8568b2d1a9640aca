"""How a run's winner stands to the planner's requirements, in words."""

from collections.abc import Sequence

from lotwise.cli.output import print_table
from lotwise.search.verdict import Attainment

_MOST_SHOWN = 12


def print_attainments(attainments: Sequence[Attainment], winner: str, every_one: bool) -> None:
    """Those that are missed come first. `winner` heads its column."""
    ordered = sorted(attainments, key=lambda each: (each.met, not is_missed(each)))
    shown = ordered if every_one else ordered[:_MOST_SHOWN]
    rows = [
        (
            *(_name(each), _amount(each, each.required), _amount(each, each.current)),
            *(_amount(each, each.reached), _amount(each, each.half_width)),
            "yes" if each.met else "no" if is_missed(each) else "nearly: within the interval",
        )
        for each in shown
    ]
    print()
    print_table(["Requirement", "Asked", "Today", winner, "±", "Met"], rows)
    if rest := ordered[len(shown) :]:
        print(f"and {len(rest):,} more, of which {sum(each.met for each in rest):,} are met: --all lists them.")


def shortfall(attainments: Sequence[Attainment]) -> list[str]:
    """A sentence, if a requirement is missed."""
    if not (missed := [each for each in attainments if is_missed(each)]):
        return []
    first, others = missed[0], f", and it misses {len(missed) - 1:,} more" if missed[1:] else ""
    return [
        f"The search found no parameters that meet the requirements. {_name(first)} came to "
        f"{_amount(first, first.reached)}, where {_amount(first, first.required)} was asked{others}."
    ]


def is_missed(attainment: Attainment) -> bool:
    """By more than chance."""
    return not attainment.met and abs(attainment.reached - attainment.required) > attainment.half_width


def _name(attainment: Attainment) -> str:
    return {
        "plant_service": "Service level",
        "class_service": f"Service of class {attainment.subject}",
        "item_service": f"Service of {attainment.subject}",
        "stock_value": "Stock value",
    }[attainment.kind]


def _amount(attainment: Attainment, value: float) -> str:
    return f"{value:,.0f}" if attainment.kind == "stock_value" else f"{value:.2%}"
