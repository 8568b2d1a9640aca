"""A release run and its plan, for people and as JSON."""

import shlex
from pathlib import Path

from msgspec.structs import asdict
from sqlalchemy import Connection

from lotwise.cli.output import in_currency, money, print_json, print_notes, print_table
from lotwise.cli.run_state import print_state
from lotwise.fab import wording
from lotwise.fab.options import Objective
from lotwise.fab.results import PlanAccount, PlanSummary
from lotwise.runs.releasing.options import Releasing
from lotwise.store.release_plans import load_release_plan
from lotwise.store.runs import Run
from lotwise.store.snapshots import load_snapshot
from lotwise.text import count_of, tidy

_MAX_PRODUCTS_SHOWN, _MAX_WEEKS_SHOWN = 10, 26


def print_release_run(
    connection: Connection, run: Run, *, as_json: bool, every_item: bool, path: Path | None = None
) -> None:
    """Of a finished run, whose assumptions the caller has printed. `path` is where the plan was written."""
    plan, releasing = load_release_plan(connection, run.run_id), Releasing.of(run.options)
    summary, objective = plan.summary(run.assumptions), releasing.search.objective
    with connection.begin():
        currency = load_snapshot(connection, run.snapshot or "").settings.currency
    print_notes(plan.notes)
    if as_json:
        print_json(run.document() | asdict(summary) | {"currency": currency} | ({"path": str(path)} if path else {}))
        return
    print_state(run)
    print(f"\nOn {summary.fresh_replications:,} fresh replications, which had no part in making the plan:\n")
    _print_costs(summary, objective, currency)
    for rival in summary.compared:
        print(f"\nAgainst {wording.NAMES[rival.plan]}:")
        for measure in wording.measures(summary, objective):
            print(f"  {wording.comparison(rival, measure)}")
    _print_releases(summary, releasing, run.run_id, every_item)
    print()
    if better := wording.better_rival(summary, objective):
        again = f"lotwise release {shlex.quote(run.plant)} --method {better.plan}"
        goal = " --objective profit" if objective == "profit" and better.plan != "demand" else ""
        print(f"For the plan that did better: {again}{goal}")
    print(
        f"The plan is in {path}" if path else f"For the plan as a file: lotwise export {run.run_id} --to csv --out PATH"
    )
    print(f"For its charts: lotwise report {run.run_id}")


def _print_costs(summary: PlanSummary, objective: Objective, currency: str | None) -> None:
    accounts: list[PlanAccount] = [summary, *summary.compared]
    rows = [(label, [getattr(each.cost, part) for each in accounts]) for part, label in wording.COSTS.items()]
    rows.append(("95% interval, ±", [each.cost.half_width for each in accounts]))
    if "profit" in wording.measures(summary, objective):
        labels = {"revenue": "Revenue", "profit": "Profit", "profit_half_width": "95% interval, ±"}
        rows += [(label, [getattr(each, part) for each in accounts]) for part, label in labels.items()]
    over = in_currency(f"Over {count_of(len(summary.utilisation), 'week')}", currency)
    titles = (wording.TITLES[rival.plan] for rival in summary.compared)
    print_table([over, "This plan", *titles], [[label, *map(money, values)] for label, values in rows])


def _print_releases(summary: PlanSummary, releasing: Releasing, run_id: int, every_item: bool) -> None:
    products, weeks = [each.item for each in summary.products], range(1, len(summary.utilisation) + 1)
    shown, periods = (products, weeks) if every_item else (products[:_MAX_PRODUCTS_SHOWN], weeks[:_MAX_WEEKS_SHOWN])
    quantities = {(each.item, each.period): f"{tidy(each.quantity):,}" for each in summary.releases}
    rows = [
        [week, releasing.start_of(week), *(quantities[item, week] for item in shown), f"{load:.0%}"]
        for week, load in zip(periods, summary.utilisation, strict=False)
    ]
    print("\nUnits to release, spread evenly through each week:\n")
    print_table(["Week", "From", *shown, f"Load of {summary.bottleneck}"], rows)
    hidden = {"more product": len(products) - len(shown), "more week": len(weeks) - len(periods)}
    if rest := [count_of(count, noun) for noun, count in hidden.items() if count]:
        print(f"and {' and '.join(rest)}: see `lotwise run show {run_id} --all`.")
