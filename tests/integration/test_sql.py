import pytest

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
        (["COPY items TO STDOUT"], "needs psql"),
        (["--write", "COPY items FROM STDIN"], "needs psql"),
    ],
)
def test_what_the_command_cannot_run_gets_one_line(lotwise, arguments, cause):
    process = lotwise.spawn("sql", *arguments)
    (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and cause in line
