import re
import signal
import time
from contextlib import nullcontext
from statistics import fmean

import pytest

from lotwise import Listener, tune
from tests.support import SHORT, write_folder

REPLICATIONS = "SELECT candidate, replication, total_cost FROM analytics.replications WHERE run_id = {} ORDER BY 1, 2"


pytestmark = pytest.mark.usefixtures("small_plant")


class OnProgress(Listener):
    def __init__(self, callback):
        self._callback = callback

    def searching(self, *_, **__):
        return nullcontext(self._callback)


@pytest.fixture
def endless_run(lotwise):
    """The process of a run that has stored its first candidates."""
    with lotwise.spawn("tune", "small", "--budget", 10**8) as process:
        try:
            while not lotwise.value("SELECT count(*) FROM analytics.candidates"):
                assert process.poll() is None
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("method", ["str", "err", "bsbr", "random", "grid"])
@pytest.mark.parametrize("extras", [("--sbm", "off"), ("--anneal", "--sbm", "10%,0.3")])
def test_each_sampler_spends_its_budget_and_stores_every_replication(lotwise, method, extras):
    result = lotwise.json("tune", "small", "--method", method, *extras, *SHORT)
    assert result["replications"] == lotwise.value("SELECT count(*) FROM analytics.replications") == 303
    assert result["candidates"] == lotwise.value("SELECT count(*) FROM analytics.candidates")
    stopped = lotwise.value("SELECT count(*) FROM analytics.candidates WHERE stopped_early")
    assert stopped == 1 if "off" in extras else stopped > 20
    assert result["verdict"] == "change" and result["saving"]["low"] > 0


def test_the_views_tell_the_same_story_as_the_command(lotwise):
    result = lotwise.json("tune", "small", "--method", "err", *SHORT)
    assert lotwise.json("run", "show", result["run"]) == result
    assert [(run["run"], run["status"]) for run in lotwise.json("run", "list")] == [(result["run"], "finished")]
    assert lotwise.json("run", "list", "--plant", "other") == []

    best = "SELECT candidate FROM analytics.candidates WHERE NOT stopped_early ORDER BY mean_cost LIMIT 1"
    assert lotwise.value(best) == result["winner"]["candidate"]
    parameters = "SELECT item, lot_size, safety_stock, lead_time FROM analytics.candidate_parameters"
    assert lotwise.json("sql", f"{parameters} WHERE candidate = ({best})") == result["policy"]
    changes = lotwise.json("sql", "SELECT item, parameter, old_value, new_value FROM analytics.recommendations")
    assert sorted(changes, key=lambda c: [*c.values()]) == sorted(result["changes"], key=lambda c: [*c.values()])

    fresh = lotwise.json("sql", "SELECT * FROM analytics.fresh_replications WHERE policy = 'winner'")
    assert fmean(row["total_cost"] for row in fresh) == pytest.approx(result["recommended"]["cost"]["total"])
    assert len(fresh) == 20 and min(row["replication"] for row in fresh) > 5
    costs = [result[policy]["cost"]["total"] for policy in ("current", "recommended")]
    assert result["saving"]["mean"] == pytest.approx(costs[0] - costs[1])


def test_every_candidate_meets_the_random_numbers_that_simulate_does(lotwise, tmp_path):
    result = lotwise.json("tune", "small", *SHORT, "--seed", 7)
    columns = ["item", "lot_size", "safety_stock", "lead_time", "lot_rule"]
    rows = (",".join("" if row.get(name) is None else str(row[name]) for name in columns) for row in result["policy"])
    write_folder(tmp_path, policy="\n".join([",".join(columns), *rows]))
    same = (*SHORT[:4], "--seed", 7, "--uncertainty", "auto")
    again = lotwise.json("simulate", "small", "--policy", tmp_path / "policy.csv", *same)
    seen = lotwise.value("SELECT mean_cost FROM analytics.candidates JOIN analytics.runs ON candidate = winner")
    assert again["cost"]["total"] == pytest.approx(seen, rel=1e-12)
    assert result["recommended"]["cost"]["total"] != pytest.approx(seen, rel=1e-6)


def test_both_engines_make_the_same_run(lotwise):
    runs = [
        lotwise.json("tune", "small", *SHORT[:4], "--budget", 60, "--engine", name) for name in ("compiled", "simpy")
    ]
    assert runs[0]["policy"] == runs[1]["policy"]
    assert runs[0]["saving"] == pytest.approx(runs[1]["saving"])


def test_a_winner_that_is_not_proven_better_is_not_recommended(lotwise, tmp_path):
    worse = "item,parameter,low,high\n007,safety_stock,5000,6000\n"
    lotwise.json("import", write_folder(tmp_path / "small", ranges=worse), "--plant", "small")
    result = lotwise.json("tune", "small", "--method", "random", *SHORT)
    assert (result["verdict"], result["changes"], result["recommended"]) == ("keep", [], result["current"])
    assert result["policy"][0] == {"item": "007", "lot_size": 200, "safety_stock": 5, "lead_time": 1}
    assert result["winner"]["saving"]["high"] < 0
    assert lotwise.value("SELECT count(*) FROM analytics.recommendations") == 0
    assert "Verdict: keep" in lotwise("run", "show", result["run"]).out


