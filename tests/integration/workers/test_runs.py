import json
import re
import signal

import pytest

from lotwise import Listener, tune
from lotwise.workers import following
from lotwise.workers.app import make_app
from tests.cluster import wait_for
from tests.support import (
    LARGE,
    MIXED,
    PEAKED_FAB,
    SHORT,
    change_three_items,
    checkpoint_bytes,
    codes,
    import_large_plant,
    import_mixed_plant,
    plan_in,
    stored,
    write_folder,
)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("options", [(), ("--method", "bsbr", "--batch-size", 1, "--budget", 60, "--seed", 9)])
def test_workers_store_what_a_local_run_stores(site, lotwise, workers, options):
    site.staff(workers=workers)
    result = lotwise.json("tune", "small", *SHORT, *options)
    assert result["on_workers"] and result["verdict"] == "change"
    assert stored(lotwise, result["run"]) == site.locally(*options)
    assert f"run {result['run']}: finished" in site.log(*site.running("scheduler"))


def test_workers_count_the_units_for_a_floor_on_the_fill_rate(site, lotwise):
    site.staff(workers=1)
    result = lotwise.json("tune", "small", *SHORT, "--min-fill-rate", "90%")
    assert result["on_workers"] and result["winner"]["result"]["fill_rate"] > 0.8
    assert stored(lotwise, result["run"]) == site.locally("--min-fill-rate", "90%")


def test_workers_tune_a_network_with_further_rules_as_a_local_run_does(site, lotwise, tmp_path, monkeypatch):
    site.staff()
    tables = {
        "items": "item,site,from_site,unit_cost,order_cost,lot_size,lead_time,shelf_life\n"
        "A,Graz,,9,20,50,2,40\nB,Graz,,2,20,50,4,\nA,Lyon,Graz,,5,20,3,\n",
        "bom": "parent,component,quantity,valid_from\nA,B,2,2020-01-01\n",
        "price_breaks": "item,min_quantity,price\nB,200,1.8\n",
        "demand": "item,site,daily_demand\nA,Lyon,4\n",
    }
    lotwise.json("import", write_folder(tmp_path / "network", **tables), "--plant", "network")
    there = lotwise.json("tune", "network", *SHORT)
    monkeypatch.delenv("LOTWISE_BROKER_URL")
    assert there["on_workers"] and there["verdict"] == "change"
    assert stored(lotwise, there["run"]) == stored(lotwise, lotwise.json("tune", "network", *SHORT)["run"])


def test_workers_leave_as_little_of_a_large_plant_as_a_local_run(site, lotwise, tmp_path, monkeypatch):
    site.staff()
    import_large_plant(lotwise, tmp_path)
    lotwise.json("db", "prune", "--older-than", 0)  # the checkpoints of other tests' runs
    there = lotwise.json("tune", "large", *LARGE)
    wait_for(lambda: checkpoint_bytes(lotwise) == 0)
    monkeypatch.delenv("LOTWISE_BROKER_URL")
    assert there["on_workers"] and stored(lotwise, there["run"]) == stored(
        lotwise, lotwise.json("tune", "large", *LARGE)["run"]
    )


def test_workers_tune_what_changes_reach_as_a_local_run_does(site, lotwise, tmp_path, monkeypatch):
    site.staff()
    import_mixed_plant(lotwise, tmp_path)
    with monkeypatch.context() as patch:
        patch.delenv("LOTWISE_BROKER_URL")
        lotwise.json("tune", "mixed", *MIXED)
        change_three_items(lotwise)
        here = lotwise.json("tune", "mixed", *MIXED, "--warm-start")
    expected = stored(lotwise, here["run"])
    lotwise.json("sql", "--write", f"DELETE FROM runs WHERE run_id = {here['run']}")  # so that both have one start
    there = lotwise.json("tune", "mixed", *MIXED, "--warm-start")
    assert there["on_workers"] and "tuned_in_part" in codes(there) and stored(lotwise, there["run"]) == expected


def test_workers_add_the_same_fresh_replications_where_nothing_is_late(site, lotwise):
    site.staff()
    lotwise.json("item", "set", "small", "007", "--safety-stock", 5000)
    options = ("--method", "formula", "--max-change", "25%", "--budget", 500)
    result = lotwise.json("tune", "small", *SHORT, *options)
    assert result["current"]["replications"] == 400 and stored(lotwise, result["run"]) == site.locally(*options)


def test_workers_add_the_same_fresh_replications_for_a_precision(site, lotwise):
    site.staff()
    options = ("--method", "formula", "--precision", "1%", "--warmup", "auto")
    result = lotwise.json("tune", "small", *SHORT, *options)
    assert result["current"]["replications"] > 50 and stored(lotwise, result["run"]) == site.locally(*options)


def test_workers_find_the_release_plan_that_a_local_run_finds(site, lotwise, tmp_path, monkeypatch):
    site.staff()
    lotwise.json("import", write_folder(tmp_path / "fab", **PEAKED_FAB), "--plant", "fab")
    command = ("release", "fab", "--budget", 100, "--replications", 5)
    there = lotwise.json(*command)
    monkeypatch.delenv("LOTWISE_BROKER_URL")
    here = lotwise.json(*command)
    assert there["on_workers"] and not here["on_workers"] and plan_in(there) == plan_in(here)
    assert stored(lotwise, there["run"]) == stored(lotwise, here["run"])


