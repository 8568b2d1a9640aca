"""What a release stored opens whole in this one.

`released` has the database of revision 0011, and what its `tune --json` and `release --json` printed.
"""

import json
import subprocess
from pathlib import Path

import psycopg
import pytest
from psycopg.rows import dict_row

from lotwise.store.candidates import load_search
from lotwise.store.database import connect, without_password
from lotwise.store.erp_links import load_links
from lotwise.store.migrate import known_revisions
from lotwise.store.release_plans import load_release_plan
from lotwise.store.results import fresh_outcomes
from tests.support import SMALL_PLANT, write_folder

RELEASED = Path(__file__).parent / "released"
# The upgrade stores these in another form. They have tests of their own.
REWRITTEN = {
    "public.replications": "by_item",
    "public.fresh_replications": "by_item",
    "public.release_plans": "notes",
    "public.plants": "import_notes",
    "public.schedules": "options",
}
HEAD = known_revisions()[-1]
RELATIONS = """SELECT table_schema || '.' || table_name AS name FROM information_schema.tables
               WHERE table_schema IN ('public', 'analytics') AND table_name <> 'alembic_version'"""


@pytest.fixture
def database(empty_database):
    return empty_database


@pytest.fixture
def printed(database):
    with psycopg.connect(database) as connection:
        connection.execute((RELEASED / "0011.sql").read_text())
    return json.loads((RELEASED / "0011.json").read_text())


def contents(url, columns=None):
    """Return the columns and rows of every table and view, or else of the given columns."""
    with psycopg.connect(url, row_factory=dict_row) as connection:
        names = [row["name"] for row in connection.execute(RELATIONS)]
        columns = columns or {
            name: [column.name for column in connection.execute(f"TABLE {name}").description] for name in names
        }
        queries = {name: f"SELECT {', '.join(map(json.dumps, each))} FROM {name}" for name, each in columns.items()}
        return columns, {name: sorted(map(repr, connection.execute(query))) for name, query in queries.items()}


def with_the_keys_of(old, new):
    """The new document without the keys that came later, at any depth."""
    return {key: with_the_keys_of(old[key], new[key]) for key in old} if isinstance(old, dict) else new


def test_every_row_and_every_key_survives(printed, database, lotwise):
    stored = contents(database)[0]
    kept = {table: [name for name in names if name != REWRITTEN.get(table)] for table, names in stored.items()}
    columns, before = contents(database, kept)
    assert lotwise.json("db", "upgrade") == {"revision": HEAD, "upgraded": True, "notices": []}
    assert contents(database, columns)[1] == before
    assert len(before["analytics.replications"]) > printed["replications"] > 0  # the unfinished run has some too
    shown = lotwise.json("run", "show", 1)
    # Cautions are worked out afresh, and lateness in two of its four replications is not rare.
    expected = printed | {"cautions": []}
    shown = with_the_keys_of(expected, shown)
    assert [key for key in expected if shown[key] != expected[key] and not key.endswith("_at")] == []


@pytest.mark.parametrize(
    ("erp", "note", "is_locked"),
    [
        ("odoo", "", True),
        ("erpnext", "", True),
        ("sap", "Left out: The MRP type VB, in whose place", True),
        ("sap", "", False),
    ],
)
def test_its_links_are_locked_unless_the_import_showed_plain_mrp(erp, note, is_locked, printed, database, lotwise):
    roles = {"safety_stock": "least"} | ({"maximum": "most"} if erp == "odoo" else {})
    link = {"records": [{"table": "T", "key": {"id": "1"}, "values": {"least": 1, "most": 2}, "roles": roles}]}
    with psycopg.connect(database) as connection:
        connection.execute("UPDATE plants SET erp_format = %s, import_notes = %s", [erp, [note]])
        connection.execute("INSERT INTO erp_links SELECT plant_id, item, %s FROM items", [json.dumps(link)])
    notices = lotwise("check", printed["plant"], "--json").out
    assert ("did not read how the ERP plans the item; import it again" in notices) == is_locked
    with connect() as connection:
        (record,) = next(iter(load_links(connection, 1).values())).records
    assert (record.values, record.roles) == ({"least": 1, "most": 2}, {"safety_stock": "least"})


