"""Schedules on one machine, with plain cron and no Redis."""

import json
import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from lotwise.runs import nightly_import
from lotwise.runs.schedules import start_night
from lotwise.store.database import connect
from tests.cluster import wait_for
from tests.support import SHORT, SMALL_PLANT, YEARLY, let_years_pass, noticed, stored, write_folder

CAP = ("--max-change", "25%")
pytestmark = pytest.mark.usefixtures("small_plant", "exports_settle_at_once")


@pytest.fixture
def night(lotwise):
    def run():
        let_years_pass(lotwise, 1)
        (run,) = lotwise.document("schedule", "run")
        return lotwise.json("run", "show", run["run"])

    return run


def parameters(lotwise, run, candidate):
    columns = "SELECT item, lot_size, safety_stock, lead_time FROM analytics.candidate_parameters"
    return lotwise.json("sql", f"{columns} WHERE run_id = {run['run']} AND candidate = {candidate}")


def test_a_schedule_is_stored_replaced_and_removed(lotwise):
    added = lotwise.json("schedule", "add", "small", "--cron", " 0  2 * * *", "--time-zone", "europe/vienna")
    assert (added["cron"], added["time_zone"], added["options"]["time_limit"]) == ("0 2 * * *", "Europe/Vienna", 14400)
    assert " 02:00" in lotwise("schedule", "list").out
    lotwise.json("schedule", "add", "small", "--time-zone", "Europe/Vienna", "--budget", 99)
    assert [each["options"]["budget"] for each in lotwise.json("schedule", "list")] == [99]

    other = lotwise.json("schedule", "add", "small", *YEARLY)["schedule"]
    assert "small has 2 schedules" in lotwise.refusal("schedule", "remove", "small")
    assert [lotwise.json("schedule", "remove", which)["schedule"] for which in (other, "small")] == [other, 1]
    assert "There is no schedule 1" in lotwise.refusal("schedule", "remove", 1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("big",), "no plant named big"),
        (("small", "--cron", "0 2 * *"), "five fields"),
        (("small", "--cron", "0 25 * * *"), "bad hour"),
        (("small", "--cron", "0 2 30 2 *"), "0 2 30 2 *"),
        (("small", "--time-zone", "Vienna"), "no time zone 'Vienna'"),
        (("small", "--time-zone", "../../etc/passwd"), "no time zone"),
        (("small", "--import", "nowhere"), "nowhere is not a folder"),
        (("small", "--days", 50), "warm"),
    ],
)
def test_what_would_fail_every_night_is_refused_now(lotwise, arguments, words):
    assert words in lotwise.refusal("schedule", "add", *arguments)
    assert lotwise.json("schedule", "list") == []


def test_cron_may_call_as_often_as_it_likes(lotwise, night):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT)
    assert lotwise("schedule", "run") == (0, "", "")
    first = night()
    assert lotwise("schedule", "run") == (0, "", "")
    assert stored(lotwise, first["run"]) == stored(lotwise, lotwise.json("tune", "small", *SHORT, *CAP)["run"])
    assert lotwise.json("status")["schedules"][0]["nights"][0]["run_id"] == first["run"]


def test_of_many_who_start_a_night_at_once_one_does(lotwise):
    lotwise.json("schedule", "add", "small", *YEARLY)
    let_years_pass(lotwise, 1)

    def start(_):
        with connect() as connection:
            return start_night(connection, 1, on_workers=True)

    with ThreadPoolExecutor(8) as pool:
        assert [run for run in pool.map(start, range(8)) if run] == [1]
    assert len(lotwise.json("run", "list")) == 1


def test_a_night_begins_from_the_last_nights_winner_on_other_random_numbers(lotwise, night):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT)
    first = night()
    lotwise.json("tune", "small", *SHORT, "--budget", 10)
    second = night()
    assert (first["began_from"], second["began_from"]) == (None, first["run"])
    assert parameters(lotwise, second, 1) == first["policy"] != parameters(lotwise, first, 1)
    assert second["options"]["seed"] == first["options"]["seed"] + 1
    assert second["saving"]["low"] > 0 and second["changes"][0]["old_value"] == first["changes"][0]["old_value"]


def test_what_was_learned_gives_way_to_new_master_data(lotwise, night, small_plant):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--import", small_plant)
    learned = {row["item"]: row for row in night()["policy"]}
    changed = {name: text.replace("BOX", "CRATE") for name, text in SMALL_PLANT.items()}
    write_folder(small_plant, **changed, limits="item,parameter,min,locked\n007,lot_size,,yes\nSTEEL,lead_time,30,\n")
    start = {row["item"]: row for row in parameters(lotwise, night(), 1)}
    assert start["007"] == learned["007"] | {"lot_size": 200} != learned["007"]
    assert start["STEEL"] == learned["STEEL"] | {"lead_time": 30}
    assert start["CRATE"] == {"item": "CRATE", "lot_size": None, "safety_stock": 0, "lead_time": 2}