def test_a_simpy_run_goes_through_the_workers(site, lotwise):
    site.staff()
    options = ("--engine", "simpy", "--budget", 80)
    run = lotwise.json("tune", "small", *SHORT, *options)["run"]
    assert stored(lotwise, run) == site.locally(*options)
    assert f"run {run}: loading its plant, for the simpy engine" in site.log(*site.running("worker"))


def test_a_short_run_does_not_wait_for_another_plants_long_one(site, lotwise):
    site.staff()
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    endless = site.submit("--engine", "simpy", "--budget", 10**8, "--replications", 10_000, plant="ps1")
    done = f"SELECT count(*) FROM checkpoint_replications WHERE run_id = {endless}"
    before = wait_for(lambda: lotwise.value(done))
    assert site.ended(site.submit("--budget", 60))["status"] == "finished"
    assert before < lotwise.value(done) < 10_000
    assert lotwise.json("run", "show", endless)["status"] == "running"


def test_ctrl_c_leaves_a_run_that_goes_on_to_the_same_result(site, lotwise):
    site.staff()
    with site.gate() as held_worker:
        process = lotwise.spawn("tune", "small", *SHORT)
        held_worker()
        process.send_signal(signal.SIGINT)
        cancelling = "SELECT count(*) FROM pg_locks WHERE locktype = 'transactionid' AND NOT granted"
        wait_for(lambda: lotwise.value(cancelling))
    message = process.communicate(timeout=60)[1]
    run = int(re.search(r"lotwise run resume (\d+)", message)[1])
    assert lotwise.json("run", "show", run)["status"] == "cancelled"
    assert lotwise.json("run", "resume", run)["status"] == "finished"
    assert stored(lotwise, run) == site.locally()


def test_ctrl_c_is_not_lost_in_a_finalizer_before_the_waiting_begins(site, lotwise):
    class Garbage:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    class Interrupted(Listener):
        def searching(self, *arguments, **options):
            Garbage()
            return super().searching(*arguments, **options)

    site.staff()
    with pytest.raises(KeyboardInterrupt, match="was cancelled"):
        tune("small", days=200, budget=3000, on_workers=True, listener=Interrupted())
    assert lotwise.json("run", "list")[0]["status"] == "cancelled"


def test_a_run_that_was_cancelled_on_the_workers_goes_on_without_them(site, lotwise, monkeypatch):
    site.staff()
    expected, run = site.locally("--budget", 3000), site.submit("--budget", 3000)
    wait_for(lambda: lotwise.json("run", "show", run)["candidates"])
    assert lotwise.json("run", "cancel", run)["replications"] < 3000
    monkeypatch.delenv("LOTWISE_BROKER_URL")
    assert not lotwise.json("run", "resume", run)["on_workers"]
    assert stored(lotwise, run) == expected


def test_a_time_limit_ends_an_endless_search_with_a_tested_result(site, lotwise):
    site.staff()
    result = lotwise.json("tune", "small", *SHORT, "--budget", 10**8, "--time-limit", "4s")
    assert (result["status"], result["out_of_time"]) == ("finished", True) and result["current"]["replications"] > 1
    assert len(stored(lotwise, result["run"])["replications"]) == result["replications"]


def test_status_and_the_health_checks_see_the_services(site, lotwise):
    site.staff()
    status = lotwise.json("status")
    assert (status["ok"], status["queue"]["waiting"], [each["slots"] for each in status["workers"]]) == (
        True,
        0,
        [1, 1],
    )
    assert "All is well" in lotwise("status").out
    assert [lotwise(role, "--check").status for role in ("worker", "scheduler")] == [0, 0]

    site.kill(site.redis)
    result = lotwise("status")
    assert result.status == 1 and f"Cannot reach Redis at redis://127.0.0.1:{site.port}/0" in result.err


def test_with_nobody_there_tune_says_so_and_the_run_waits(site, lotwise, monkeypatch):
    site.staff()
    services = site.running("scheduler") + site.running("worker")
    for process in services:
        process.terminate()
    assert [process.wait(60) for process in services] == [0, 0, 0]
    site.staff(schedulers=0, workers=0)
    assert [lotwise(*command).status for command in (["status"], ["worker", "--check"])] == [1, 1]

    monkeypatch.setattr(following, "PATIENCE_SECONDS", 0)
    message = lotwise.refusal("tune", "small", *SHORT)
    assert "No scheduler is alive" in message and "No worker is alive" in message
    run = int(re.search(r"lotwise run resume (\d+)", message)[1])

    site.staff(workers=0)
    detached = lotwise("tune", "small", *SHORT, "--time-limit", 1, "--detach", "--json")
    assert codes(json.loads(detached.out)) & {"no_worker", "no_scheduler"} == {"no_worker"}
    assert site.ended(json.loads(detached.out)["run"])["error"] == "No worker was alive when its time limit ended."

    site.staff()
    assert site.ended(run)["status"] == "finished"


def test_a_task_is_stopped_before_redis_would_hand_it_out_again(site):
    settings = make_app().conf
    assert settings.task_time_limit < settings.broker_transport_options["visibility_timeout"]
