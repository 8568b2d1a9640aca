"""These functions put a run's results into a planner's words, for both the terminal and the report."""

from collections.abc import Sequence

from lotwise.notices import Notice
from lotwise.search.comparison import Saving
from lotwise.search.promise import HoldOut, overstatement
from lotwise.search.verdict import RequirementResult
from lotwise.text import money

_NOTABLE_OVERSTATEMENT = 0.01


def saving_in_words(saving: Saving) -> str:
    return f"{money(saving.mean)} a day (95% interval {money(saving.low)} to {money(saving.high)})"


def losses_in_words(share: float) -> str:
    return f"That is the saving to expect. In {max(share, 0.01):.0%} of the replications, they cost more than today's."


def hold_out_in_words(hold_out: HoldOut) -> str:
    words = [
        f"Tuned on the sales before {hold_out.first_day}, Lotwise promised a cost of {money(hold_out.promised_cost)} "
        f"a day at {hold_out.promised_service:.1%} service. The sales since gave {money(hold_out.realised_cost)} at "
        f"{hold_out.realised_service:.1%}."
    ]
    if hold_out.promised_saving > 0:
        words.append(
            f"Against the textbook's formula it promised to save {money(hold_out.promised_saving)} a day, and saved "
            f"{money(hold_out.realised_saving)} ± {money(hold_out.realised_half_width)}."
        )
    if overstatement(hold_out)[0] >= _NOTABLE_OVERSTATEMENT:
        words.append("The saving that is promised now is smaller for it.")
    return " ".join(words)


def why_keep(saving: Saving, requirements: Sequence[RequirementResult]) -> str:
    """Return why the verdict is to keep, given the `saving` of the best policy that was found."""
    if saving.high <= 0:
        return "The search found no change that is worth making."
    if saving.low > 0 and not all(each.met for each in requirements):
        return "The best found cost less, but are further from the requirements."
    if saving.low > 0:
        return "The best found cost less in these replications, which are too few to trust that."
    return f"No saving is proven: {saving_in_words(saving)}."


def shortfall(requirements: Sequence[RequirementResult]) -> list[Notice]:
    """Return a warning if a requirement is missed."""
    if not (missed := [each for each in requirements if is_missed(each)]):
        return []
    first = missed[0]
    others = f", and it misses {len(missed) - 1:,} more" if missed[1:] else ""
    message = (
        f"The search found no parameters that meet the requirements. {requirement_name(first)} came to "
        f"{requirement_amount(first, first.reached)}, where {requirement_amount(first, first.required)} was asked"
        f"{others}."
    )
    return [Notice("requirements_missed", message, "warning", missed=len(missed))]


def is_missed(requirement: RequirementResult) -> bool:
    """Return whether the requirement is missed by more than chance."""
    return not requirement.met and abs(requirement.reached - requirement.required) > requirement.half_width


def requirement_name(requirement: RequirementResult) -> str:
    return {
        "plant_service": "Service level",
        "class_service": f"Service of class {requirement.subject}",
        "item_service": f"Service of {requirement.subject}",
        "stock_value": "Stock value",
    }[requirement.kind]


def requirement_amount(requirement: RequirementResult, value: float) -> str:
    return f"{value:,.0f}" if requirement.kind == "stock_value" else f"{value:.2%}"


def is_met_in_words(requirement: RequirementResult) -> str:
    return "yes" if requirement.met else "no" if is_missed(requirement) else "nearly: within the interval"
