"""The commands that take a run's changes to the ERP."""

from typing import Any

import lotwise
from lotwise.cli.output import moment, print_table
from lotwise.cli.terminal import Terminal
from lotwise.text import count_of
from lotwise.usecases.changes import AnswerResult, PlanExportResult


def approve(terminal: Terminal, **options: Any) -> None:
    _print_answer(lotwise.approve(**options), terminal)


def reject(terminal: Terminal, **options: Any) -> None:
    _print_answer(lotwise.reject(**options), terminal)


def outgoing(terminal: Terminal, **options: Any) -> None:
    if not terminal.wants_text(result := lotwise.outgoing(**options)):
        return
    if not result.changes:
        print(f"{result.plant} has no approved change that is still to reach the ERP.")
        return
    rows = [
        (each.run, each.item, each.parameter, each.old_value, each.new_value, "forced" if each.forced else each.status)
        for each in result.changes
    ]
    print_table(["Run", "Item", "Parameter", "Old", "New", "Status"], rows)
    print(f"\n{result.summary}")


def export(terminal: Terminal, **options: Any) -> None:
    if not terminal.wants_text(result := lotwise.export(**options)):
        return
    if isinstance(result, PlanExportResult):
        print(f"Wrote {result.path} ({count_of(result.rows, 'row')} of releases)")
        return
    items = count_of(len({change.item for change in result.changes}), "item")
    blocked = f", and blocked {len(result.blocked):,}" if result.blocked else ""
    print(f"Exported {count_of(len(result.changes), 'change')} to {items}{blocked}.", result.summary, "", sep="\n")
    for file in result.files:
        rows = ", ".join(f"{count_of(count, 'row')} of {table}" for table, count in file.rows.items())
        print(f"Wrote {file.path} ({rows})", f"Wrote {file.undo}, which undoes it", sep="\n")
    for path in result.kept:
        print(f"Kept the earlier undo file as {path}")
    for path in result.removed:
        print(f"Removed {path}, of an earlier export")
    print(
        f"\nThe old values are as of the last import, at {moment(result.imported_at)}. "
        "If the ERP may have changed since, import and export again."
    )
    print(f"Next: {result.next_step}. The import after that confirms what arrived.")


def _print_answer(result: AnswerResult, terminal: Terminal) -> None:
    if not terminal.wants_text(result):
        return
    items = count_of(len({change.item for change in result.changes}), "item")
    print(f"{result.status.title()} {count_of(len(result.changes), 'change')} to {items}.")
    print(f"Run {result.run} now has {', '.join(f'{count:,} {status}' for status, count in result.counts.items())}.")
    if result.summary:
        print(result.summary)
    if result.simulated and result.simulated.harm:
        print(f"\nNothing goes out while the set does harm. See `lotwise outgoing {result.plant}`.")
    elif result.counts.keys() & {"approved", "exported"}:
        is_connected = any(each.plant == result.plant for each in lotwise.list_connections())
        command = f"push {result.run}" if is_connected else f"export {result.run} --to FORMAT --out PATH"
        print(f"\nNext: lotwise {command}")