def test_people_get_progress_and_a_table_of_old_and_new_values(lotwise):
    result = lotwise("tune", "small", *SHORT)
    assert " of 303 replications, best cost seen" in result.err
    new = lotwise.value("SELECT new_value FROM analytics.recommendations WHERE item = '007' AND old_value = 200")
    assert f"200 -> {new:g}" in result.out and "Verdict: change" in result.out


def test_a_lot_for_lot_item_with_a_range_gets_about_its_economic_order_quantity(lotwise, tmp_path):
    tables = {
        "items": "item,holding_cost,tardiness_cost,order_cost,lead_time\nA,0.1,5,100,2\n",
        "demand": "item,daily_demand,customer_lead_time\nA,20,5\n",
        "ranges": "item,parameter,low,high,step\nA,lot_size,20,1000,20\n",
    }
    lotwise.json("import", write_folder(tmp_path / "bought", **tables), "--plant", "bought")
    printed = lotwise("tune", "bought", "--budget", 2000).out
    size = lotwise.value("SELECT new_value FROM analytics.recommendations WHERE parameter = 'lot_size'")
    assert size == pytest.approx((2 * 20 * 100 / 0.1) ** 0.5, rel=0.2)
    assert f"lot for lot -> {size:g}" in printed


@pytest.mark.parametrize(("tardiness_cost", "warned"), [(0.01, True), (10_000, False)])
def test_a_saving_that_costs_service_says_so(lotwise, tmp_path, tardiness_cost, warned):
    tables = {
        "items": f"item,holding_cost,tardiness_cost,safety_stock,lead_time\nA,1,{tardiness_cost},25,2\n",
        "demand": "item,daily_demand\nA,10\n",
    }
    lotwise.json("import", write_folder(tmp_path / "bought", **tables), "--plant", "bought")
    printed = lotwise("tune", "bought", *SHORT).out
    assert "Verdict: change" in printed and ("service falls from" in printed) == warned


def test_master_data_that_changes_meanwhile_reaches_neither_the_run_nor_its_record(lotwise):
    calm = lotwise.json("tune", "small", *SHORT)

    def meddle(progress):
        if progress.replications < 30:
            lotwise.json("import", "example:ps1", "--plant", "small", "--allow-removals")

    run = tune("small", days=200, replications=5, budget=303, listener=OnProgress(meddle)).run
    assert lotwise.json("sql", REPLICATIONS.format(run)) == lotwise.json("sql", REPLICATIONS.format(calm["run"]))
    assert lotwise.json("run", "show", run)["changes"] == calm["changes"]


def test_a_failure_is_recorded_with_its_cause(lotwise):
    lotwise.json("sql", "--write", "ALTER TABLE replications ADD CONSTRAINT too_few CHECK (candidate < 8)")
    assert "Run 1 failed" in lotwise.refusal("tune", "small", "--method", "err", *SHORT)
    run = lotwise.json("run", "show", 1)
    assert (run["status"], run["candidates"], run["verdict"]) == ("failed", 5, None) and "too_few" in run["error"]


@pytest.mark.parametrize(
    ("ending", "status"), [(signal.SIGINT, "cancelled"), (signal.SIGTERM, "cancelled"), (signal.SIGKILL, "failed")]
)
def test_a_run_whose_process_ends_does_not_stay_running(lotwise, endless_run, ending, status):
    assert lotwise.json("run", "show", 1)["status"] == "running"
    endless_run.send_signal(ending)
    assert "Traceback" not in endless_run.communicate(timeout=60)[1]
    while lotwise.value("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"):
        time.sleep(0.05)
    assert lotwise.json("run", "show", 1)["status"] == status


@pytest.mark.parametrize(("presses", "went_on"), [(1, [25]), (2, [])])
def test_ctrl_c_waits_for_the_next_replication_unless_it_is_repeated(lotwise, presses, went_on):
    reached = []

    def interrupt(progress):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        reached.append(progress.replications)

    with pytest.raises(KeyboardInterrupt, match="Run 1 was cancelled"):
        tune("small", method="err", sbm="s1", days=200, replications=5, budget=303, listener=OnProgress(interrupt))
    run = lotwise.json("run", "show", 1)
    assert (reached, run["status"], run["replications"]) == (went_on, "cancelled", 25)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_lost_database_is_one_message(lotwise, endless_run):
    lotwise.json("sql", "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'")
    message = re.sub(r"\A((Note:|Given before,) .*\n)*", "", endless_run.communicate(timeout=60)[1])
    assert endless_run.returncode == 1 and message.startswith("Error: Run 1 failed")
    assert message.count("Error:") == 1 and "Traceback" not in message
    assert lotwise.json("run", "show", 1)["status"] == "failed"


def test_methods_may_be_spelled_as_in_the_papers(lotwise):
    options = lotwise.json("tune", "small", "--method", "ERR", "--sbm", "S2", *SHORT)["options"]
    assert (options["method"], options["sbm"]) == ("err", [0.1, 0.5])


@pytest.mark.parametrize("option", [("--sbm", "s9"), ("--sbm", "0.5,0.1"), ("--budget", "0"), ("--method", "luck")])
def test_wrong_usage_exits_with_2(lotwise, option):
    assert lotwise("tune", "small", *option).status == 2


def test_unknown_names_are_refused(lotwise):
    assert "no plant named big. The plants are small." in lotwise.refusal("tune", "big")
    assert "no run 99999999999" in lotwise.refusal("run", "show", 99999999999)
