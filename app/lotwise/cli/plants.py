"""The commands that read and write a whole plant."""

from typing import Any

import lotwise
from lotwise.cli.master_data import MAX_CHANGES_SHOWN, print_changes
from lotwise.cli.output import print_table
from lotwise.cli.terminal import Terminal
from lotwise.text import count_of
from lotwise.usecases.plants import ImportResult

_MAX_CHANGES_IN_JSON = 1000


def import_plant(terminal: Terminal, **options: Any) -> None:
    result = lotwise.import_plant(**options, max_changes=changes_shown(terminal))
    print_import(terminal, result, "Imported" if result.stored else f"{options['path']} can be imported")


def changes_shown(terminal: Terminal) -> int | None:
    return terminal.first(_MAX_CHANGES_IN_JSON if terminal.as_json else MAX_CHANGES_SHOWN // 2)


def print_import(terminal: Terminal, result: ImportResult, opening: str) -> None:
    if not terminal.wants_text(result, in_text=result.left_out + result.summary):
        return
    print(f"{opening} {result.plant}.\n" if result.stored else f"{opening}. Nothing was stored.\n")
    _print_counts(result.rows, result.counts)
    if result.counts:
        print()
        print_changes(result.changes)
        if result.has_more_changes:
            print(f"These are the first {changes_shown(terminal)} changes of each table. --all lists every one.")
    elif not result.new:
        print("\nNothing changed." if result.stored else "\nNothing would change.")
    if result.summary:
        print("\nApproved changes:", *result.summary, sep="\n  ")
    if result.left_out:
        print("\nLeft out:", *result.left_out, sep="\n  ")
    if result.stored:
        print(f"\nNext: lotwise check {result.plant}")


def dump(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(result := lotwise.dump(**options)):
        print(f"Wrote {result.plant} to {result.path}: {count_of(sum(result.rows.values()), 'row')}.")


def generate(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(result := lotwise.generate(**options)):
        print(f"Wrote a plant of {result.items:,} items to {result.path}.\n")
        print(f"Next: lotwise import {result.path} --plant NAME")


def _print_counts(rows: dict[str, int], counts: dict[str, dict[str, int]]) -> None:
    names = [name for name in {**rows, **counts} if rows.get(name) or name in counts]
    actions = ["added", "changed", "removed"] if counts else []
    numbers = ((name, rows.get(name), *(counts.get(name, {}).get(each) or None for each in actions)) for name in names)
    lines = ([name, *(None if count is None else f"{count:,}" for count in line)] for name, *line in numbers)
    print_table(["Table", "Rows", *map(str.title, actions)], lines)
