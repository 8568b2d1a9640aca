"""Changes of master data, as an edit, an import and the log show them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

from msgspec.structs import asdict
from typer import BadParameter, Option

from lotwise.cli.options import Json, PlantName
from lotwise.cli.output import moment, print_json, print_notes, print_table
from lotwise.text import count_of

if TYPE_CHECKING:
    from lotwise.store.differences import Change

FIRST_LINES = 20
_LONGEST = 100
_HEADER = ("Table", "Row", "Change", "Old", "New")


def log(
    name: PlantName,
    item: Annotated[str | None, Option(metavar="CODE", help="Only what concerns this item.")] = None,
    table: Annotated[str | None, Option(metavar="NAME", help="Only this table, such as items or limits.")] = None,
    user: Annotated[str | None, Option(metavar="NAME", help="Only this user's changes.")] = None,
    since: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d", "%Y-%m-%d %H:%M"], metavar="DATE", help="As 2027-01-31.")
    ] = None,
    limit: Annotated[int, Option(min=1, max=10**9, metavar="N", help="So many changes at most.")] = 100,
    as_json: Json = False,
) -> None:
    """Show who changed what in a plant, and when; the newest first."""
    from lotwise.store.change_log import read_log
    from lotwise.store.database import connect
    from lotwise.store.differences import Change
    from lotwise.store.kinds import KINDS
    from lotwise.store.plants import find_plant

    if table and table not in (*KINDS, "plants"):
        raise BadParameter(f"the tables are {', '.join(KINDS)} and plants", param_hint="--table")
    with connect() as connection:
        rows = read_log(
            connection, name, table=table, item=item, user=user, since=since and since.astimezone(), most=limit + 1
        )
        if not rows and not read_log(connection, name, most=1):  # a removed plant still has its log
            find_plant(connection, name)
    if len(rows) > limit:
        print_notes([f"There are older changes than these {limit:,}. Raise --limit to see them."])
    signed = [
        (
            row,
            Change(
                row["table_name"], tuple(row["key"]), row["action"], row["field"], row["old_value"], row["new_value"]
            ),
        )
        for row in rows[:limit]
    ]
    if as_json:
        signature = ("change_id", "changed_at", "changed_by", "database_user", "made_with")
        print_json([{key: row[key] for key in signature} | asdict(change) for row, change in signed])
    else:
        lines = (
            (moment(row["changed_at"]), row["changed_by"], row["made_with"], *_cells(change)) for row, change in signed
        )
        print_table(["When", "Who", "With", *_HEADER], lines)


def print_edit(name: str, changes: Sequence["Change"], notes: list[str], as_json: bool) -> None:
    print_notes(notes)
    if as_json:
        print_json({"plant": name, "changes": changes, "notes": notes})
    elif changes:
        print_changes(islice(changes, FIRST_LINES))
        if len(changes) > FIRST_LINES:
            print(f"and {count_of(len(changes) - FIRST_LINES, 'more change')}; see `lotwise log`.")
    else:
        print("Nothing changed.")


def print_changes(changes: Iterable["Change"]) -> None:
    print_table(_HEADER, map(_cells, changes))


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " ".join(map(shown, value))
    return "" if value is None else str(value)


def brief(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."


def _cells(change: "Change") -> tuple[str, ...]:
    values = (
        brief(_row(change.table, value) if isinstance(value, dict) else shown(value))
        for value in (change.old, change.new)
    )
    return change.table, " / ".join(filter(None, change.key)), change.field or change.action, *values


def _row(table: str, values: Mapping[str, Any]) -> str:
    """Without its key and its defaults."""
    from lotwise.store.kinds import KINDS, SETTINGS, readable

    kind = KINDS.get(table, SETTINGS)
    order = [*(name for name in kind.columns if name in values), *(name for name in values if name not in kind.columns)]
    stated = (
        name for name in order if name not in (*kind.key, "name") and values[name] != readable(kind.defaults.get(name))
    )
    return ", ".join(f"{name}={shown(values[name])}" for name in stated)
