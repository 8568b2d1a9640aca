"""The use cases on the database itself: SQL, its address, upgrades, roles and pruning."""

import csv
import io
import socket
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from msgspec import Struct
from msgspec.structs import asdict

from lotwise.errors import LotwiseError, OptionError
from lotwise.notices import Notice, option
from lotwise.store import database, query, roles
from lotwise.store.database import connect, uses_private_server, without_password
from lotwise.store.given_notices import record_given
from lotwise.store.migrate import ensure_current, ensure_roles, known_revisions
from lotwise.store.query import ColumnKind, View, describe_views, schema_page
from lotwise.tabular.spelling import guarded
from lotwise.usecases.base import Request, Result, use_case
from lotwise.usecases.requests import PruneRequest, SqlRequest

if TYPE_CHECKING:
    from lotwise.store.services import ServiceRole

_ASK_A_DBA = "Have a superuser run what `lotwise db roles --sql` prints, in this database."


class SqlResult(Result, Struct, frozen=True):
    """A statement's rows, the `status` that PostgreSQL gave it, and whether each column is a number, a flag or text."""

    columns: list[str]
    rows: list[tuple[Any, ...]]
    status: str
    kinds: list[ColumnKind]
    notices: list[Notice] = []

    @property
    def records(self) -> list[dict[str, Any]]:
        """Return the rows by column, as the command's JSON has them. A repeated name gets _2, and NaN is None."""
        keys: list[str] = []
        for column in self.columns:
            numbered = (f"{column}_{number}" for number in range(2, len(self.columns) + 2))
            keys.append(next(key for key in (column, *numbered) if key not in keys))
        return [dict(zip(keys, map(_finite, row), strict=True)) for row in self.rows]

    def to_csv(self) -> str:
        """Return the header and the rows as CSV. Text that a spreadsheet would run has an apostrophe before it."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(map(guarded, self.columns))
        writer.writerows(map(_cell, row, self.kinds) for row in self.rows)
        return text.getvalue()


class ShippedQuery(Struct, frozen=True):
    name: str
    answers: str
    sql: str


class UpgradeResult(Result, Struct, frozen=True):
    revision: str
    upgraded: bool
    notices: list[Notice] = []


class PruneResult(Result, Struct, frozen=True):
    """What was dropped. `freed_bytes` are free for new runs, and `returned_bytes` went back to the disk."""

    runs: int
    replications: int
    parameter_sets: int
    freed_bytes: int
    returned_bytes: int
    notices: list[Notice] = []


class RoleMembers(Struct, frozen=True):
    kind: str
    role: str
    members: list[str]


class RolesResult(Result, Struct, frozen=True):
    roles: list[RoleMembers]
    notices: list[Notice]


class SchemaResult(Result, Struct, frozen=True):
    """The analysts' views, and the `page` that describes them in Markdown."""

    views: list[View]
    page: str
    notices: list[Notice] = []


@use_case(SqlRequest)
def run_sql(request: SqlRequest) -> SqlResult:
    """Run one SQL statement, which may change data only with `write`."""
    if (request.query is None) == (request.file is None):
        raise OptionError("query", f"give either a query or {option('file')}")
    statement = query.read_query(str(request.file)) if request.query is None else request.query
    with connect(user=request.user) as connection:
        return SqlResult(*query.run_query(connection, statement, write=request.write, as_text=request.as_text))


@use_case(Request)
def list_queries(request: Request) -> list[ShippedQuery]:
    """Return the queries that come with Lotwise."""
    return [ShippedQuery(name, query.purpose_of(sql), sql) for name, sql in query.shipped_queries().items()]


@use_case(Request)
def database_url(request: Request) -> str:
    """Return the database's URL, without its password. The private one is started."""
    url = database.database_url()
    if uses_private_server():
        with connect(url):  # Whoever follows the URL expects the views.
            pass
    return without_password(url)


@use_case(Request)
def upgrade_database(request: Request) -> UpgradeResult:
    """Bring the schema and the roles' rights up to date. Every other use case migrates too."""
    with connect(migrate=False) as connection:
        upgraded = ensure_current(connection)
        if not upgraded:  # A restored database comes without its grants.
            ensure_roles(connection)
    return UpgradeResult(known_revisions()[-1], upgraded)


@use_case(Request)
def stop_database(request: Request) -> bool:
    """Stop the private PostgreSQL, and return whether it was running. The next use starts it again."""
    if not uses_private_server():
        raise LotwiseError("LOTWISE_DATABASE_URL is set, and Lotwise stops no server but its private one.")
    return database.private_server().stop()


@use_case(PruneRequest)
def prune(request: PruneRequest) -> PruneResult:
    """Drop old runs' replications and parameter sets. Winners, recommendations and release plans stay."""
    from lotwise.store import pruning  # It loads the engine.

    age = timedelta(request.older_than)
    with connect() as connection:
        pruned = pruning.prune(connection, age, parameter_sets=request.parameter_sets, dry_run=request.dry_run)
    return PruneResult(**asdict(pruned))


@use_case(Request)
def set_up_roles(request: Request) -> RolesResult:
    """Set up the roles for analysts, workers and admins, and return them."""
    with connect() as connection:
        if not ensure_roles(connection):
            raise LotwiseError(f"This login does not own Lotwise's tables, so it can't grant rights. {_ASK_A_DBA}")
        found = roles.list_roles(connection)
        if missing := [role.name for role in found if not role.exists]:
            raise LotwiseError(f"This login lacks CREATEROLE, so it can't create {', '.join(missing)}. {_ASK_A_DBA}")
        message = f"Every login may still create tables of its own beside Lotwise's. {_ASK_A_DBA}"
        notices = [Notice("anyone_may_create", message)] if roles.anyone_may_create(connection) else []
    return RolesResult([RoleMembers(role.kind, role.name, role.members) for role in found], notices)


@use_case(Request)
def roles_sql(request: Request) -> str:
    """Return the SQL that sets up the roles, for a DBA to run."""
    return roles.SCRIPT.read_text(encoding="utf-8").strip()


@use_case(Request)
def describe_schema(request: Request) -> SchemaResult:
    """Return the analysts' views and their columns."""
    with connect() as connection:
        views = describe_views(connection)
    return SchemaResult(views, schema_page(views))


def given_before(plant: str, notices: Sequence[Notice]) -> set[str]:
    """Record that a front end gives the user these notices on a stored plant, and return those that it gave before.

    A login that can't record them is given them all, each time.
    """
    with suppress(LotwiseError), connect() as connection:
        return record_given(connection, plant, notices)
    return set()


def require_service(role: "ServiceRole") -> None:
    """Refuse unless such a service is alive on this host."""
    from lotwise.store.services import alive_services

    with connect() as connection:
        if not any(service.host == socket.gethostname() for service in alive_services(connection, role)):
            raise LotwiseError(f"No {role} is alive on {socket.gethostname()}.")


def _cell(value: object, kind: ColumnKind) -> str:
    if value is None or value == "":
        return ""
    if kind == "flag":
        return "true" if value in (True, "t") else "false"
    return str(value) if kind == "number" else guarded(str(value))


def _finite(value: object) -> object:
    if isinstance(value, list):
        return [_finite(element) for element in value]
    return None if isinstance(value, Decimal) and not value.is_finite() else value
