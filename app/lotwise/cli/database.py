"""The commands for the database, and those that run a service."""

import sys
from typing import Any

from typer import BadParameter, Exit

import lotwise
from lotwise.cli.output import print_json, print_table
from lotwise.cli.terminal import Terminal
from lotwise.text import count_of
from lotwise.usecases.database import require_service


def sql(terminal: Terminal, list: bool, csv: bool, **options: Any) -> None:
    if (options["query"] is not None) + (options["file"] is not None) + list != 1:
        raise BadParameter("Give one of QUERY, --file and --list.")
    if csv and (terminal.as_json or list):
        raise BadParameter(f"Give either --csv or {'--list' if list else '--json'}.")
    if list:
        _list_queries(terminal)
        return
    result = lotwise.run_sql(**options, as_text=not terminal.as_json)
    if terminal.as_json:
        print_json(result.records)
    elif csv and result.columns:
        _print_csv(result.to_csv())
    elif csv:
        terminal.activity(result.status)
    elif result.columns:
        print_table(result.columns, result.rows)
        print(f"({count_of(len(result.rows), 'row')})")
    else:
        print(result.status)


def url(terminal: Terminal, **options: Any) -> None:
    found = lotwise.database_url(**options)
    terminal.show({"url": found}, found)


def upgrade(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(result := lotwise.upgrade_database(**options)):
        print(f"The database is {'now' if result.upgraded else 'already'} at revision {result.revision}.")


def stop(terminal: Terminal, **options: Any) -> None:
    stopped = lotwise.stop_database(**options)
    terminal.show({"stopped": stopped}, f"The private PostgreSQL {'has stopped' if stopped else 'was not running'}.")


def prune(terminal: Terminal, **options: Any) -> None:
    from rich.filesize import decimal

    if not terminal.wants_text(result := lotwise.prune(**options)):
        return
    dropped = f"{count_of(result.replications, 'replication')} and {count_of(result.parameter_sets, 'parameter set')}"
    shrunk = f" The database's files shrank by {decimal(result.returned_bytes)}." if result.returned_bytes else ""
    print(
        f"{'Would drop' if options['dry_run'] else 'Dropped'} {dropped} of runs that ended more than "
        f"{count_of(options['older_than'], 'day')} ago. "
        f"That frees about {decimal(result.freed_bytes)} for new runs.{shrunk}"
    )


def roles(terminal: Terminal, sql: bool, **options: Any) -> None:
    if sql:
        statements = lotwise.roles_sql(**options)
        terminal.show({"sql": statements}, statements)
    elif terminal.wants_text(result := lotwise.set_up_roles(**options), result.roles):
        print_table(
            ["For", "Role", "Members"], [(f"{each.kind}s", each.role, ", ".join(each.members)) for each in result.roles]
        )


def schema(terminal: Terminal, **options: Any) -> None:
    result = lotwise.describe_schema(**options)
    terminal.show(result.views, result.page)


def worker(terminal: Terminal, check: bool, concurrency: int, **_: Any) -> None:
    if check:
        require_service("worker")
        return
    from lotwise.workers.worker import serve

    raise Exit(serve(concurrency))


def scheduler(terminal: Terminal, check: bool, **_: Any) -> None:
    if check:
        require_service("scheduler")
        return
    from lotwise.workers.scheduler import serve

    serve()


def _print_csv(text: str) -> None:
    # Without the mark, Excel takes a file for Windows' code page. In a pipe, it would spoil the first column's name.
    mark = "\ufeff" if sys.stdout.seekable() and not text.isascii() else ""
    sys.stdout.buffer.writelines(f"{mark}{text}".encode().splitlines(keepends=True))


def _list_queries(terminal: Terminal) -> None:
    queries = lotwise.list_queries()
    if terminal.as_json:
        print_json(queries)
    else:
        print_table(["Name", "Answers"], [(query.name, query.answers) for query in queries])
