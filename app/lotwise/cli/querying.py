from decimal import Decimal
from typing import Annotated

from typer import Argument, BadParameter, Option

from lotwise.cli.options import Json
from lotwise.cli.output import print_json, print_table
from lotwise.text import count_of


def sql(
    query: Annotated[str | None, Argument(metavar="QUERY", help="One SQL statement.")] = None,
    file: Annotated[
        str | None, Option("--file", metavar="PATH|NAME", help="Run a file's statement, or one of --list.")
    ] = None,
    listing: Annotated[bool, Option("--list", help="List the queries that come with Lotwise.")] = False,
    write: Annotated[bool, Option("--write", help="Allow the statement to change data.")] = False,
    as_json: Json = False,
) -> None:
    """Run a query, such as "select * from analytics.runs"."""
    from lotwise.store.database import connect
    from lotwise.store.query import read_query, run_query

    if (query is not None) + (file is not None) + listing != 1:
        raise BadParameter("Give one of QUERY, --file and --list.")
    if listing:
        _list_queries(as_json)
        return
    statement = read_query(file or "") if query is None else query
    with connect() as connection:
        columns, rows, status = run_query(connection, statement, write=write, as_text=not as_json)
    if as_json:
        keys = _distinct(columns)
        print_json([dict(zip(keys, map(_finite, row), strict=True)) for row in rows])
    elif columns:
        print_table(columns, rows)
        print(f"({count_of(len(rows), 'row')})")
    else:
        print(status)


def _list_queries(as_json: bool) -> None:
    from lotwise.store.query import purpose_of, shipped_queries

    queries = shipped_queries().items()
    if as_json:
        print_json([{"name": name, "answers": purpose_of(query), "sql": query} for name, query in queries])
    else:
        print_table(["Name", "Answers"], [(name, purpose_of(query)) for name, query in queries])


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
