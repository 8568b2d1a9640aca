import json
import re
import time

import psycopg
import pytest
from alembic.script import ScriptDirectory

from lotwise.plant.entities import ENTITIES
from lotwise.store.database import connect, without_password
from lotwise.store.migrate import MIGRATIONS, VIEWS, known_revisions
from lotwise.store.plants import import_notes
from lotwise.store.tables import metadata
from lotwise.usecases.tables import TABLE_GROUPS
from tests.support import SMALL_PLANT, TESTS, write_folder

SCHEMA = """
    SELECT concat_ws(' ', table_name, column_name, udt_name, is_nullable, column_default, is_identity)
    FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
    WHERE table_schema = 'public' AND table_type = 'BASE TABLE'
    UNION SELECT concat_ws(' ', conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 't'
    UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
"""


def test_the_migrations_build_the_declared_schema(connection, new_database):
    migrated = {line for line in connection.exec_driver_sql(SCHEMA).scalars() if "alembic_version" not in line}
    with connect(new_database(), migrate=False) as declared:
        metadata.create_all(declared)
        assert migrated == set(declared.exec_driver_sql(SCHEMA).scalars())


@pytest.mark.parametrize("entity", ENTITIES.values(), ids=ENTITIES)
def test_each_declared_table_has_its_commands_and_each_column_is_in_the_manual(entity):
    assert entity.name in {table for table, _ in TABLE_GROUPS.values()}
    sections = re.split(r"(?m)^#+ ", (TESTS.parent / "docs/reference/plant-folder.md").read_text(encoding="utf-8"))
    own = [each for each in sections if each.startswith(f"{entity.name}\n") or f"Column of `{entity.name}`" in each]
    rows = re.findall(rf"(?m)^\| `{entity.name}` \|.*", "".join(sections))
    assert set(entity.columns) - set(re.findall(r"\w+", " ".join(own + rows))) == set()


def test_an_upgrade_makes_notices_of_the_last_imports_notes(empty_database):
    texts = ["Left out: 2 rows.", "The unit 'kg' was assumed."]
    with psycopg.connect(empty_database) as released:
        released.execute((TESTS / "integration/released/0011.sql").read_text())
    with psycopg.connect(empty_database) as released:
        released.execute("UPDATE plants SET import_notes = %s WHERE name = 'small'", [texts])
    with connect() as connection:
        notes = import_notes(connection, "small")
        assert import_notes(connection, "fab") == []
    assert notes == texts
    assert [(note.code, note.level) for note in notes] == [("import_note", "omission"), ("import_note", "assumption")]


def test_file_names_give_alembics_order_of_revisions():
    assert known_revisions()[::-1] == [script.revision for script in ScriptDirectory(MIGRATIONS).walk_revisions()]


def test_of_two_processes_that_start_at_once_only_one_migrates(empty_database, lotwise):
    # An uncommitted table of the same name holds up the first to migrate, until both are surely under way.
    with psycopg.connect(empty_database) as obstacle, psycopg.connect(empty_database, autocommit=True) as watcher:
        obstacle.execute("CREATE TABLE plants ()")
        processes = [lotwise.spawn("db", "upgrade", "--json") for _ in range(2)]
        while watcher.execute("SELECT count(*) < 2 FROM pg_locks WHERE NOT granted").fetchone()[0]:
            assert all(process.poll() is None for process in processes)
            time.sleep(0.05)
        obstacle.rollback()
    assert sorted(json.loads(process.communicate()[0])["upgraded"] for process in processes) == [False, True]


@pytest.mark.parametrize("command", [("run", "list"), ("db", "upgrade"), ("import", "example:ps1", "--plant", "p")])
def test_a_newer_database_is_refused(database, lotwise, command):
    lotwise.json("sql", "--write", "UPDATE alembic_version SET version_num = '9999'")
    assert "newer than this Lotwise: its schema is at revision 9999" in lotwise.refusal(*command)


def test_another_programs_database_is_refused_and_left_as_it_was(empty_database, lotwise):
    with psycopg.connect(empty_database, autocommit=True) as erp:
        erp.execute("CREATE TABLE items (number integer)")
        assert '"items" already exists. Lotwise needs a database of its own' in lotwise.refusal("run", "list")
        assert erp.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall() == [("items",)]


def test_a_database_made_in_the_c_locale_holds_any_letters(new_database, lotwise, monkeypatch, tmp_path):
    url = new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")
    monkeypatch.setenv("LOTWISE_DATABASE_URL", without_password(url))
    tables = {name: text.replace("007", "Gehäuse") for name, text in SMALL_PLANT.items()}
    lotwise.json("import", write_folder(tmp_path / "plant", **tables), "--plant", "p")
    assert lotwise.json("tune", "p", "--budget", 40)["policy"][0]["item"] == "Gehäuse"


def test_every_column_of_every_view_has_a_comment(database, lotwise):
    columns = lotwise.json(
        "sql",
        """SELECT relname, attname, col_description(attrelid, attnum) AS comment
           FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid WHERE relnamespace = 'analytics'::regnamespace""",
    )
    assert {column["relname"] for column in columns} == {file.stem for file in VIEWS.glob("*.sql")} > {"runs"}
    assert [column for column in columns if not column["comment"]] == []


def test_the_schema_page_is_as_make_schema_would_write_it(database, lotwise):
    assert lotwise("db", "schema").out == (TESTS.parent / "docs/reference/schema.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE items SET safety_stock = -1",
        "UPDATE items SET lot_size = NULL",
        "UPDATE items SET source = 'borrow'",
        "UPDATE cost_rates SET holding_cost = 'NaN'",
        "UPDATE bom SET component = 'nothing'",
        "UPDATE bom SET component = parent",
        "UPDATE work_centers SET machines = 0",
        "UPDATE distributions SET variance = NULL",
        "UPDATE distributions SET kind = 'weibull'",
        "UPDATE demand SET item = '10'",
        "DELETE FROM work_centers",
        "DELETE FROM distributions",
    ],
)
def test_the_database_itself_refuses_bad_master_data(database, lotwise, statement):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    assert "violates" in lotwise.refusal("sql", "--write", statement)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://planner:hunter2@/lotwise?host={folder}",
        "postgres:///lotwise?host={folder}&password=hunter2",
        "postgresql://planner:x@hunter2@/lotwise?host={folder}",
        "mysql://planner:hunter2@/lotwise",
        "password=hunter2",
    ],
)
def test_no_message_shows_the_password(url, lotwise, monkeypatch, tmp_path):
    monkeypatch.setenv("LOTWISE_DATABASE_URL", url.format(folder=tmp_path))
    assert "hunter2" not in lotwise.refusal("run", "list") + "".join(lotwise("db", "url")[1:])


def test_db_url_names_the_database_in_use(server_url, database, lotwise):
    assert lotwise.json("db", "url") == {"url": database} != {"url": without_password(server_url)}
    assert "stops no server but its private one" in lotwise.refusal("db", "stop")
