"""The workers' role is tested in `workers`, where every worker runs under it."""

import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url

from lotwise.store.database import connect, without_password
from lotwise.store.migrate import VIEWS, ensure_roles
from lotwise.store.private.server import PrivateServer
from tests.support import SMALL_PLANT, TINY, YEARLY, log_in, write_folder

RIGHTS = """
    SELECT oid::regclass::text, privilege
    FROM pg_class, unnest('{SELECT,INSERT,UPDATE,DELETE,TRUNCATE,TRIGGER}'::text[]) privilege
    WHERE relnamespace::regnamespace::text IN ('public', 'analytics') AND relkind IN ('r', 'v')
        AND has_table_privilege(oid, privilege)
"""


@pytest.fixture
def database(empty_database):
    """So that the first command creates its roles."""
    return empty_database


@pytest.fixture
def become(database, monkeypatch):
    def become(kind):
        monkeypatch.setenv("LOTWISE_DATABASE_URL", url := log_in(make_url(database), kind))
        return url

    return become


def run(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def test_an_analyst_reads_every_view_and_changes_nothing(small_plant, database, become, lotwise):
    run(database, "CREATE VIEW analytics.later AS SELECT 7 AS seven")
    analyst = become("analyst")
    views = [f"analytics.{file.stem}" for file in VIEWS.glob("*.sql")]
    assert set(run(analyst, RIGHTS)) == {(name, "SELECT") for name in (*views, "analytics.later", "alembic_version")}
    for view in views:
        run(analyst, f"TABLE {view}")  # a view may call a function that needs rights of its own
    assert lotwise.value("SELECT plant FROM analytics.changes") == "small"
    assert lotwise.json("db", "url") == {"url": analyst}

    for statement in (
        "DELETE FROM analytics.changes",
        "CREATE TABLE mine ()",
        "CREATE VIEW analytics.mine AS SELECT 1",
        "SELECT log_line('small', 'items', '{}', 'added', NULL, NULL, NULL)",
        "SELECT nextval('runs_run_id_seq')",
    ):
        assert "permission denied" in lotwise.refusal("sql", "--write", statement), statement
    as_the_owner = """SELECT proname FROM pg_proc WHERE pronamespace::regnamespace::text IN ('public', 'analytics')
                      AND prosecdef AND has_function_privilege(oid, 'EXECUTE') ORDER BY 1"""
    assert run(analyst, as_the_owner) == [("analyse_table",), ("measure_benefits",), ("truncate_if_empty",)]
    run(analyst, "SELECT analyse_table('items')")
    assert run(database, "SELECT count(*) FROM pg_stats WHERE tablename = 'items'") == [(0,)]


def test_only_the_checkpoints_writers_truncate_it_and_only_while_it_is_empty(small_plant, database, become, lotwise):
    def truncates(url, table):
        before = run(database, f"SELECT pg_relation_filenode('{table}')")
        run(url, f"SELECT truncate_if_empty('{table}')")
        return run(database, f"SELECT pg_relation_filenode('{table}')") != before

    lotwise.json("tune", "small", *TINY)
    analyst, admin = become("analyst"), become("admin")
    assert truncates(admin, "checkpoint_candidates")
    assert not truncates(analyst, "checkpoint_candidates") and not truncates(admin, "nights")
    run(admin, "INSERT INTO checkpoint_candidates VALUES (1, 1, '{}', '{}', '{}')")
    assert not truncates(admin, "checkpoint_candidates")


def test_other_commands_tell_an_analyst_what_the_login_is_for(small_plant, become, lotwise, monkeypatch):
    become("analyst")
    for command in (("run", "list"), ("tune", "small"), ("import", small_plant, "--plant", "x"), ("db", "prune")):
        (line,) = lotwise.refusal(*command).splitlines()
        assert "An analyst's login can only read" in line
    assert "does not own Lotwise's tables" in lotwise.refusal("db", "roles")
    with socket.create_server(("127.0.0.1", 0)) as broker:
        monkeypatch.setenv("LOTWISE_BROKER_URL", f"redis://127.0.0.1:{broker.getsockname()[1]}")
        for service in ("worker", "scheduler"):
            assert f"lacks the rights of a {service}" in lotwise.refusal(service)


def test_a_worker_cannot_touch_master_data_or_recommendations(become):
    rights = run(become("worker"), RIGHTS)
    assert {name for name, right in rights if right in ("UPDATE", "DELETE")} == {"tasks", "services"}
    assert not {name for name, _ in rights} & {"items", "sales", "changes", "recommendations", "comparisons"}


def test_an_admin_runs_the_commands_but_cannot_change_the_schema(become, lotwise, tmp_path):
    admin = become("admin")
    lotwise.json("import", write_folder(tmp_path / "small", **SMALL_PLANT), "--plant", "small")
    lotwise.json("item", "set", "small", "007", "--safety-stock", 9)
    lotwise.json("plant", "copy", "small", "twin")
    assert lotwise.value("SELECT count(*) FROM pg_stats WHERE tablename = 'items'") > 0
    lotwise.json("plant", "remove", "twin")
    lotwise.json("schedule", "add", "small", *YEARLY)
    assert lotwise.json("tune", "small", *TINY)["status"] == "finished"
    assert lotwise.json("db", "prune", "--older-than", 0)["replications"] > 0
    assert lotwise.json("status")["ok"] and not lotwise.json("db", "upgrade")["upgraded"]
    for statement in ("DROP TABLE edits", "DELETE FROM alembic_version", "CREATE TABLE mine ()"):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            run(admin, statement)


def test_the_roles_of_one_database_have_no_rights_in_another(database, server_url):
    names = ["Plant " + "ü" * 25 + ending for ending in "12"]  # too long to be part of a role's name
    for name in names:
        run(database, f'CREATE DATABASE "{name}"')
    first, second = (server_url.set(database=name) for name in names)
    with connect(first) as one, connect(second) as other:
        role = one.exec_driver_sql("SELECT role_name('admin')").scalar()
        may_read = f"SELECT has_table_privilege('{role}', 'analytics.runs', 'SELECT')"
        assert [each.exec_driver_sql(may_read).scalar() for each in (one, other)] == [True, False]


def test_an_owner_who_may_not_create_roles_upgrades_all_the_same(server_url, new_database, lotwise, monkeypatch):
    run(without_password(server_url), "CREATE ROLE modest LOGIN")
    url = new_database("OWNER modest")
    dba = without_password(url)
    run(dba, "ALTER SCHEMA public OWNER TO lotwise; GRANT ALL ON SCHEMA public TO PUBLIC")  # as in PostgreSQL 14
    monkeypatch.setenv("LOTWISE_DATABASE_URL", without_password(url.set(username="modest")))
    assert lotwise.json("db", "upgrade")["upgraded"]
    assert f"lacks CREATEROLE, so it can't create lotwise_analyst_{url.database}," in lotwise.refusal("db", "roles")

    run(dba, lotwise("db", "roles", "--sql").out)
    analyst = log_in(url, "analyst")
    assert run(analyst, "SELECT count(*), has_schema_privilege('public', 'CREATE') FROM analytics.runs") == [(0, False)]
    lotwise.json("sql", "--write", "CREATE TABLE of_the_next_upgrade ()")
    listed = {"kind": "analyst", "role": f"lotwise_analyst_{url.database}", "members": [f"analyst_of_{url.database}"]}
    assert lotwise.json("db", "roles")[0] == listed
    assert run(log_in(url, "admin"), "SELECT count(*) FROM of_the_next_upgrade") == [(0,)]


def test_several_processes_may_grant_at_once(connection, database):
    def grant(_):
        with connect(make_url(database)) as own:
            return ensure_roles(own)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(grant, range(4)))


def test_a_backup_goes_into_a_server_without_the_roles(small_plant, database, lotwise, monkeypatch, tmp_path):
    programs = Path(lotwise.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'"))
    dump = subprocess.run([programs / "pg_dump", "--format", "custom", database], capture_output=True, check=True)
    url = PrivateServer(tmp_path / "home").start()
    options = ["--no-owner", "--no-privileges", "--exit-on-error", "--dbname", without_password(url)]
    subprocess.run([programs / "pg_restore", *options], input=dump.stdout, check=True)
    monkeypatch.delenv("LOTWISE_DATABASE_URL")
    lotwise.json("db", "upgrade")
    lotwise.json("sql", "--write", "CREATE ROLE anna LOGIN IN ROLE lotwise_analyst")
    assert run(without_password(url.set(username="anna")), "SELECT plant FROM analytics.changes") == [("small",)]
