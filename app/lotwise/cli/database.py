from datetime import timedelta
from decimal import Decimal
from typing import Annotated

from typer import Argument, Option, Typer

from lotwise.cli.options import Json
from lotwise.cli.output import print_json, print_result, print_table
from lotwise.errors import LotwiseError
from lotwise.text import count_of

app = Typer(help="The database.", no_args_is_help=True)


@app.command()
def url(as_json: Json = False) -> None:
    """Print the database's URL, without its password. The private one is started."""
    from lotwise.store.database import connect, database_url, uses_private_server, without_password

    found = database_url()
    if uses_private_server():
        with connect(found):  # whoever follows the URL expects the views
            pass
    print_result({"url": without_password(found)}, without_password(found), as_json)


@app.command()
def upgrade(as_json: Json = False) -> None:
    """Bring the schema up to date. Every other command does so too."""
    from lotwise.store.database import connect
    from lotwise.store.migrate import ensure_current, known_revisions

    with connect(migrate=False) as connection:
        upgraded = ensure_current(connection)
    revision = known_revisions()[-1]
    words = f"The database is {'now' if upgraded else 'already'} at revision {revision}."
    print_result({"revision": revision, "upgraded": upgraded}, words, as_json)


@app.command()
def stop(as_json: Json = False) -> None:
    """Stop the private PostgreSQL. The next command starts it again."""
    from lotwise.store.database import uses_private_server
    from lotwise.store.private.folders import home
    from lotwise.store.private.server import PrivateServer

    if not uses_private_server():
        raise LotwiseError("LOTWISE_DATABASE_URL is set, and Lotwise stops no server but its private one.")
    stopped = PrivateServer(home()).stop()
    words = f"The private PostgreSQL {'has stopped' if stopped else 'was not running'}."
    print_result({"stopped": stopped}, words, as_json)


@app.command()
def prune(
    older_than: Annotated[
        int, Option(min=0, max=36_500, metavar="DAYS", help="Only runs that ended at least so long ago.")
    ] = 30,
    parameter_sets: Annotated[
        bool, Option("--parameter-sets", help="Also drop the values of every candidate but the winner.")
    ] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Count, and drop nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Drop old runs' replications. Recommendations, and the fresh replications behind them, stay."""
    from lotwise.store.database import connect
    from lotwise.store.pruning import prune

    with connect() as connection:
        pruned = prune(connection, timedelta(older_than), parameter_sets=parameter_sets, dry_run=dry_run)
    sets = f" and {count_of(pruned.parameter_sets, 'parameter set')}" if parameter_sets else ""
    words = (
        f"{'Would drop' if dry_run else 'Dropped'} {count_of(pruned.replications, 'replication')}{sets} "
        f"of runs that ended more than {count_of(older_than, 'day')} ago."
    )
    print_result(pruned, words, as_json)


def sql(
    query: Annotated[str, Argument(metavar="QUERY", help="One SQL statement.")],
    write: Annotated[bool, Option("--write", help="Allow the statement to change data.")] = False,
    as_json: Json = False,
) -> None:
    """Run a query, such as "select * from analytics.runs"."""
    from lotwise.store.database import connect
    from lotwise.store.query import run_query

    with connect() as connection:
        columns, rows, status = run_query(connection, query, write=write, as_text=not as_json)
    if as_json:
        keys = _distinct(columns)
        print_json([dict(zip(keys, map(_finite, row), strict=True)) for row in rows])
    elif columns:
        print_table(columns, rows)
        print(f"({count_of(len(rows), 'row')})")
    else:
        print(status)


def _distinct(columns: list[str]) -> list[str]:
    """JSON keys, of which none hides another: count, count_2."""
    keys: list[str] = []
    for column in columns:
        key, number = column, 1
        while key in keys:
            number += 1
            key = f"{column}_{number}"
        keys.append(key)
    return keys


def _finite(value: object) -> object:
    """JSON has no NaN and no infinity."""
    if isinstance(value, list):
        return [_finite(element) for element in value]
    return None if isinstance(value, Decimal) and not value.is_finite() else value