def test_its_item_results_add_up_to_their_replications(printed, database):
    with psycopg.connect(database) as connection:
        (unfinished,) = connection.execute("SELECT count(by_item) FROM replications WHERE run_id = 2").fetchone()
    with connect() as connection, connection.begin():
        fresh = fresh_outcomes(connection, 1, "current")
        searched = load_search(connection, 2, range(1, 100))[1]
    assert len(fresh) == 4 and len(searched) == unfinished > 0
    for outcome in (*fresh.values(), *searched.values()):
        results = outcome.item_results()
        costs = results.tardiness_cost.sum(), results.ordering_cost.sum()
        assert costs == pytest.approx((outcome.tardiness_cost, outcome.ordering_cost))


def test_its_fill_rate_is_unknown(printed, lotwise):
    run = lotwise.json("run", "show", 1)
    assert (run["current"]["fill_rate"], run["fill_rate_gain"], run["stock_value"]["one_off"]) == (None, None, None)
    assert "Fill rate" not in lotwise("run", "show", 1).out
    for view in ("item_results", "replications", "fresh_replications"):
        assert lotwise.value(f"SELECT bool_and(fill_rate IS NULL) FROM analytics.{view}")


def test_its_release_plans_notes_get_a_code_and_stay_sentences_in_the_view(printed, database, lotwise):
    with psycopg.connect(database) as connection:
        connection.execute("UPDATE release_plans SET notes = '{One.,Another.}'")
        connection.execute("CREATE VIEW analysts_own AS SELECT notes FROM analytics.release_plans")
    assert lotwise.value("SELECT notes FROM analysts_own") == ["One.", "Another."]
    assert lotwise.json("run", "show", 3)["notes"][-2:] == ["One.", "Another."]
    with connect() as connection:
        assert [note.code for note in load_release_plan(connection, 3).notes] == ["release_plan_note"] * 2


def test_its_schedule_keeps_its_options_and_gets_the_nightly_defaults_that_it_lacks(printed, database, lotwise):
    with psycopg.connect(database) as connection:
        (stored,) = connection.execute(
            "UPDATE schedules SET options = options - 'max_change' RETURNING options"
        ).fetchone()
    added = {"max_change": 0.25, "retention": 30, "max_export_age": 172_800, "uncertainty": "auto"}
    assert lotwise.value("SELECT options FROM public.schedules") == stored | added


def test_its_runs_sentences_become_notices(printed, database, lotwise):
    overloaded = "These work centres are overloaded: PRESS."
    with psycopg.connect(database) as connection:
        connection.execute("UPDATE runs SET assumptions = assumptions || %s::text WHERE run_id = 2", [overloaded])
    notices = [(each["code"], each["level"], each["message"]) for each in lotwise.json("run", "show", 2)["notices"]]
    assumptions = [("run_note", "assumption", sentence) for sentence in printed["assumptions"]]
    assert notices == [*assumptions, ("run_note", "warning", overloaded)] and assumptions


def test_a_run_from_when_auto_meant_err_is_an_err_run(printed, database, lotwise):
    with psycopg.connect(database) as connection:
        connection.execute("UPDATE runs SET options = options - 'max_change' WHERE run_id = 2")
    assert [lotwise.json("run", "show", run)["options"]["method"] for run in (1, 2)] == ["auto", "err"]


def test_its_finished_run_gets_a_parameter_history(printed, lotwise):
    rows = lotwise.json("sql", "SELECT * FROM analytics.parameter_history")
    keys = {"item": "item", "parameter": "parameter", "old_value": "value", "new_value": "recommended_value"}
    changes = [{key: row[column] for key, column in keys.items()} for row in rows if row["status"]]
    assert len(rows) == 9 and len(changes) == len(printed["changes"]) > 0
    assert all(change in changes for change in printed["changes"])


