from datetime import timedelta
from typing import Annotated

from typer import Option, Typer

from lotwise.cli.options import Json
from lotwise.cli.output import print_json, print_notes, print_result, print_table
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
    """Bring the schema and the roles' rights up to date. Every other command migrates too."""
    from lotwise.store.database import connect
    from lotwise.store.migrate import ensure_current, ensure_roles, known_revisions

    with connect(migrate=False) as connection:
        upgraded = ensure_current(connection)
        if not upgraded:  # a restored database comes without its grants
            ensure_roles(connection)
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
        bool | None,
        Option(help="Drop the values of every candidate but the winner. By default, on large plants alone."),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Count, and drop nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Drop old runs' replications and parameter sets. Winners, recommendations and release plans stay."""
    from rich.filesize import decimal

    from lotwise.store.database import connect
    from lotwise.store.pruning import prune

    with connect() as connection:
        pruned = prune(connection, timedelta(older_than), parameter_sets=parameter_sets, dry_run=dry_run)
    dropped = f"{count_of(pruned.replications, 'replication')} and {count_of(pruned.parameter_sets, 'parameter set')}"
    words = (
        f"{'Would drop' if dry_run else 'Dropped'} {dropped} of runs that ended more than "
        f"{count_of(older_than, 'day')} ago. That frees about {decimal(pruned.freed_bytes)} for new runs."
    )
    if pruned.returned_bytes:
        words += f" The database's files shrank by {decimal(pruned.returned_bytes)}."
    print_result(pruned, words, as_json)


@app.command()
def roles(
    script: Annotated[bool, Option("--sql", help="Only print the SQL, for a DBA to run.")] = False,
    as_json: Json = False,
) -> None:
    """Set up the roles for analysts, workers and admins, and list them."""
    from lotwise.store.database import connect
    from lotwise.store.migrate import ensure_roles
    from lotwise.store.roles import SCRIPT, anyone_may_create, list_roles

    if script:
        statements = SCRIPT.read_text(encoding="utf-8").strip()
        return print_result({"sql": statements}, statements, as_json)
    by_a_dba = "Have a superuser run what `lotwise db roles --sql` prints, in this database."
    with connect() as connection:
        if not ensure_roles(connection):
            raise LotwiseError(f"This login does not own Lotwise's tables, so it can't grant rights. {by_a_dba}")
        found = list_roles(connection)
        if missing := [role.name for role in found if not role.exists]:
            raise LotwiseError(f"This login lacks CREATEROLE, so it can't create {', '.join(missing)}. {by_a_dba}")
        if anyone_may_create(connection):
            print_notes([f"Every login may still create tables of its own beside Lotwise's. {by_a_dba}"])
    if as_json:
        return print_json([{"kind": role.kind, "role": role.name, "members": role.members} for role in found])
    return print_table(["For", "Role", "Members"], [(f"{r.kind}s", r.name, ", ".join(r.members)) for r in found])


@app.command()
def schema(as_json: Json = False) -> None:
    """Describe the analysts' views and their columns, in Markdown."""
    from lotwise.store.database import connect
    from lotwise.store.schema_page import describe_views, schema_page

    with connect() as connection:
        views = describe_views(connection)
    print_result(views, schema_page(views), as_json)
