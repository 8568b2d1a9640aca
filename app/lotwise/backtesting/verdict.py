"""What the measures come to, in one word and in one sentence."""

from collections.abc import Sequence

from lotwise.backtesting.measures import figure
from lotwise.store.backtests import Measure, Verdict

# Any measure can refute the model. Only deliveries can confirm it: stock is one snapshot, and suppliers are an input.
# They don't confirm the shop's times, since slack in the planned lead times hides a shop that is modelled too quick.
_CONFIRMING = ("service_level", "order_to_ship")


def verdict_of(
    measures: Sequence[Measure], lack: str | None, of_shop: str | None, of_suppliers: str | None
) -> tuple[Verdict, str]:
    """`lack` says why no deliveries were compared, and the other two why those times are not confirmed."""
    agreeing, differing, unclear = (
        [each for each in measures if each.finding == finding] for finding in ("agrees", "differs", "unclear")
    )
    if differing:
        gaps = _listed([f"{each.label.lower()} ({_against(each)})" for each in differing])
        return "differs", f"The model differs from the history in {gaps}."
    if any(each.name in _CONFIRMING for each in agreeing):
        agreement = f"The model agrees with the history in {_labels(agreeing)}"
        also = f"; {of_suppliers}" if of_suppliers else ""
        if of_shop:
            return "unvalidated", f"{agreement}, but the shop's times are not confirmed: {of_shop}{also}."
        doubt = f", while chance hides whether it does in {_labels(unclear)}" if unclear else ""
        return "validated", f"{agreement}{doubt}{also}."
    if lack is None:
        chief = next(each for each in unclear if each.name in _CONFIRMING)
        lack = f"the gap in {chief.label.lower()} ({_against(chief)}) is too wide to agree, but may be chance"
    elif agreeing:
        lack = f"it agrees in {_labels(agreeing)}, but {lack}"
    return "unvalidated", f"Nothing confirms the model: {lack}."


def _against(measure: Measure) -> str:
    return f"{figure(measure.history, measure.kind)} in fact, {figure(measure.simulated, measure.kind)} simulated"


def _labels(measures: Sequence[Measure]) -> str:
    return _listed([each.label.lower() for each in measures])


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
