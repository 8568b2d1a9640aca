"""Changes of master data, as an edit, an import and the log show them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.text import count_of

if TYPE_CHECKING:
    from lotwise.store.differences import RowChange

FIRST_LINES = 20
_LONGEST = 100
HEADER = ("Table", "Row", "RowChange", "Old", "New")


def print_edit(name: str, changes: Sequence["RowChange"], notes: list[str], as_json: bool) -> None:
    print_notes(notes)
    if as_json:
        print_json({"plant": name, "changes": changes, "notes": notes})
    elif changes:
        print_changes(islice(changes, FIRST_LINES))
        if len(changes) > FIRST_LINES:
            print(f"and {count_of(len(changes) - FIRST_LINES, 'more change')}; see `lotwise log`.")
    else:
        print("Nothing changed.")


def print_changes(changes: Iterable["RowChange"]) -> None:
    print_table(HEADER, map(cells_of, changes))


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " ".join(map(shown, value))
    return "" if value is None else str(value)


def brief(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."


def cells_of(change: "RowChange") -> tuple[str, ...]:
    values = (
        brief(_row(change.table, value) if isinstance(value, dict) else shown(value))
        for value in (change.old, change.new)
    )
    return change.table, " / ".join(filter(None, change.key)), change.field or change.action, *values


def _row(table: str, values: Mapping[str, Any]) -> str:
    """Without its key and its defaults."""
    from lotwise.store.entities import ENTITIES, SETTINGS, readable

    kind = ENTITIES.get(table, SETTINGS)
    order = [*(name for name in kind.columns if name in values), *(name for name in values if name not in kind.columns)]
    stated = (
        name for name in order if name not in (*kind.key, "name") and values[name] != readable(kind.defaults.get(name))
    )
    return ", ".join(f"{name}={shown(values[name])}" for name in stated)
