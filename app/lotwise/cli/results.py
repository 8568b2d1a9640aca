"""Costs and recommendations, for people and as JSON."""

from collections.abc import Mapping
from pathlib import Path

import msgspec
from sqlalchemy import Connection

from lotwise.changes.recommendation import Recommendation, load_recommendation
from lotwise.changes.wording import hold_out_in_words, losses_in_words, negated, saving_in_words, shortfall, why_keep
from lotwise.cli.attainments import print_attainments
from lotwise.cli.output import in_currency, money, print_json, print_notes, print_table
from lotwise.cli.release_results import print_release_run
from lotwise.cli.run_state import print_state
from lotwise.plant.model import PARAMETERS, LotRule, Parameter
from lotwise.plant.policy import Change, spell_value
from lotwise.simulation.evaluator import Summary
from lotwise.store.runs import load_run
from lotwise.text import count_of

_MAX_ITEMS_SHOWN = 30


def print_costs(summaries: Mapping[str, Summary], currency: str | None) -> None:
    costs = [summary.cost for summary in summaries.values()]
    rows = [
        [part.title(), *(money(getattr(cost, part)) for cost in costs)]
        for part in ("inventory", "tardiness", "ordering", "total")
    ]
    rows.append(["95% interval, ±", *("" if cost.half_width is None else money(cost.half_width) for cost in costs)])
    rows.append(["Service level", *(f"{summary.service_level:.1%}" for summary in summaries.values())])
    print_table([in_currency("Cost per day", currency), *summaries], rows)


def print_run(
    connection: Connection,
    run_id: int,
    *,
    as_json: bool,
    every_item: bool = False,
    report: Path | None = None,
    with_notes: bool = True,
) -> None:
    run = load_run(connection, run_id)
    print_notes(run.assumptions if with_notes else [])
    if (run.kind, run.status) == ("release", "finished"):
        print_release_run(connection, run, as_json=as_json, every_item=every_item)
        return
    recommendation = load_recommendation(connection, run) if run.status == "finished" else None
    if as_json:
        print_notes(shortfall(recommendation.requirements) if recommendation else [])
        found = msgspec.structs.asdict(recommendation) if recommendation else {}
        print_json(run.document() | found | ({"report": str(report)} if report else {}))
        return
    print_state(run)
    if recommendation:
        _print_verdict(recommendation, run.options["days"], every_item)
        _print_changes(recommendation, run_id, every_item)
        print(f"\nThe report is in {report}" if report else f"\nFor the evidence and reasons: lotwise report {run_id}")


def _print_verdict(recommendation: Recommendation, days: int, every_item: bool) -> None:
    current, winner = recommendation.current, recommendation.winner
    change = recommendation.verdict == "change"
    title = "Recommended" if change else "Best found"
    print(f"\nOn {current.replications:,} fresh replications that the search never saw, of {days:,} days each:\n")
    print_costs({"Today": current, title: winner.result}, recommendation.currency)
    if recommendation.requirements:
        print_attainments(recommendation.requirements, title, every_item)
    print(f"\nVerdict: {_change(recommendation) if change else _keep(recommendation)}")
    for words in shortfall(recommendation.requirements) + recommendation.cautions:
        print(words)
    if change and winner.saving.low > 0 and recommendation.loss_share:
        print(losses_in_words(recommendation.loss_share))
    if recommendation.hold_out:
        print(hold_out_in_words(recommendation.hold_out))
    before, after = f"{current.service_level:.1%}", f"{winner.result.service_level:.1%}"
    has_floor = any(each.kind == "plant_service" for each in recommendation.requirements)
    if change and winner.result.service_level < current.service_level and after != before and not has_floor:
        print(f"Mind that service falls from {before} to {after}. To hold it, give --min-service.")


def _change(recommendation: Recommendation) -> str:
    saving = recommendation.saving
    if saving.low > 0:
        share = saving.mean / recommendation.current.cost.total
        return f"change. The new parameters save {saving_in_words(saving)}, or {share:.1%}."
    cause = "change, because today's parameters miss the requirements. The new ones"
    verb, amount = ("add", negated(saving)) if saving.mean < 0 else ("save", saving)
    return f"{cause} {verb} {saving_in_words(amount)}."


def _keep(recommendation: Recommendation) -> str:
    return f"keep today's parameters. {why_keep(recommendation.winner.saving, recommendation.requirements)}"


def _print_changes(recommendation: Recommendation, run_id: int, every_item: bool) -> None:
    changed = {(change.item, change.parameter): change for change in recommendation.changes}
    items, rows = {item for item, _ in changed}, []
    for row in recommendation.policy:
        if row.item in items:
            rule = recommendation.lot_rules.get(row.item, "lot_for_lot")
            cells = (_cell(name, changed.get((row.item, name)), getattr(row, name), rule) for name in PARAMETERS)
            rows.append([row.item, *cells])
    shown = rows if every_item else rows[:_MAX_ITEMS_SHOWN]
    if shown:
        print()
        print_table(["Item", "Lot size", "Safety stock", "Lead time, days"], shown)
    if len(shown) < len(rows):
        print(f"and {count_of(len(rows) - len(shown), 'more item')}: see `lotwise run show {run_id} --all`.")


def _cell(parameter: Parameter, change: Change | None, new: float | None, rule: LotRule) -> str:
    if parameter != "lot_size":
        return f"{change.old_value} -> {new}" if change else str(new)
    if change and change.old_rule and change.new_rule:
        return f"{_lot(change.old_value, change.old_rule)} -> {_lot(new, change.new_rule)}"
    return f"{_lot(change.old_value, rule).removesuffix(' days')} -> {_lot(new, rule)}" if change else _lot(new, rule)


def _lot(size: float | None, rule: LotRule) -> str:
    return spell_value("lot_size", size or 0, rule)
