"""An analysis, for people and as JSON."""

from typing import Any

from msgspec.structs import asdict

from lotwise.cli.output import in_currency, print_table
from lotwise.errors import LotwiseError
from lotwise.steady_state.results import MeasureResult
from lotwise.steady_state.wording import FINDINGS, bound_in_words, interval_in_words, reached, run_in_words, where
from lotwise.store.analyses import StoredAnalysis
from lotwise.text import count_of, some_of, tidy

_MAX_ROWS, _MAX_HISTOGRAMS, _LONGEST_BAR = 40, 4, 40


def document(name: str, analysis: StoredAnalysis) -> dict[str, Any]:
    def row(result: MeasureResult, key: str, *without: str) -> dict[str, Any]:
        values = {name: value for name, value in asdict(result).items() if name not in ("measure", "subject", *without)}
        return {key: result.subject, **values}

    costs, head = analysis.of("cost"), asdict(analysis)
    del head["results"]
    total = {key: getattr(costs[-1], key) for key in ("half_width", "batch_size", "finding")} if costs else {}
    return {
        "plant": name,
        **head,
        "products": [row(each, "item") for each in analysis.of("cycle_time")],
        "work_centers": [row(each, "work_center", "histogram") for each in analysis.of("utilisation")],
        "cost": {each.subject: each.mean for each in costs} | total or None,
    }


def require_watched(items: list[str], products: list[str]) -> None:
    if strangers := [item for item in items if item not in products]:
        raise LotwiseError(f"There is no histogram of {strangers[0]}. The products are {some_of(products, 20)}.")


def print_analysis(
    name: str, analysis: StoredAnalysis, currency: str | None, histograms: list[str] | None, every_item: bool
) -> None:
    print(
        f"Analysis {analysis.analysis_id} of {name}{f' under {analysis.policy}' if analysis.policy else ''}: ", end=""
    )
    print(run_in_words(analysis))
    if analysis.results:
        products, most = analysis.ranked_products, None if every_item else _MAX_ROWS
        for each in products:
            if each.subject in (histograms or [p.subject for p in products[:_MAX_HISTOGRAMS] if p.important]):
                _print_histogram(each, where(analysis))
        _print_results(["Item", f"Days {where(analysis)}"], "Lots", products, most)
        centers = sorted(analysis.of("utilisation"), key=lambda each: -(each.mean or 0))
        _print_results(["Work centre", "Utilisation"], "Days", centers, most)
        _print_results(["Cost", in_currency("Per day", currency)], "Days", analysis.of("cost"), None)
        print(f"\n{bound_in_words(analysis)}")
    print(f"\nStopped: {analysis.stopped}. {analysis.summary}")
    if analysis.stopped == "limit":
        print("Raise --max-days, ask for less --precision, or name the products that matter with `lotwise importance`.")


def _print_results(titles: list[str], counted: str, results: list[MeasureResult], most: int | None) -> None:
    def cells(each: MeasureResult) -> list[str]:
        counts = f"{each.observations:,}", f"{each.batch_size:,}" if each.batch_size else ""
        return [
            each.subject,
            interval_in_words(each),
            reached(each),
            *counts,
            "yes" * each.important,
            FINDINGS[each.finding],
        ]

    if shown := results[:most]:
        print()
        print_table([*titles, "Precision", counted, "Batch size", "Important", "Finding"], map(cells, shown))
    if len(shown) < len(results):
        print(f"and {count_of(len(results) - len(shown), 'other')}: --all lists them.")


def _print_histogram(product: MeasureResult, where: str) -> None:
    if bins := product.histogram:
        print(f"\nLots of {product.subject}, by their days {where}\n")
        tallest = max(each.share for each in bins)
        rows = [
            (tidy(each.low), tidy(each.high), f"{each.share:.1%}", "#" * round(_LONGEST_BAR * each.share / tallest))
            for each in bins
        ]
        print_table(["From", "To", "Share", ""], rows)