def test_a_bad_export_fails_the_night_and_leaves_the_master_data(lotwise, night, small_plant):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--import", small_plant)
    write_folder(small_plant, bom=SMALL_PLANT["bom"].replace("1.5", "plenty"))
    failed = night()
    assert failed["status"] == "failed" and all(word in failed["error"] for word in ("bom.csv", "row 2", "quantity"))
    assert lotwise.value("SELECT max(quantity) FROM bom") == 1.5
    status = lotwise("status")
    assert status.status == 1 and "bom.csv" in status.err and not lotwise.document("status")["ok"]

    write_folder(small_plant, **SMALL_PLANT)
    assert lotwise.json("run", "resume", failed["run"])["status"] == "finished"
    assert lotwise("status").status == 0


def test_one_plants_failure_does_not_cost_another_its_night(lotwise, tmp_path):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    lotwise.json("schedule", "add", "small", *YEARLY, "--import", write_folder(tmp_path / "gone"))
    lotwise.json("schedule", "add", "ps1", *YEARLY, *SHORT)
    (tmp_path / "gone").rmdir()
    let_years_pass(lotwise, 1)
    result = lotwise("schedule", "run", "--json")
    assert result.status == 1 and "gone" in result.err
    assert [run["status"] for run in json.loads(result.out)] == ["failed", "finished"]


def test_an_export_that_is_still_being_written_is_waited_for(lotwise, night, small_plant, monkeypatch):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--import", small_plant)
    lines = SMALL_PLANT["bom"].splitlines(keepends=True)
    (small_plant / "bom.csv").write_text(lines.pop(0))

    def write_on(_seconds):
        with (small_plant / "bom.csv").open("a") as file:
            file.write(lines.pop(0) if lines else "")

    monkeypatch.setattr(nightly_import.time, "sleep", write_on)
    assert night()["status"] == "finished" and lotwise.value("SELECT count(*) FROM bom") == 3


def test_an_old_export_is_noted(lotwise, night, small_plant):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--import", small_plant)
    for file in small_plant.iterdir():
        os.utime(file, (0, time.time() - 3.5 * 86_400))
    assert noticed(night(), "export_too_old")["seconds"] // 86_400 == 3


def test_the_next_call_takes_up_a_night_that_was_killed(lotwise):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--budget", 3000)
    let_years_pass(lotwise, 1)
    with lotwise.spawn("schedule", "run") as process:
        wait_for(lambda: lotwise.value("SELECT count(*) FROM candidates"))
        assert lotwise.json("schedule", "run") == []
        process.kill()
    assert lotwise.json("run", "show", 1)["status"] == "running"
    assert [run["status"] for run in wait_for(lambda: lotwise.json("schedule", "run"))] == ["finished"]
    assert stored(lotwise, 1) == stored(lotwise, lotwise.json("tune", "small", *SHORT, *CAP, "--budget", 3000)["run"])


def test_a_night_that_kills_whoever_takes_it_up_is_given_up(lotwise, connection):
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT)
    let_years_pass(lotwise, 1)
    start_night(connection, 1, on_workers=False)
    lotwise.json("sql", "--write", "UPDATE runs SET attempts = 5")
    assert "5 times in a row" in lotwise.document("schedule", "run")[0]["error"]


def test_status_names_a_night_that_nobody_started_and_a_spoilt_schedule(lotwise):
    assert "All is well" in lotwise("status").out
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT)
    lotwise.json("schedule", "add", "small", "--cron", "0 3 * * *")
    lotwise.json("sql", "--write", "UPDATE schedules SET time_zone = 'Mars' WHERE schedule_id = 2")
    let_years_pass(lotwise, 1)
    result = lotwise("status")
    assert result.status == 1 and "waits for `lotwise schedule run`" in result.err and "'Mars'" in result.err
    assert len(lotwise.json("schedule", "run")) == 1


def test_status_without_a_database_is_still_json(lotwise, monkeypatch, tmp_path):
    monkeypatch.setenv("LOTWISE_DATABASE_URL", f"postgresql:///lotwise?host={tmp_path}")
    assert lotwise("status").status == 1 and "Cannot connect" in lotwise.document("status")["problems"][0]


@pytest.mark.parametrize("command", [("worker",), ("scheduler",), ("tune", "small", "--detach")])
def test_what_needs_redis_says_so(lotwise, command):
    assert "LOTWISE_BROKER_URL" in lotwise.refusal(*command)


@pytest.mark.parametrize("url", ["amqp://me:hunter2@127.0.0.1", "redis://:hunter2/x@127.0.0.1", "hunter2"])
def test_a_wrong_broker_url_is_refused_and_not_quoted(lotwise, monkeypatch, url):
    monkeypatch.setenv("LOTWISE_BROKER_URL", url)
    message = lotwise.refusal("tune", "small")
    assert "must read redis://" in message and "hunter2" not in message
    assert lotwise.json("run", "list") == []
