"""`analyze`, the importance table, and the options that choose a run's length, through the commands."""

import pytest

from tests.support import SMALL_PLANT, TINY, YEARLY, codes, noticed, write_folder

NAME = "<script>'; --"


@pytest.fixture
def ps1(database, lotwise):
    lotwise.json("import", "example:ps1", "--plant", "ps1")


def test_the_json_the_terminal_and_sql_tell_the_same(ps1, lotwise):
    found = lotwise.json("analyze", "ps1", "--precision", "3%")
    assert (found["stopped"], found["joint_confidence"]) == ("precise", 0.9)
    head = "SELECT stopped, days, warmup, summary, joint_confidence FROM analytics.analyses"
    assert lotwise.json("sql", head)[0].items() <= found.items()
    figures = "SELECT subject AS item, mean, half_width, batch_size FROM analytics.analysis_results"
    rows = lotwise.json("sql", f"{figures} WHERE measure = 'cycle_time' ORDER BY 1")
    assert [row["item"] for row in rows] == ["10", "11"]
    for row, product in zip(rows, found["products"], strict=True):
        assert row.items() <= product.items() and row["half_width"] <= 0.03 * row["mean"]
        bins = f"SELECT low, high, share FROM analytics.analysis_histograms WHERE item = '{row['item']}' ORDER BY 1"
        assert lotwise.json("sql", bins) == product["histogram"]
    out = lotwise("analyze", "ps1", "--precision", "0.03").out
    assert f"{rows[0]['mean']:.3f} ± {rows[0]['half_width']:.3f}" in out
    assert "Lots of 11, by their days" in out and "#" * 40 in out and "with 90% at least (Bonferroni)" in out


def test_without_extending_it_says_who_fell_short(ps1, lotwise):
    found = lotwise.json("analyze", "ps1", "--precision", "0.1%", "--days", 4000, "--no-extend", "--warmup", 50)
    assert (found["stopped"], found["days"], found["warmup"]) == ("limit", 4000, 50)
    assert "Short of ±0.1%: 10 (±" in found["summary"]


def test_a_policy_that_overloads_the_plant_gets_no_interval(ps1, lotwise, tmp_path):
    policy = write_folder(tmp_path, small="item,lot_size\n10,20\n11,20\n") / "small.csv"
    out = lotwise("analyze", "ps1", "--policy", policy, "--out", tmp_path).out
    assert "Overloaded: M2 (load 10" in out and "±" not in out
    assert "Overloaded: M2" in (tmp_path / "lotwise-analysis.html").read_text()
    assert lotwise.json("sql", "SELECT stopped, overloaded FROM analytics.analyses") == [
        {"stopped": "unstable", "overloaded": ["M2"]}
    ]


def test_both_reports_have_the_histograms_and_text_stays_text(database, lotwise, tmp_path):
    tables = {table: text.replace("007", NAME) for table, text in SMALL_PLANT.items()}
    lotwise.json("import", write_folder(tmp_path / "plant", **tables), "--plant", "small")
    lotwise.json("analyze", "small", "--at", "PRESS", "--out", tmp_path / "alone.html")
    lotwise.json("report", lotwise.json("tune", "small", *TINY)["run"], "--out", tmp_path / "run.html")
    for name in ("alone.html", "run.html"):
        section = (tmp_path / name).read_text().partition('id="cycle-times"')[2].partition("</section>")[0]
        assert "Cycle times at PRESS" in section and "<svg" in section
        assert "&lt;script&gt;" in section and "<script>" not in section


def test_importance_is_edited_logged_dumped_and_outlasts_an_import(ps1, lotwise, tmp_path):
    def important():
        return [each["item"] for each in lotwise.json("analyze", "ps1")["products"] if each["important"]]

    lotwise.json("importance", "add", "ps1", "11")
    assert "There is no item 99" in lotwise.refusal("importance", "add", "ps1", "99")
    assert "importance" in lotwise("log", "ps1").out
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    assert important() == ["11"]
    lotwise.json("importance", "set", "ps1", "11", "--important", "no")
    lotwise.json("dump", "ps1", tmp_path / "dump")
    lotwise.json("import", "example:ps1", "--plant", "ps1", "--replace-edits")
    assert important() == ["10", "11"]
    lotwise.json("import", tmp_path / "dump", "--plant", "ps1")
    assert important() == ["10"]


def test_what_cannot_be_done_is_refused_before_anything_is_stored(ps1, lotwise):
    for options, cause in [
        (("--at", "M3"), "The work centres are M1, M2"),
        (("--histogram", "20"), "The products are 10, 11"),
        (("--days", 500, "--max-days", 400), "past the hard limit"),
        (("--warmup", 400, "--max-days", 400), "leaves nothing to measure"),
    ]:
        assert cause in lotwise.refusal("analyze", "ps1", *options)
    assert lotwise.value("SELECT count(*) FROM analytics.analyses") == 0


@pytest.mark.parametrize(
    "command",
    [
        "analyze ps1 --precision 5",
        "analyze ps1 --precision 0",
        "analyze ps1 --confidence 100%",
        "analyze ps1 --measure speed",
        "analyze ps1 --no-extend --max-days 9",
        "simulate ps1 --warmup soon",
        "simulate ps1 --max-replications 50",
        "tune ps1 --precision nan",
    ],
)
def test_wrong_usage_exits_with_2(lotwise, command):
    assert lotwise(*command.split()).status == 2


def test_tune_says_the_length_that_it_chose_and_compares_to_the_precision(ps1, lotwise):
    length = noticed(lotwise.json("tune", "ps1", "--budget", 100, "--precision", "3%"), "run_length_from_pilot")
    assert (length["days"], length["warmup"]) == (465, 100)
    run = lotwise.json("run", "show", 1)
    saving, costs = run["saving"], [run["current"]["cost"], run["recommended"]["cost"]]
    assert all(cost["half_width"] <= 0.03 * cost["total"] for cost in costs)
    assert max(saving["high"] - saving["mean"], saving["mean"] - saving["low"]) <= 0.03 * saving["mean"]
    assert lotwise.value("SELECT count(*) FROM fresh_replications") == 2 * run["current"]["replications"] > 100
    cut_off = lotwise("tune", "ps1", *TINY, "--precision", "0.1%", "--max-replications", 25)
    assert "±0.1% was not reached in 25 fresh replications" in cut_off.out
    assert "run_length_from_pilot" not in codes(lotwise.json("run", "show", 2))


def test_a_schedule_keeps_its_precision_and_finds_its_warm_up_each_night(ps1, lotwise):
    lotwise.json("schedule", "add", "ps1", *YEARLY, "--precision", "2%", "--warmup", "auto")
    options = lotwise.value("SELECT options FROM schedules")
    assert (options["precision"], options["auto_warmup"]) == (0.02, True)


def test_the_study_sets_our_days_beside_the_papers(lotwise, tmp_path):
    rows = {
        row["case"]: row for row in lotwise.json("study", "output-analysis", "--quick", "--chart", tmp_path)["rows"]
    }
    assert "saved by the importance table" in (tmp_path / "lotwise-study-output-analysis.svg").read_text()
    assert rows["10 batches of 200, 4 important products"]["measured"] == pytest.approx(100, rel=0.1)
    saving = rows["saved by the importance table"]
    assert saving["measured"] > saving["published"] == 40
