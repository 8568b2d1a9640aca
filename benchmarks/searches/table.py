"""The comparison is printed as a Markdown table."""

from collections.abc import Sequence

from benchmarks.searches.methods import TITLES
from benchmarks.searches.standings import Standing


def markdown(standings: Sequence[Standing]) -> str:
    header = ["Plant", "Items", "Budget", "Today", *TITLES.values(), "Lead over the best of the last four"]
    rows = [header, ["---", *["---:"] * (len(header) - 1)], *map(_row, standings)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _row(standing: Standing) -> list[str]:
    costs = (_cost(standing, method) for method in ("today", *TITLES))
    return [standing.title, f"{standing.items:,}", f"{standing.budget:,}", *costs, _lead(standing)]


def _cost(standing: Standing, method: str) -> str:
    if method not in standing.costs:
        return "not run"
    text = "{:,.0f} ({:,.0f} to {:,.0f})".format(*standing.cost(method))
    if method in ("today", "auto") or "auto" not in standing.costs:
        return text
    verdict = standing.lead_over(method).verdict
    return text if verdict == "ahead" else f"{text}; auto is {verdict}"


def _lead(standing: Standing) -> str:
    if "auto" not in standing.costs or not standing.best_rival:
        return "not run"
    return "{:z.0f} % ({:z.0f} to {:z.0f})".format(*(100 * share for share in standing.lead_over(standing.best_rival)))
