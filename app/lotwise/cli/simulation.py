"""The commands that simulate given parameters, and compare them."""

from typing import Any

import lotwise
from lotwise.changes.stress import STRESSES
from lotwise.changes.what_ifs import CenterChange, CenterUse, WhatIf
from lotwise.changes.wording import saving_in_words
from lotwise.cli.master_data import MAX_CHANGES_SHOWN, print_changes
from lotwise.cli.output import SITE, in_currency, print_costs, print_rest, print_table
from lotwise.cli.terminal import Terminal
from lotwise.errors import OptionError
from lotwise.text import count_of, money
from lotwise.usecases.simulation import CompareResult

_MAX_CENTERS = 10

_FURTHER_COSTS = {
    "write_off": "write-offs, in inventory",
    "overtime": "overtime, in ordering",
    "price": "prices above the lowest, in ordering",
}


def simulate(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(result := lotwise.simulate(**options)):
        count = count_of(result.replications, "replication")
        print(f"{result.plant}: {count} of {result.days:,} days in {result.seconds:.2f} s.\n")
        print_costs({result.policy or "Today": result}, result.currency)
        if parts := [f"{_FURTHER_COSTS[name]}: {money(cost)}" for name, cost in result.further_costs.items() if cost]:
            print("\nThese are among the costs:", *parts, sep="\n  ")


def compare(terminal: Terminal, old: str | None, new: str | None, policy: list[str] | None, **options: Any) -> None:
    given = [each for each in (old, new, *(policy or ())) if each is not None]
    if len(given) > 2 or (not given and options["with_plant"] is None):
        raise OptionError("new", "give one policy or two, or another plant. A policy is a file, run:N, or today")
    old, new = [None, None, *given][-2:]
    result = lotwise.compare(old=old, new=new, **options)
    if not terminal.wants_text(result, in_text=result.warnings):
        return
    if result.what_if:
        _print_what_if(result, result.what_if, terminal)
        return
    print(f"Old is {old or 'today'}, and new is {new}. They differ in {count_of(result.items, 'item')}.")
    print(f"On the same {result.current.replications:,} replications of {result.days:,} days:\n")
    print_costs({"Old": result.current, "New": result.new}, result.currency)
    unsaid = result.warnings[1:] if result.saving.high < 0 else result.warnings  # The verdict names the rise.
    print(f"\nVerdict: {_verdict(result)}", *unsaid, sep="\n")
    if result.stress:
        _print_stress(result)


def _verdict(result: CompareResult) -> str:
    if result.verdict == "change":
        return f"change. The new parameters save {saving_in_words(result.saving)}."
    if result.saving.high < 0:
        return f"keep the old parameters. The new ones add {saving_in_words(result.saving.negated())}."
    return f"keep the old parameters. No saving is proven: {saving_in_words(result.saving)}."


def _print_what_if(result: CompareResult, what_if: WhatIf, terminal: Terminal) -> None:
    old, new = (
        plant if policy in (None, "today") else f"{plant} under {policy}"
        for plant, policy in ((result.plant, what_if.current_policy), (what_if.plant, what_if.new_policy))
    )
    differences = what_if.differences
    planned = f", and they plan {count_of(result.items, 'item')} with other parameters" if result.items else ""
    print(f"Old is {old}, and new is {new}.")
    print(f"Their master data has {count_of(len(differences), 'difference')}{planned}.\n")
    if differences:
        print_changes(differences[: terminal.first(MAX_CHANGES_SHOWN)])
        print_rest(differences, terminal.first(MAX_CHANGES_SHOWN))
        print()
    print(f"On the same {result.current.replications:,} replications of {result.days:,} days:\n")
    print_costs({"Old": result.current, "New": result.new}, result.currency)
    before, after = what_if.current_stock_value, what_if.new_stock_value
    print(
        f"\n{in_currency('Mean stock value', result.currency)}: {before:,.0f} -> {after:,.0f} ({after - before:+,.0f})"
    )
    if centers := what_if.work_centers:
        print()
        rows = map(_center_row, centers[: terminal.first(_MAX_CENTERS)])
        print_table(["Work centre", SITE, "Machine hours a day", "Load", "Hours in its queue"], rows)
        print_rest(centers, terminal.first(_MAX_CENTERS))
    print(f"\n{_difference(result, new)}", *what_if.not_counted, *result.warnings, sep="\n")
    if result.stress:
        _print_stress(result)


def _center_row(change: CenterChange) -> list[str]:
    def cells(use: CenterUse | None) -> list[str]:
        if use is None:
            return ["none"] * 3
        return [f"{use.hours_per_day:,.1f}", f"{use.load:.0%}", f"{use.queue_hours or 0:,.1f}"]

    pairs = zip(cells(change.current), cells(change.new), strict=True)
    return [change.work_center, change.site or "", *(old if old == new else f"{old} -> {new}" for old, new in pairs)]


def _difference(result: CompareResult, new: str) -> str:
    if result.verdict == "change":
        return f"Verdict: {new} saves {saving_in_words(result.saving)}."
    if result.saving.high < 0:
        return f"Verdict: {new} adds {saving_in_words(result.saving.negated())}."
    return f"Verdict: no saving is proven for {new}: {saving_in_words(result.saving)}."


def _print_stress(result: CompareResult) -> None:
    rows = [
        (
            STRESSES[each.trial].label,
            f"{money(each.current_cost)} ± {money(each.current_half_width)}",
            f"{money(each.new_cost)} ± {money(each.new_half_width)}",
            f"{money(each.saving_mean)} ({money(each.saving_low)} to {money(each.saving_high)})",
            f"{each.current_service:.1%} -> {each.new_service:.1%}",
        )
        for each in result.stress
    ]
    print()
    print_table(["If", "Old, a day", "New, a day", "Saving (95% interval)", "Service"], rows)
    print("", *result.stress_summary, sep="\n")
    for each in result.stress:
        if each.warnings:
            print(f"{STRESSES[each.trial].label}: {' '.join(each.warnings)}")
