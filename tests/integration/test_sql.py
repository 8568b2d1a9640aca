import csv
import io
import os
import subprocess
import sys

import pytest

import lotwise as api

pytestmark = pytest.mark.usefixtures("database")


def test_values_keep_their_types_and_the_query_its_characters(lotwise):
    query = "SELECT 1.50 AS a, 2 AS a, '100% :x' AS b, date '2027-01-04' AS c, 'NaN'::numeric AS d, array[1] AS e"
    assert lotwise.json("sql", query) == [{"a": 1.5, "a_2": 2, "b": "100% :x", "c": "2027-01-04", "d": None, "e": [1]}]
    assert "100% :x" in lotwise("sql", query).out


@pytest.mark.parametrize("statement", ["DELETE FROM ranges", "COMMIT; DELETE FROM ranges"])
def test_only_write_changes_data(lotwise, statement):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    lotwise.refusal("sql", statement)
    assert lotwise("sql", "--write", "DELETE FROM ranges").out == "DELETE 12\n"
    assert lotwise.value("SELECT count(*) FROM ranges") == 0


def test_no_way_of_writing_gets_past_read_only(lotwise):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    lotwise.json("sql", "--write", "CREATE PROCEDURE tidy() LANGUAGE sql AS 'DELETE FROM ranges'")
    for statement in (
        "WITH gone AS (DELETE FROM ranges RETURNING *) SELECT * FROM gone",
        "SELECT * INTO copied FROM ranges",
        "EXPLAIN ANALYZE DELETE FROM ranges",
        "DO 'BEGIN DELETE FROM ranges; END'",
        "DO 'BEGIN COMMIT; DELETE FROM ranges; END'",
        "DO 'BEGIN SET TRANSACTION READ WRITE; DELETE FROM ranges; END'",
        "CALL tidy()",
        "SET TRANSACTION READ WRITE",
        "SELECT log_line('ps1', 'items', '{}', 'added', NULL, NULL, NULL)",
        "SELECT nextval('runs_run_id_seq')",
        "SELECT lo_create(0)",
        "ANALYZE ranges",
    ):
        assert "Add --write" in lotwise.refusal("sql", statement), statement
    assert lotwise.value("SELECT count(*) FROM ranges") == 12
    assert lotwise.value("SELECT count(*) FROM pg_largeobject_metadata") == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_run_as_an_editor_saved_it(lotwise, tmp_path, encoding):
    (tmp_path / "mine.sql").write_bytes("-- Mine.\r\nSELECT 'Gehäuse' AS item;\r\n-- End\r\n".encode(encoding))
    assert lotwise.json("sql", "--file", tmp_path / "mine.sql") == [{"item": "Gehäuse"}]


def test_a_file_that_cannot_be_run_is_refused(lotwise, tmp_path):
    (tmp_path / "old.sql").write_bytes("SELECT 'ä'".encode("latin-1"))
    (tmp_path / "writes.sql").write_text("DELETE FROM runs")
    assert "not UTF-8" in lotwise.refusal("sql", "--file", tmp_path / "old.sql")
    assert "Add --write" in lotwise.refusal("sql", "--file", tmp_path / "writes.sql")
    assert "lotwise sql --list" in lotwise.refusal("sql", "--file", "nothing")
    assert lotwise("sql").status == lotwise("sql", "SELECT 1", "--file", "nothing").status == 2


def test_a_bad_query_gets_postgresqls_message(lotwise):
    assert 'relation "nothing" does not exist' in lotwise.refusal("sql", "SELECT * FROM nothing")


def test_a_table_spells_values_as_postgresql_does(lotwise):
    query = """SELECT '{"a": true}'::jsonb, array[1, 2], NULL, 'infinity'::date, interval '26 hours', 'ü'"""
    assert lotwise("sql", query).out.splitlines()[2].split() == ['{"a":', "true}", "{1,2}", "infinity", "26:00:00", "ü"]


def test_write_also_runs_what_no_transaction_can_hold(lotwise):
    assert "Add --write" in lotwise.refusal("sql", "VACUUM")
    assert lotwise("sql", "--write", "VACUUM").out == "VACUUM\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["SELECT 1; SELECT 2"], "one SQL statement at a time"),
        (["--file", os.devnull], "is empty"),
        (["COPY items TO STDOUT"], "needs psql"),
        (["--write", "COPY items FROM STDIN"], "needs psql"),
    ],
)
def test_what_the_command_cannot_run_gets_one_line(lotwise, arguments, cause):
    process = lotwise.spawn("sql", *arguments)
    (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and cause in line


def test_csv_keeps_numbers_as_numbers_and_text_as_text(lotwise):
    query = r"""SELECT -1.50 AS "=a", -3 AS b, -2.5e-7::float8 AS b, NULL::int AS c, NULL::bool AS d, false AS e,
                       '=1+1' AS f, '-5' AS g, E'a "b", c\r\nd' AS h, date '2027-01-04' AS i, '{1,2}'::int[] AS j"""
    out = lotwise("sql", query, "--csv").out
    assert list(csv.reader(io.StringIO(out, newline=""))) == [
        ["'=a", "b", "b", "c", "d", "e", "f", "g", "h", "i", "j"],
        ["-1.50", "-3", "-2.5e-07", "", "", "false", "'=1+1", "'-5", 'a "b", c\r\nd', "2027-01-04", "{1,2}"],
    ]
    assert api.run_sql(query, as_text=True).to_csv() == out
    assert (
        api.run_sql("SELECT -1.50 AS a, true AS b, NULL AS c, '@x' AS d").to_csv() == "a,b,c,d\r\n-1.50,true,,'@x\r\n"
    )


def test_csv_has_every_row_and_nothing_else(lotwise):
    assert lotwise("sql", "SELECT generate_series(1, 5000) AS n", "--csv").out.split() == [
        "n",
        *map(str, range(1, 5001)),
    ]
    assert lotwise("sql", "SELECT 1 AS n WHERE false", "--csv").out == "n\r\n"
    assert lotwise("sql", "SELECT NULL AS n", "--csv").out == 'n\r\n""\r\n'
    assert lotwise("sql", "--write", "DELETE FROM ranges", "--csv") == (0, "", "DELETE 0\n")


def test_csv_is_utf8_in_any_locale_and_tells_excel_so_only_in_a_file(tmp_path):
    command = [sys.executable, "-m", "lotwise", "sql", "SELECT chr(228) AS item", "--csv"]
    in_ascii = os.environ | {"PYTHONIOENCODING": "ascii"}
    with (tmp_path / "out.csv").open("wb") as file:
        subprocess.run(command, stdout=file, env=in_ascii, check=True)
    assert (tmp_path / "out.csv").read_bytes() == "item\r\nä\r\n".encode("utf-8-sig")
    assert subprocess.check_output(command, env=in_ascii) == "item\r\nä\r\n".encode()


@pytest.mark.parametrize("arguments", [["SELECT 1", "--json"], ["--list"]])
def test_csv_goes_with_no_other_form_of_output(lotwise, arguments):
    result = lotwise("sql", *arguments, "--csv")
    assert (result.status, result.out) == (2, "") and "Give either --csv or" in result.err
