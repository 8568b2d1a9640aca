"""Prints a run: how it stands, and its recommendation or its release plan."""

from collections.abc import Iterator, Sequence

from lotwise.changes.stock_value import StockValue
from lotwise.changes.wording import (
    Spell,
    dead_stock_in_words,
    headline,
    hold_out_in_words,
    is_met_in_words,
    is_missed,
    lateness_in_words,
    losses_in_words,
    points,
    requirement_amount,
    requirement_name,
    run_down_in_words,
    shortfall,
    signed,
    signed_interval,
    stock_cautions,
    why_keep,
    why_no_one_off,
)
from lotwise.cli.output import SITE, in_currency, print_costs, print_table
from lotwise.cli.release_results import print_plan
from lotwise.cli.terminal import Terminal
from lotwise.plant.model import PARAMETERS, USUAL_PARAMETERS, LotRule, Parameter, is_in_days, label_of
from lotwise.plant.naming import as_typed
from lotwise.plant.policy import Change, spell_value
from lotwise.plant.sites import at_site
from lotwise.search.verdict import RequirementResult
from lotwise.stats.estimate import Estimate
from lotwise.text import count_of, money
from lotwise.usecases.runs import ReleaseResult, RunResult, TuneResult

_MAX_ITEMS_SHOWN = 30
_MAX_REQUIREMENTS_SHOWN = 12


def print_run(result: RunResult, terminal: Terminal) -> None:
    terminal.notify(result.assumptions, result.plant)
    has_verdict = isinstance(result, TuneResult) and not terminal.as_json
    in_verdict = [*shortfall(result.requirements), *result.cautions] if isinstance(result, TuneResult) else []
    if not terminal.wants_text(result, in_text=in_verdict if has_verdict else ()):
        return
    _print_state(result)
    if isinstance(result, TuneResult):
        _print_verdict(result, terminal)
        if result.stock_value:
            _print_stock(result.stock_value, result.currency)
        _print_changes(result, terminal)
        print()
        print(
            f"The report is in {result.report}"
            if result.report
            else f"For the evidence and reasons: lotwise report {result.run}"
        )
        if result.changes and not result.report:
            print(f"To answer the changes in a workbook: lotwise review {result.run} --out review.xlsx")
    elif isinstance(result, ReleaseResult):
        print_plan(result, terminal)


def _print_state(run: RunResult) -> None:
    is_release = run.kind == "release"
    print(f"Run {run.run} of {run.plant}, method {run.method}: {run.status}.{f' {run.error}' if run.error else ''}")
    if run.candidates or not is_release:
        tried = count_of(run.candidates, "release plan" if is_release else "parameter set")
        print(f"It tried {tried} in {count_of(run.replications, 'replication')}.")
    if run.began_from:
        print(f"It began from the winner of run {run.began_from}.")
    if run.out_of_time:
        print("It ran until its time limit." if run.options["budget"] is None else "Its time limit cut it short.")
    if run.status in ("failed", "cancelled") and not run.pruned_at:
        print(f"To go on with it: lotwise run resume {run.run}")


def _print_verdict(result: TuneResult, terminal: Terminal) -> None:
    current = result.current
    change = result.verdict == "change"
    title = "Recommended" if change else "Best found"
    print(
        f"\nOn {current.replications:,} fresh replications that the search never saw, "
        f"of {result.options['days']:,} days each:\n"
    )
    print_costs({"Today": current, title: result.winner.result}, result.currency)
    if result.requirements:
        _print_requirements(result.requirements, title, terminal)
    print(f"\nVerdict: {_change(result) if change else _keep(result)}")
    if change:
        _print_effect(result)
    if remarks := list(_remarks(result)):
        print("\n" * change + "\n".join(remarks))


def _remarks(result: TuneResult) -> Iterator[str]:
    current = result.current
    winner = result.winner
    change = result.verdict == "change"
    if change and result.from_history:
        yield "Only the total's interval also allows for what the history leaves open."
    yield from shortfall(result.requirements) + result.cautions + stock_cautions(result)
    if change and winner.saving.low > 0 and result.loss_share:
        yield losses_in_words(result.loss_share)
    if result.hold_out:
        yield hold_out_in_words(result.hold_out)
    before = f"{current.service_level:.1%}"
    after = f"{winner.result.service_level:.1%}"
    has_floor = any(each.kind in ("plant_service", "plant_fill_rate") for each in result.requirements)
    if change and winner.result.service_level < current.service_level and after != before and not has_floor:
        yield f"Mind that service falls from {before} to {after}. To hold it, give --min-service or --min-fill-rate."


