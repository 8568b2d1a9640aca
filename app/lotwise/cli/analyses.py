"""The command that measures a plant in one long run."""

from typing import Any

import lotwise
from lotwise.cli.output import SITE, in_currency, print_rest, print_table
from lotwise.cli.terminal import Terminal
from lotwise.plant.naming import spellings_of
from lotwise.plant.sites import at_site
from lotwise.steady_state.results import MeasureResult
from lotwise.steady_state.wording import FINDINGS, bound_in_words, interval_in_words, reached, run_in_words, where
from lotwise.text import tidy

_MAX_ROWS = 40
_MAX_HISTOGRAMS = 4
_LONGEST_BAR = 40


def analyze(terminal: Terminal, **options: Any) -> None:
    result = lotwise.analyze(**options)
    if not terminal.wants_text(result):
        return
    under = f" under {result.policy}" if result.policy else ""
    print(f"Analysis {result.analysis_id} of {result.plant}{under}: {run_in_words(result)}")
    if result.results:
        products = result.ranked_products
        for place, each in enumerate(products):
            is_named = {each.subject, *spellings_of(at_site(each.subject, each.site))} & set(options["histogram"] or ())
            if is_named or (not options["histogram"] and place < _MAX_HISTOGRAMS and each.important):
                _print_histogram(each, where(result))
        _print_results(["Item", SITE, f"Days {where(result)}"], "Lots", products, terminal.first(_MAX_ROWS))
        centers = sorted(result.of("utilisation"), key=lambda each: -(each.mean or 0))
        _print_results(["Work centre", SITE, "Utilisation"], "Days", centers, terminal.first(_MAX_ROWS))
        _print_results(["Cost", SITE, in_currency("Per day", result.currency)], "Days", result.of("cost"), None)
        print(f"\n{bound_in_words(result)}")
    print(f"\nStopped: {result.stopped}. {result.summary}")
    if result.stopped == "limit":
        print("Raise --max-days, ask for less --precision, or name the products that matter with `lotwise importance`.")
    if result.report:
        print(f"\nThe report is in {result.report}")


def _print_results(titles: list[str], counted: str, results: list[MeasureResult], max_rows: int | None) -> None:
    def cells(each: MeasureResult) -> list[str]:
        counts = f"{each.observations:,}", f"{each.batch_size:,}" if each.batch_size else ""
        return [
            each.subject,
            each.site or "",
            interval_in_words(each),
            reached(each),
            *counts,
            "yes" * each.important,
            FINDINGS[each.finding],
        ]

    if shown := results[:max_rows]:
        print()
        print_table([*titles, "Precision", counted, "Batch size", "Important", "Finding"], map(cells, shown))
    print_rest(results, max_rows)


def _print_histogram(product: MeasureResult, where: str) -> None:
    if bins := product.histogram:
        print(f"\nLots of {at_site(product.subject, product.site)}, by their days {where}\n")
        tallest = max(each.share for each in bins)
        rows = [
            (tidy(each.low), tidy(each.high), f"{each.share:.1%}", "#" * round(_LONGEST_BAR * each.share / tallest))
            for each in bins
        ]
        print_table(["From", "To", "Share", ""], rows)