def test_its_finished_run_is_reported_approved_and_exported(printed, lotwise, tmp_path):
    page = Path(lotwise.json("report", 1, "--out", tmp_path)["path"]).read_text()
    assert page.count('class="why"') == len(printed["changes"]) and '<span class="why"></span>' not in page
    assert lotwise.json("approve", 1)["simulated"]["saving_mean"] > 0
    exported = lotwise.json("export", 1, "--to", "csv", "--out", tmp_path / "changes.csv")
    assert sorted(map(str, exported["changes"])) == sorted(map(str, printed["changes"]))


def test_its_release_plan_is_shown_reported_and_exported(printed, lotwise, tmp_path):
    plan = json.loads((RELEASED / "0011.release.json").read_text())
    shown = lotwise.json("run", "show", plan["run"])
    assert [key for key in plan if shown[key] != plan[key] and not key.endswith("_at")] == []
    page = Path(lotwise.json("report", plan["run"], "--out", tmp_path)["path"]).read_text()
    assert f"{plan['cost']['total']:,.0f}" in page
    exported = lotwise.json("export", plan["run"], "--to", "csv", "--out", tmp_path / "plan.csv")
    assert exported["rows"] == len(plan["releases"]) > 0


def test_its_plant_is_edited_logged_and_dumped(printed, lotwise, tmp_path):
    lotwise.json("item", "set", "small", "STEEL", "--supply-time", 4)
    edits = [(line["old"], line["new"]) for line in lotwise.json("log", "small") if line["action"] == "changed"]
    assert edits == [("uniform(low=2, high=5)", 4)]
    lotwise.json("dump", "small", tmp_path / "dump")
    assert lotwise.json("import", tmp_path / "dump", "--plant", "small")["changes"] == []


def test_faults_that_it_let_sql_store_do_not_stop_the_upgrade_and_can_be_mended(printed, database, lotwise, tmp_path):
    with psycopg.connect(database) as connection:
        connection.execute("""
            SET session_replication_role = replica; -- a release with triggers may hold an earlier one's faults
            INSERT INTO bom (plant_id, parent, component, quantity) VALUES (1, 'BOX', '007', 1);
            UPDATE items SET lot_size = 0.5 WHERE item = '007';
            UPDATE plants SET time_zone = 'Mars';
            UPDATE distributions SET variance = 1e12 WHERE kind = 'gamma'""")
    assert "setup_time of 007 / 10 is a faulty gamma" in lotwise.refusal("simulate", "small")
    assert lotwise.json("bom", "tree", "small", "007")[-2]["repeated"]
    lotwise.json("item", "set", "small", "007", "--safety-stock", 9)
    lotwise.json("routing", "set", "small", "007", 10, "--setup-time", 60)
    counts = lotwise.json("import", write_folder(tmp_path / "small", **SMALL_PLANT), "--plant", "small")["counts"]
    assert counts.keys() == {"settings", "items", "bom"}  # the mended step is an edit, and stands
    assert lotwise.json("simulate", "small", "--days", 160, "--replications", 2)["cost"]["total"] > 0


def test_a_run_that_it_left_unfinished_says_that_it_cannot_go_on(printed, lotwise):
    assert "start a new run" in lotwise.refusal("run", "resume", 2)


def test_a_backup_restores_every_row(printed, database, new_database, lotwise, monkeypatch):
    lotwise.json("schedule", "add", "small")
    server = lotwise.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'")
    copy = without_password(new_database())
    dump = subprocess.run([Path(server, "pg_dump"), "--format", "custom", database], capture_output=True, check=True)
    subprocess.run([Path(server, "pg_restore"), "--exit-on-error", "--dbname", copy], input=dump.stdout, check=True)
    assert contents(copy) == contents(database)
    monkeypatch.setenv("LOTWISE_DATABASE_URL", copy)
    assert lotwise.json("run", "show", 1)["policy"] == printed["policy"]
    assert "start a new run" in lotwise.refusal("run", "resume", 2)
