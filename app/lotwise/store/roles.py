"""Manages the database roles for analysts, approvers, workers and admins, whose rights sql/roles.sql grants."""

from pathlib import Path
from typing import Literal, get_args

from msgspec import Struct
from sqlalchemy import Connection, text

from lotwise.errors import LotwiseError
from lotwise.store.dbapi import run_script

Kind = Literal["analyst", "approver", "worker", "admin"]

SCRIPT = Path(__file__).parents[1] / "sql" / "roles.sql"
WHO_MAY_WHAT = (
    "An analyst's login can only read the schema analytics, with `lotwise sql`. An approver's can also review, approve "
    "and reject, and a worker's can only run `lotwise worker`. Other commands take an admin's, "
    "and only the owner can change the schema."
)

_OWNS_TABLES = text("SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'alembic_version'::regclass")
_ANYONE_CREATES = text("""
    SELECT has_schema_privilege('public', relnamespace, 'CREATE') FROM pg_class WHERE oid = 'alembic_version'::regclass
""")
_ROLE = text("""
    SELECT name, role.oid IS NOT NULL, ARRAY(
        SELECT DISTINCT pg_get_userbyid(member)::text FROM pg_auth_members WHERE roleid = role.oid ORDER BY 1
    )
    FROM role_name(:kind) AS name LEFT JOIN pg_roles AS role ON rolname = name
""")
_MAY_SERVE = {
    "worker": text("SELECT has_table_privilege('checkpoint_replications', 'INSERT')"),
    "scheduler": text("SELECT has_table_privilege('candidates', 'INSERT')"),
}


class Role(Struct, frozen=True):
    kind: Kind
    name: str
    exists: bool
    members: list[str]


def grant_roles(connection: Connection) -> bool:
    """Grant the roles' rights if this login owns the tables, and return whether it does."""
    if owns_tables := bool(connection.scalar(_OWNS_TABLES)):
        run_script(connection, SCRIPT.read_text(encoding="utf-8"))
    return owns_tables


def list_roles(connection: Connection) -> list[Role]:
    return [Role(kind, *connection.execute(_ROLE, {"kind": kind}).one()) for kind in get_args(Kind)]


def anyone_may_create(connection: Connection) -> bool:
    """Return whether any login may create tables in Lotwise's schema."""
    return bool(connection.scalar(_ANYONE_CREATES))


def check_may_serve(connection: Connection, service: Literal["worker", "scheduler"]) -> None:
    """Refuse a login that lacks the rights. A service must do so as it starts, since it outlasts later errors."""
    with connection.begin():
        if not connection.scalar(_MAY_SERVE[service]):
            raise LotwiseError(f"This login lacks the rights of a {service}. {WHO_MAY_WHAT}")
