"""How a run's winner stands to the planner's requirements."""

from collections.abc import Sequence

from lotwise.changes.wording import is_met_in_words, is_missed, requirement_amount, requirement_name
from lotwise.cli.output import print_table
from lotwise.search.verdict import RequirementResult

_MAX_SHOWN = 12


def print_attainments(attainments: Sequence[RequirementResult], winner: str, every_one: bool) -> None:
    """Those that are missed come first. `winner` heads its column."""
    ordered = sorted(attainments, key=lambda each: (each.met, not is_missed(each)))
    shown = ordered if every_one else ordered[:_MAX_SHOWN]
    rows = [
        (
            requirement_name(each),
            *(
                requirement_amount(each, value)
                for value in (each.required, each.current, each.reached, each.half_width)
            ),
            is_met_in_words(each),
        )
        for each in shown
    ]
    print()
    print_table(["Requirement", "Asked", "Today", winner, "±", "Met"], rows)
    if rest := ordered[len(shown) :]:
        print(f"and {len(rest):,} more, of which {sum(each.met for each in rest):,} are met: --all lists them.")
