from datetime import datetime
from typing import Annotated

from typer import BadParameter, Option

from lotwise.cli.changes import HEADER, cells_of
from lotwise.cli.options import Json, PlantName
from lotwise.cli.output import moment, print_json, print_notes, print_table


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
    from lotwise.store.entities import ENTITIES
    from lotwise.store.plants import find_plant

    if table and table not in (*ENTITIES, "plants"):
        raise BadParameter(f"the tables are {', '.join(ENTITIES)} and plants", param_hint="--table")
    with connect() as connection:
        entries = read_log(
            connection, name, table=table, item=item, user=user, since=since and since.astimezone(), most=limit + 1
        )
        if not entries and not read_log(connection, name, most=1):  # a removed plant still has its log
            find_plant(connection, name)
    if len(entries) > limit:
        print_notes([f"There are older changes than these {limit:,}. Raise --limit to see them."])
    if as_json:
        print_json([entry.document() for entry in entries[:limit]])
    else:
        lines = (
            (moment(each.changed_at), each.changed_by, each.made_with, *cells_of(each.change))
            for each in entries[:limit]
        )
        print_table(["When", "Who", "With", *HEADER], lines)
