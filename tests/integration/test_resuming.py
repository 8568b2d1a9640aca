"""Runs that are stopped, cut short by time, and pruned, on this machine's cores."""

import signal

import pytest

from lotwise.simulation.engine_version import ENGINE_VERSION
from tests.cluster import wait_for
from tests.support import SHORT, stored

pytestmark = pytest.mark.usefixtures("small_plant")


def fail_at(lotwise, condition, *options, table="replications"):
    lotwise.json("sql", "--write", f"ALTER TABLE {table} ADD CONSTRAINT stop CHECK (NOT ({condition})) NOT VALID")
    lotwise.refusal("tune", "small", *SHORT, *options)
    lotwise.json("sql", "--write", f"ALTER TABLE {table} DROP CONSTRAINT stop")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL, "cancel"])
def test_a_stopped_run_goes_on_to_the_result_that_it_would_have_had(lotwise, ending):
    options = (*SHORT, "--budget", 3000)
    with lotwise.spawn("tune", "small", *options) as process:
        wait_for(lambda: lotwise.value("SELECT count(*) FROM candidates"))
        if ending == "cancel":
            lotwise.json("run", "cancel", 1)
        else:
            process.send_signal(ending)
        assert ("lotwise run resume 1" in process.communicate(timeout=60)[1]) == (ending != signal.SIGKILL)
    expected = stored(lotwise, lotwise.json("tune", "small", *options)["run"])
    lotwise.json("import", "example:ps1", "--plant", "small", "--allow-removals")
    assert lotwise.json("run", "resume", 1)["status"] == "finished"
    assert stored(lotwise, 1) == expected


def test_stored_replications_are_not_simulated_again(lotwise):
    fail_at(lotwise, "true", table="comparisons")
    lotwise.json("sql", "--write", "UPDATE replications SET inventory_cost = 1e6 WHERE candidate % 2 = 0")
    assert "is not the one that was stored" in lotwise.refusal("run", "resume", 1)


def test_a_run_goes_on_with_another_engine_only_if_it_has_no_results(lotwise):
    fail_at(lotwise, "true", table="comparisons")
    fail_at(lotwise, "true")
    lotwise.json("sql", "--write", "UPDATE runs SET engine_version = 'other'")
    before = stored(lotwise, 1)
    assert f"begun with the engine other, and this Lotwise has {ENGINE_VERSION}" in lotwise.refusal("run", "resume", 1)
    assert stored(lotwise, 1) == before
    assert lotwise.json("run", "resume", 2)["engine_version"] == ENGINE_VERSION


def test_what_has_ended_is_left_alone(lotwise):
    lotwise.json("tune", "small", *SHORT)
    assert "has finished" in lotwise.refusal("run", "resume", 1)
    assert "has already finished" in lotwise.refusal("run", "cancel", 1)
    assert all("no run 99999999999" in lotwise.refusal("run", verb, 99999999999) for verb in ("resume", "cancel"))


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_time_limit_ends_an_endless_search_with_a_tested_result(lotwise, engine):
    result = lotwise.json("tune", "small", *SHORT, "--budget", 10**8, "--time-limit", "3s", "--engine", engine)
    assert (result["status"], result["out_of_time"]) == ("finished", True) and result["current"]["replications"] > 1
    assert len(stored(lotwise, 1)["replications"]) == result["replications"]


def test_a_time_limit_that_is_not_reached_changes_nothing(lotwise):
    runs = [lotwise.json("tune", "small", *SHORT, *limit) for limit in ((), ("--time-limit", "1h 30m"))]
    assert (runs[1]["options"]["time_limit"], runs[1]["out_of_time"]) == (5400, False)
    assert stored(lotwise, 1) == stored(lotwise, 2)


@pytest.mark.parametrize("limit", ["0", "-5", "soon", "1x", "nan", "1.2.3", "31d"])
def test_a_wrong_time_limit_is_wrong_usage(lotwise, limit):
    assert lotwise("tune", "small", "--time-limit", limit).status == 2


def test_pruning_drops_old_replications_and_keeps_what_was_recommended(lotwise):
    old = lotwise.json("tune", "small", *SHORT)
    fail_at(lotwise, "candidate > 10", "--method", "err")
    lotwise.json("sql", "--write", "UPDATE runs SET finished_at = finished_at - interval '31 days'")
    new = stored(lotwise, lotwise.json("tune", "small", *SHORT)["run"])
    count = lotwise.value("SELECT count(*) FROM replications WHERE run_id < 3")
    before_failing = lotwise.value("SELECT count(*) FROM candidates WHERE run_id = 2")
    assert 0 < before_failing <= 10

    expected = {"runs": 2, "replications": count, "parameter_sets": 0}
    foreseen, pruned = lotwise.json("db", "prune", "--dry-run"), lotwise.json("db", "prune")
    assert foreseen == pruned | {"returned_bytes": 0} and expected.items() <= pruned.items()
    assert lotwise.json("db", "prune", "--parameter-sets")["parameter_sets"] == old["candidates"] - 1 + before_failing
    assert lotwise.json("sql", "SELECT DISTINCT run_id FROM analytics.replications") == [{"run_id": 3}]
    assert stored(lotwise, 3) == new

    pruned = lotwise.json("run", "show", 1)
    assert [key for key in old if pruned[key] != old[key]] == ["finished_at", "pruned_at"]
    assert lotwise.value("SELECT count(*) FROM analytics.recommendations WHERE run_id = 1") == len(old["changes"])
    assert "were pruned" in lotwise.refusal("run", "resume", 2)