def _change(result: TuneResult) -> str:
    cause = "change" if result.saving.low > 0 else "change, because today's parameters miss the requirements"
    words = headline(result)
    return f"{cause}. {words[0].upper()}{words[1:]}.\n{lateness_in_words(result)}"


def _print_effect(result: TuneResult) -> None:
    figures: list[tuple[str, Estimate | None, Spell]] = [
        ("Cash costs a day", result.cash_saving.negated(), money),
        ("Tardiness a day, at its assumed price", result.lateness_saving.negated(), money),
        ("Total a day", result.saving.negated(), money),
        ("Service level, points", result.service_gain, points),
        ("Fill rate, points", result.fill_rate_gain, points),
        ("Stock value, with work in progress", result.stock_value.change if result.stock_value else None, _whole),
    ]
    rows = [(label, signed(each.mean, spell), signed_interval(each, spell)) for label, each, spell in figures if each]
    print()
    print_table(["Against today's parameters", "Change", "95% interval"], rows)


def _print_stock(stock: StockValue, currency: str | None) -> None:
    if one_off := stock.one_off:
        changes = {
            "To build up": one_off.build_up,
            "Excess to run down": one_off.excess.negated(),
            "One-off change": one_off.change,
        }
        rows = [
            ("On hand today", _whole(one_off.on_hand), ""),
            *((label, signed(each.mean, _whole), signed_interval(each, _whole)) for label, each in changes.items()),
            ("In stock then, on average", _whole(one_off.target), ""),
        ]
        print()
        print_table([in_currency("Stock of the items in use", currency), "Value", "95% interval"], rows)
    print(f"\n{run_down_in_words(one_off) if one_off else why_no_one_off(stock)}")
    if stock.dead.items:
        print(dead_stock_in_words(stock.dead))


def _whole(amount: float) -> str:
    return f"{amount:,.0f}"


def _keep(result: TuneResult) -> str:
    return f"keep today's parameters. {why_keep(result.winner.saving, result.requirements)}"


def _print_changes(result: TuneResult, terminal: Terminal) -> None:
    changed = {(at_site(change.item, change.site), change.parameter): change for change in result.changes}
    items = {item for item, _ in changed}
    names = [name for name in PARAMETERS if name in USUAL_PARAMETERS or any(name == each for _, each in changed)]
    rows = []
    for row in result.policy:
        if (code := at_site(row.item, row.site)) in items:
            rule = result.lot_rules.get(as_typed(code), "lot_for_lot")
            cells = (_cell(name, changed.get((code, name)), getattr(row, name), rule) for name in names)
            rows.append([row.item, row.site, *cells])
    shown = rows[: terminal.first(_MAX_ITEMS_SHOWN)]
    if shown:
        print()
        print_table(["Item", SITE, *(label_of(name) + ", days" * is_in_days(name) for name in names)], shown)
    if len(shown) < len(rows):
        print(f"and {count_of(len(rows) - len(shown), 'more item')}: see `lotwise run show {result.run} --all`.")


def _cell(parameter: Parameter, change: Change | None, new: float | None, rule: LotRule) -> str:
    if parameter != "lot_size":
        return f"{change.old_value} -> {new}" if change else str(new)
    if change and change.old_rule and change.new_rule:
        return f"{_lot(change.old_value, change.old_rule)} -> {_lot(new, change.new_rule)}"
    return f"{_lot(change.old_value, rule).removesuffix(' days')} -> {_lot(new, rule)}" if change else _lot(new, rule)


def _lot(size: float | None, rule: LotRule) -> str:
    return spell_value("lot_size", size or 0, rule)


def _print_requirements(requirements: Sequence[RequirementResult], winner_title: str, terminal: Terminal) -> None:
    ordered = sorted(requirements, key=lambda each: (each.met, not is_missed(each)))
    shown = ordered[: terminal.first(_MAX_REQUIREMENTS_SHOWN)]
    rows = [
        (
            requirement_name(each),
            *(
                requirement_amount(each, value)
                for value in (each.required, each.current, each.reached, each.half_width)
            ),
            is_met_in_words(each),
        )
        for each in shown
    ]
    print()
    print_table(["Requirement", "Asked", "Today", winner_title, "±", "Met"], rows)
    if rest := ordered[len(shown) :]:
        print(f"and {len(rest):,} more, of which {sum(each.met for each in rest):,} are met: --all lists them.")
