"""A release plan as a run: the command, its files, the views, and its life."""

import csv
from statistics import fmean, stdev

import pytest

from lotwise import load_plant, plan_releases
from lotwise.runs import checkpoints
from lotwise.runs.deadline import Deadline
from lotwise.store import candidates
from tests.support import PEAKED_FAB, plan_in, write_folder

QUICK = ("--budget", 60, "--replications", 5, "--as-of", "2027-01-04")
T_OF_FOUR = 2.776445  # Student's quantile for five replications


@pytest.fixture
def fab(database, lotwise, tmp_path):
    folder = write_folder(tmp_path / "fab", **PEAKED_FAB)
    lotwise.json("import", folder, "--plant", "fab")
    return folder


def test_the_command_its_file_the_views_and_python_agree(fab, lotwise, tmp_path):
    result = lotwise.json("release", "fab", *QUICK, "--out", tmp_path / "plan.csv")
    assert (result["kind"], result["fresh_replications"]) == ("release", 5) and 30 < result["replications"] <= 60
    releases, (acf, demand) = result["releases"], result["compared"]
    assert sum(each["quantity"] for each in releases if each["period"] < 3) > 17, "it builds ahead of the peak"
    assert (acf["plan"], demand["plan"]) == ("acf", "demand") and demand["cost_difference"]["high"] < 0

    rows = lotwise.json("sql", "SELECT * FROM analytics.releases ORDER BY item = '=1+1', period")
    assert [{key: row[key] for key in releases[0]} for row in rows] == releases and len(rows) == 8
    with (tmp_path / "plan.csv").open() as file:
        written = [(row["item"], row["week_start"], float(row["quantity"])) for row in csv.DictReader(file)]
    assert written == [(row["item"].replace("=", "'="), row["week_start"], row["quantity"]) for row in rows]
    assert written[1][:2] == ("007", "2027-01-11")

    query = "SELECT total_cost FROM analytics.release_replications WHERE plan = '{}' ORDER BY replication"
    ours, theirs = ([row["total_cost"] for row in lotwise.json("sql", query.format(n))] for n in ("auto", "demand"))
    paired = [one - other for one, other in zip(ours, theirs, strict=True)]
    mean, width = fmean(paired), T_OF_FOUR * stdev(paired) / 5**0.5
    assert demand["cost_difference"] == pytest.approx({"mean": mean, "low": mean - width, "high": mean + width})
    chosen, last = lotwise.json("sql", "SELECT * FROM analytics.release_costs WHERE plan <> 'acf' ORDER BY plan")
    columns = ("wip_cost", "inventory_cost", "backlog_cost", "total_cost", "half_width", "profit")
    assert [chosen[name] for name in columns] == pytest.approx([*result["cost"].values(), result["profit"]])
    assert (last["cost_difference"], last["cost_difference_half_width"]) == pytest.approx((mean, width))
    assert last["profit_difference"] == pytest.approx(demand["profit_difference"]["mean"])
    assert lotwise.value("SELECT max(capacity) FROM analytics.clearing_functions") == 7 * 24 * 60
    assert lotwise.value("SELECT utilisation FROM analytics.release_plans") == result["utilisation"]

    text = lotwise("run", "show", 1).out
    assert f"{result['cost']['total']:,.2f}" in text and f"It costs {-mean:,.2f} ± {width:,.2f} less" in text
    unstored = plan_releases(load_plant(fab), budget=60, replications=5, as_of="2027-01-04")
    assert plan_in(unstored.to_dict()) == plan_in(result)

    assert lotwise.json("db", "prune", "--older-than", 0, "--parameter-sets")["parameter_sets"] == result["candidates"]
    assert plan_in(lotwise.json("run", "show", 1)) == plan_in(result)
    for _ in range(2):
        lotwise.json("export", 1, "--to", "csv", "--out", tmp_path / "later")
    assert (tmp_path / "later/releases-run1.csv").read_bytes() == (tmp_path / "plan.csv").read_bytes()
    assert "add --force" in lotwise.refusal("export", 1, "--to", "csv", "--out", fab / "items.csv")


