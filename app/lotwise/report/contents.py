"""Gathers all that the page shows."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from lotwise.changes.evidence import RunEvidence
from lotwise.changes.recommendation import recommend
from lotwise.changes.stress import STRESSES, stress_in_words
from lotwise.changes.trials import falls_in_service
from lotwise.notices import Notice
from lotwise.plant.model import Plant
from lotwise.report.charts import MAX_POINTS, lead_time_chart, progress_chart
from lotwise.report.rows import changed_items, lead_times
from lotwise.report.search import course_of
from lotwise.report.stocks import stocks
from lotwise.store.analyses import latest_analysis
from lotwise.store.backtests import latest_backtest
from lotwise.store.decisions import load_lines
from lotwise.store.runs import Run
from lotwise.text import some_of

_CHIEF_ITEMS = 6


def contents(connection: Connection, run: Run, on_activity: Callable[[str], None]) -> dict[str, Any]:
    evidence = RunEvidence(connection, run, on_activity)
    recommendation = recommend(evidence.found, evidence.tuning.search.precision)
    plant = evidence.plant
    sides = evidence.itemized()
    effects = evidence.effects()
    trials = evidence.trials()
    with connection.begin():
        lines = load_lines(connection, run.run_id)
    course = course_of(connection, run.run_id, evidence)
    times = lead_times(plant, sides)
    dearest = [each.item for each in sorted(sides[0].items.values(), key=lambda each: -each.cost)]
    chief = list(dict.fromkeys([effect.item for effect in effects] + dearest))[:_CHIEF_ITEMS]
    centers = [(old, sides[1].work_centers[code]) for code, old in sides[0].work_centers.items()]
    falls = falls_in_service(plant, evidence.comparison) if lines and evidence.comparison.current.is_itemized else ()
    return {
        **heading(run, plant),
        "tuning": evidence.tuning,
        "planned_items": len(plant.planned_items),
        "is_change": recommendation.verdict == "change",
        "current": recommendation.current,
        "best": recommendation.winner.result,
        "saving": recommendation.winner.saving,
        "requirements": recommendation.requirements,
        "loss_share": recommendation.loss_share,
        "hold_out": recommendation.hold_out,
        "uncertainty": plant.uncertainty,
        "cautions": recommendation.cautions,
        "stock_values": [sum(each.stock_value for each in side.items.values()) for side in sides],
        "falls": list(falls),
        "changed": changed_items(plant, lines, effects, sides, course.agreement),
        "parameters": Counter(line.parameter for line in lines),
        "statuses": Counter(line.status for line in lines),
        "trials": trials,
        "stresses": STRESSES,
        "stress_in_words": " ".join(stress_in_words(plant, trials.stresses)),
        "centers": sorted(centers, key=lambda both: -max(each.load for each in both)),
        "stocks": stocks(evidence, chief),
        "lead_times": times,
        "lead_time_charts": [lead_time_chart(times, side) for side in (0, 1)] if times else [],
        "most_points": MAX_POINTS,
        "course": course,
        "progress_chart": progress_chart(course, recommendation.current.cost.total),
        "analysis": latest_analysis(connection, run.plant),
        "backtest": latest_backtest(connection, run.plant),
        **_notes(plant, run.notices),
    }


def heading(run: Run, plant: Plant) -> dict[str, Any]:
    zone = ZoneInfo(plant.settings.time_zone) if plant.settings.time_zone else None
    return {
        "run": run,
        "finished_at": run.finished_at and run.finished_at.astimezone(zone),
        "written_at": datetime.now().astimezone(zone),
        "currency": plant.settings.currency or "",
    }


def sorted_notes(notices: list[Notice]) -> dict[str, list[str]]:
    """Return the notices under the page's three headings."""
    return {
        "warnings": [each for each in notices if each.level in ("fault", "warning")],
        "left_out": [each.removeprefix("Left out: ") for each in notices if each.level == "omission"],
        "assumptions": [each for each in notices if each.level in ("assumption", "note")],
    }


def _notes(plant: Plant, notices: list[Notice]) -> dict[str, list[str]]:
    found = sorted_notes(notices)
    if unpriced := [item.code for item in plant.planned_items if plant.unit_value(item) and not item.unit_cost]:
        rate = f"{plant.settings.holding_rate:.0%}"
        found["assumptions"].append(
            f"Without a unit_cost, stock is valued as if a year's holding_cost were {rate} of it: {some_of(unpriced)}."
        )
    return found
