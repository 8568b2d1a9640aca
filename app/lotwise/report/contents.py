"""These functions gather all that the page of a tuning run or of a release run shows."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import groupby
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from markupsafe import Markup
from sqlalchemy import Connection

from lotwise.changes.evidence import RunEvidence
from lotwise.changes.recommendation import recommend
from lotwise.changes.stress import STRESSES, stress_in_words
from lotwise.changes.trials import falls_in_service
from lotwise.fab import wording as words
from lotwise.fab.results import ProductSummary, Release
from lotwise.notices import Notice
from lotwise.plant.model import Item, Plant
from lotwise.plant.scope import Scope
from lotwise.report import charts
from lotwise.report.benefits import benefits_section
from lotwise.report.rows import TIES, cash_parts, changed_items, lead_times
from lotwise.report.search import course_of
from lotwise.simulation.compiled.engine import stock_by_day
from lotwise.simulation.layout import Layout
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION
from lotwise.simulation.scenario import draw_scenario
from lotwise.store.analyses import latest_analysis
from lotwise.store.backtests import latest_backtest
from lotwise.store.decisions import load_lines
from lotwise.store.plants import load_plant, load_snapshot
from lotwise.store.release_plans import load_release_plan
from lotwise.store.run_options import ReleaseRunOptions
from lotwise.store.runs import Run
from lotwise.text import some_of

_CHIEF_ITEMS = 6
_DAYS_SHOWN = 120
_MAX_CHARTS = 12


class ProductRow(NamedTuple):
    item: Item
    product: ProductSummary
    weeks: list[Release]


def contents(connection: Connection, run: Run, on_activity: Callable[[str], None], scope: Scope) -> dict[str, Any]:
    """Return what the page shows. The scope narrows the list of changes and the stock charts."""
    codes = None if scope.is_whole_plant else scope.codes(load_plant(connection, run.plant))
    evidence = RunEvidence(connection, run, on_activity)
    recommendation = recommend(evidence.found, evidence.tuning.search.precision)
    plant = evidence.plant
    sides = evidence.itemized()
    ranking = evidence.ranking()
    trials = evidence.trials()
    with connection.begin():
        lines = load_lines(connection, run.run_id)
    course = course_of(connection, run.run_id, evidence)
    is_partial = any(notice.code == "tuned_in_part" for notice in run.notices)
    times = lead_times(plant, sides)
    dearest = [each.item for each in sorted(sides[0].items.values(), key=lambda each: -each.cost)]
    by_rank = dict.fromkeys([effect.item for effect in ranking.effects] + dearest)
    chief = [code for code in by_rank if codes is None or code in codes][:_CHIEF_ITEMS] or dearest[:_CHIEF_ITEMS]
    listed = [line for line in lines if codes is None or line.item in codes]
    centers = [(old, sides[1].work_centers[code]) for code, old in sides[0].work_centers.items()]
    falls = falls_in_service(plant, evidence.comparison) if lines and evidence.comparison.current.is_itemized else ()
    return {
        **_heading(run, plant),
        "tuning": evidence.tuning,
        "planned_items": len(plant.planned_items),
        "is_change": recommendation.verdict == "change",
        "recommendation": recommendation,
        "current": recommendation.current,
        "best": recommendation.winner.result,
        "saving": recommendation.winner.saving,
        "requirements": recommendation.requirements,
        "loss_share": recommendation.loss_share,
        "hold_out": recommendation.hold_out,
        "uncertainty": plant.uncertainty,
        "cautions": recommendation.cautions,
        "stock_values": [sum(each.stock_value for each in side.items.values()) for side in sides],
        "cash_parts": cash_parts([recommendation.current.cost, recommendation.winner.result.cost], sides),
        "sites": [(sides[0].sites[site], sides[1].sites[site]) for site in plant.sites],
        "has_transfers": any(item.source == "transfer" for item in plant.items),
        "has_overtime": any(center.overtime_hours for center in plant.work_centers),
        "falls": list(falls),
        "changed": ranking.effects,
        "ranking": ranking,
        "scope": scope,
        "listed": changed_items(plant, listed, ranking, sides, course.agreement),
        "ties": TIES,
        "parameters": Counter(line.parameter for line in lines),
        "statuses": Counter(line.status for line in listed),
        "trials": trials,
        "stresses": STRESSES,
        "stress_in_words": " ".join(stress_in_words(plant, trials.stresses)),
        "centers": sorted(centers, key=lambda both: -max(each.load for each in both)),
        "stocks": _stock_charts(evidence, chief),
        "lead_times": times,
        "lead_time_charts": [charts.lead_time_chart(times, side) for side in (0, 1)] if times else [],
        "max_points": charts.MAX_POINTS,
        "course": course,
        "is_partial": is_partial,
        "progress_chart": charts.progress_chart(course, None if is_partial else recommendation.current.cost.total),
        "analysis": latest_analysis(connection, run.plant),
        "benefits": benefits_section(connection, run.plant, scope),
        "backtest": latest_backtest(connection, run.plant),
        **_notes(plant, run.notices),
    }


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
        **_heading(run, plant),
        "options": options,
        "plan": summary,
        "words": words,
        "measures": words.measures(summary, options.search.objective),
        "better": words.best_alternative(summary, options.search.objective),
        "starts": [options.start_of(week + 1) for week in range(len(plan.utilisation))],
        "products": rows,
        "charted": sorted(rows, key=lambda row: -sum(week.demand for week in row.weeks))[:_MAX_CHARTS],
        "clearing": plan.clearing_functions,
        "max_charts": _MAX_CHARTS,
        "cautions": [*plan.notes, "The time limit cut this run short."] if was_cut else plan.notes,
        "charts": charts,
        **_notes_by_heading(run.notices),
    }


def _heading(run: Run, plant: Plant) -> dict[str, Any]:
    zone = ZoneInfo(plant.settings.time_zone) if plant.settings.time_zone else None
    return {
        "run": run,
        "finished_at": run.finished_at and run.finished_at.astimezone(zone),
        "written_at": datetime.now().astimezone(zone),
        "currency": plant.settings.currency or "",
    }


def _notes_by_heading(notices: list[Notice]) -> dict[str, list[str]]:
    """Return the notices, grouped by the page's three headings."""
    return {
        "warnings": [each for each in notices if each.level in ("fault", "warning")],
        "left_out": [each.removeprefix("Left out: ") for each in notices if each.level == "omission"],
        "assumptions": [each for each in notices if each.level in ("assumption", "note")],
    }


