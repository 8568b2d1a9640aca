from lotwise.workers.app import START_NIGHT, make_app, send
from tests.cluster import wait_for
from tests.support import SHORT, YEARLY, let_years_pass, write_folder


def nights(lotwise, schedule):
    return lotwise.json("sql", f"SELECT * FROM analytics.nights WHERE schedule_id = {schedule}")


def test_two_schedulers_and_repeated_tasks_start_one_run_for_a_night(site, lotwise, small_plant):
    site.staff(schedulers=2)
    schedule = lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--import", small_plant)["schedule"]
    write_folder(small_plant, work_centers="work_center,machines,cost_rate\nPRESS,2,31\n")
    let_years_pass(lotwise, 1)
    (night,) = wait_for(lambda: nights(lotwise, schedule))
    with make_app() as app:
        for _ in range(4):
            send(app, START_NIGHT, schedule)

    run = site.ended(night["run_id"])
    assert (run["status"], run["on_workers"], len(nights(lotwise, schedule))) == ("finished", True, 1)
    assert run["snapshot"] == site.ended(site.submit("--budget", 5))["snapshot"]
    assert lotwise.value("SELECT cost_rate FROM work_centers") == 31
    assert f"run {run['run']}: queued by schedule {schedule}" in site.log(*site.running("worker"))
    assert lotwise.json("status")["schedules"][0]["nights"][0]["verdict"] == run["verdict"]


def test_a_scheduler_that_was_down_makes_up_for_the_night(site, lotwise):
    site.staff(schedulers=0)
    schedule = lotwise.json("schedule", "add", "small", *YEARLY, *SHORT)["schedule"]
    let_years_pass(lotwise, 3)
    assert "and waits for a scheduler" in lotwise("status").err

    site.staff()
    (night,) = wait_for(lambda: nights(lotwise, schedule))
    assert (night["missed_before"], site.ended(night["run_id"])["status"]) == (2, "finished")
    assert lotwise.json("status")["ok"]


def test_a_night_without_redis_goes_on_record_as_failed(site, lotwise):
    site.staff()
    schedule = lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--time-limit", 1)["schedule"]
    site.kill(site.redis)
    let_years_pass(lotwise, 1)
    (night,) = wait_for(lambda: nights(lotwise, schedule))
    assert "Redis" in site.ended(night["run_id"])["error"]

    site.start_redis()
    site.staff()
    result = lotwise("status")
    assert result.status == 1 and f"its last run, {night['run_id']}, failed" in result.err