def test_it_stays_out_of_mrp_and_what_it_refuses_stores_nothing(fab, lotwise, tmp_path):
    run = plan_releases(load_plant(name="fab"), method="demand", replications=2).run
    assert lotwise.json("sql", "SELECT 1 FROM analytics.latest_runs UNION ALL SELECT 1 FROM run_parameters") == []
    for command in (("approve", run), ("reject", run), ("compare", "fab", f"run:{run}")):
        assert "is a release plan, and changes no MRP parameters" in lotwise.refusal(*command)
    assert "Use --to csv" in lotwise.refusal("export", run, "--to", "sap", "--out", tmp_path)

    assert "Cannot write" in lotwise.refusal("release", "fab", "--out", fab / "items.csv/plan.csv")
    assert "needs LOTWISE_BROKER_URL" in lotwise.refusal("release", "fab", "--detach")
    for wrong in (("--out", "plan.pdf"), ("--replications", 1), ("--time-limit", "soon"), ("--extra-weeks", -1)):
        assert lotwise("release", "fab", *wrong).status == 2
    assert plan_releases(load_plant(fab), method="acf", time_limit="5m").run is None
    lotwise.json("sql", "--write", "DELETE FROM weekly_demand")
    assert "There is nothing to release" in lotwise.refusal("release", "fab")
    assert [each["run"] for each in lotwise.json("run", "list")] == [run]
    lotwise.json("plant", "remove", "fab", "--cascade")
    assert lotwise.value("SELECT count(*) FROM releases") == 0


def test_a_cancelled_run_goes_on_to_the_same_plan_unless_its_candidates_differ(fab, lotwise, monkeypatch):
    options, save = ("--method", "rvns-m", *QUICK), candidates.save_candidates
    whole = lotwise.json("release", "fab", *options)

    def press_ctrl_c_after_five(connection, run_id, batch, replications, **how):
        if batch[0].number > 5:
            raise KeyboardInterrupt
        save(connection, run_id, batch, replications, **how)

    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "_SECONDS_BETWEEN_SAVES", 0)
        patch.setattr(candidates, "save_candidates", press_ctrl_c_after_five)
        assert "lotwise run resume 2" in lotwise.refusal("release", "fab", *options)
    assert "is cancelled" in lotwise.refusal("report", 2)
    edit = "UPDATE candidates SET releases[1][1] = releases[1][1] + {} WHERE (run_id, candidate) = (2, 3)"
    lotwise.json("sql", "--write", edit.format(1))
    assert "Candidate 3 is not the one that was stored" in lotwise.refusal("run", "resume", 2)
    lotwise.json("sql", "--write", edit.format(-1))
    assert plan_in(lotwise.json("run", "resume", 2)) == plan_in(whole)


def test_time_alone_ends_a_search_and_a_plan_is_scored_even_without_any(fab, lotwise, monkeypatch):
    timed = lotwise.json("release", "fab", "--method", "rvns-s", "--time-limit", "1s", "--extra-weeks", 52)
    assert timed["out_of_time"] and timed["options"]["budget"] is None and timed["cost"]["total"] > 0

    monkeypatch.setattr(Deadline, "time_is_up", lambda deadline: True)
    late = lotwise.json("release", "fab", "--method", "rvns-s", "--time-limit", "1h")
    assert (late["replications"], late["fresh_replications"]) == (0, 2)
    assert all(each["quantity"] == each["demand"] for each in late["releases"])
    assert [each["code"] for each in late["notices"][-2:]] == ["no_time_to_search", "fresh_replications_cut"]
    assert late["notices"][-1]["values"] == {"replications": 2, "wanted": 20}


def test_generated_demand_replaces_the_old_and_the_same_seed_changes_nothing(database, lotwise):
    lotwise.json("import", "example:minifab", "--plant", "mini")
    generate = ("weekly-demand", "generate", "mini", "--weeks", 6, "--load")
    assert lotwise.json(*generate, "70%", "--with-wip")["changes"]
    assert lotwise.value("SELECT count(*) FROM weekly_demand") == 3 * 6
    assert 4 < lotwise.value("SELECT count(*) FROM opening_lots") < 20
    assert lotwise.json(*generate, "0,7")["changes"] == []
    assert "write 70%" in lotwise(*generate, 70).err and lotwise(*generate, 0).status == 2