def _notes(plant: Plant, notices: list[Notice]) -> dict[str, list[str]]:
    found = _notes_by_heading(notices)
    if unpriced := [item.code for item in plant.planned_items if plant.unit_value(item) and not item.unit_cost]:
        rate = f"{plant.settings.holding_rate:.0%}"
        found["assumptions"].append(
            f"Without a unit_cost, stock is valued as if a year's holding_cost were {rate} of it: {some_of(unpriced)}."
        )
    return found


def _stock_charts(evidence: RunEvidence, codes: Sequence[str]) -> list[tuple[Item, Markup]]:
    """Return each item with a chart of its stock over time, in the first of the verdict's replications."""
    run = evidence.options
    layout = Layout(evidence.plant, min(run.days, run.warmup + _DAYS_SHOWN), run.warmup)
    scenario = draw_scenario(layout, run.seed, FIRST_FRESH_REPLICATION)
    numbers = np.array([layout.network.number[code] for code in codes])
    old, new = (
        stock_by_day(layout, each, scenario, numbers)[:, run.warmup :] for each in (evidence.today, evidence.winner)
    )
    days = np.arange(old.shape[1], dtype=float)
    return [
        (layout.network.items[number], charts.stock_chart(days, before, after))
        for number, before, after in zip(numbers, old, new, strict=True)
    ]
