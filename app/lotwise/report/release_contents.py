"""Gathers all that a release run's page shows."""

from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import Connection

from lotwise.fab import wording as words
from lotwise.fab.results import ProductSummary, Release
from lotwise.plant.model import Item
from lotwise.report import charts
from lotwise.report.contents import heading, sorted_notes
from lotwise.store.plants import load_snapshot
from lotwise.store.release_plans import load_release_plan
from lotwise.store.run_options import ReleaseRunOptions
from lotwise.store.runs import Run

_MAX_CHARTS = 12


class ProductRow(NamedTuple):
    item: Item
    product: ProductSummary
    weeks: list[Release]


def release_contents(connection: Connection, run: Run) -> dict[str, Any]:
    with connection.begin():
        plant = load_snapshot(connection, run.snapshot or "")
    plan = load_release_plan(connection, run.run_id)
    options = ReleaseRunOptions.of(run.options)
    summary = plan.summary(run.notices)
    items = {item.code: item for item in plant.items}
    weeks = {code: list(releases) for code, releases in groupby(plan.releases, lambda release: release.item)}
    rows = [ProductRow(items[product.item], product, weeks[product.item]) for product in plan.products]
    was_cut = run.out_of_time and run.options["budget"]
    return {
        **heading(run, plant),
        "options": options,
        "plan": summary,
        "words": words,
        "measures": words.measures(summary, options.search.objective),
        "better": words.best_alternative(summary, options.search.objective),
        "starts": [options.start_of(week + 1) for week in range(len(plan.utilisation))],
        "products": rows,
        "charted": sorted(rows, key=lambda row: -sum(week.demand for week in row.weeks))[:_MAX_CHARTS],
        "clearing": plan.clearing_functions,
        "most_charts": _MAX_CHARTS,
        "cautions": [*plan.notes, "The time limit cut this run short."] if was_cut else plan.notes,
        "charts": charts,
        **sorted_notes(run.notices),
    }
