"""The commands that show what a plant holds and needs, without simulating it."""

from operator import attrgetter
from typing import Any

import lotwise
from lotwise.cli.output import SITE, print_table
from lotwise.cli.terminal import Terminal
from lotwise.connectors.planning_methods import PlanningMethod
from lotwise.errors import LotwiseError
from lotwise.text import count_of, some_of
from lotwise.usecases.simulation import CheckResult

_MAX_NAMES = 20


def check(terminal: Terminal, **options: Any) -> None:
    result = lotwise.check(**options)
    if terminal.wants_text(result, in_text=result.notices):
        terminal.remember(result.plant, result.notices)
        _print_check(result, terminal)
    if result.faults:
        raise LotwiseError(f"{result.plant} has {count_of(len(result.faults), 'fault')}, and can't be tuned as it is.")


def mrp(terminal: Terminal, **options: Any) -> None:
    if not terminal.wants_text(result := lotwise.run_mrp(**options)):
        return
    columns = {"Item": "item", SITE: "site", "Quantity": "quantity", "Start": "start", "Due": "due"}
    columns["Work, minutes"] = "work_minutes"
    if any(order.good_quantity != order.quantity for order in result.orders):
        columns["After scrap"] = "good_quantity"
    if any(order.supplier for order in result.orders):
        columns["Supplier"] = "supplier"
    if result.orders:
        print_table(list(columns), map(attrgetter(*columns.values()), result.orders))
    else:
        print(f"Nothing needs ordering as of {result.as_of}.")
    if result.pulled_in:
        print("\nOpen orders to pull in:\n")
        rows = ((each.item, each.site, each.quantity, each.due, each.needed) for each in result.pulled_in)
        print_table(["Item", SITE, "Quantity", "Due", "Needed"], rows)


def _print_check(result: CheckResult, terminal: Terminal) -> None:
    for title, notices in {
        "Faults": result.faults,
        "Warnings": result.warnings,
        "Assumptions": result.assumptions,
    }.items():
        if notices:
            lines = (each.naming(terminal.first(_MAX_NAMES) or len(each.names)) for each in notices)
            print(f"{title}:", *(f"- {line}" for line in lines), "", sep="\n")
    if result.planning:
        print_table(["The ERP plans by", "Items", "Tuned"], map(_planning_row, result.planning))
        print()
    if loads := result.work_centers:
        header = ["Work centre", SITE, "Machines", "Hours a day", "Run time", "With today's setups", "Busiest month"]
        rows = [
            [each.work_center, each.site, each.machines, f"{each.hours_per_day / each.machines:,.1f}"]
            + [f"{share:.0%}" if each.hours_per_day else "" for share in (each.run, each.load, each.peak)]
            for each in loads
        ]
        width = len(header) if any(each.peak != each.load for each in loads) else -1
        print_table(header[:width], [row[:width] for row in rows])
        print()
    if result.ok:
        print(f"{result.plant} can be tuned. Next: lotwise tune {result.plant}")
        if result.has_weekly_demand:
            print(f"It has weekly demand, so its releases can be planned: lotwise release {result.plant}")


def _planning_row(planning: PlanningMethod) -> list[object]:
    fields = ", ".join(f"{name} ({field})" for name, field in planning.fields.items())
    return [planning.method, some_of(planning.items, 3), fields or "nothing"]
