"""Each blow falls while a worker holds results that it has not stored. The run then has 60 s to end."""

import base64
import json
import os
import re
import signal
from contextlib import contextmanager
from threading import Event, Thread

import psutil
import psycopg
import pytest
import redis

from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store.tasks import MAX_TRIES
from lotwise.workers.broker import queue_of
from tests.cluster import wait_for
from tests.support import SHORT, stored


def kill_the_worker(site, worker):
    (child,) = psutil.Process(worker.pid).children()
    worker.kill()
    worker.wait()
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


def kill_the_workers_child(site, worker):
    (child,) = psutil.Process(worker.pid).children()
    child.kill()


def kill_the_scheduler(site, worker):
    site.kill(*site.running("scheduler"))
    site.start("scheduler")


def restart_redis_empty(site, worker):
    site.kill(site.redis)
    site.start_redis()


def restart_postgres(site, worker):
    site.server.stop()
    site.server.start()


def crash_postgres(site, worker):
    site.crash_postgres()
    site.server.start()


def edit_master_data(site, worker):
    site.lotwise.json("sql", "--write", "UPDATE cost_rates SET holding_cost = 50")
    site.lotwise.json("import", "example:ps1", "--plant", "small", "--allow-removals")
    kill_the_scheduler(site, worker)  # so that the plant must be read again


@pytest.mark.parametrize(
    "blow",
    [
        kill_the_worker,
        kill_the_workers_child,
        kill_the_scheduler,
        restart_redis_empty,
        restart_postgres,
        crash_postgres,
        edit_master_data,
    ],
)
def test_no_row_is_lost_or_doubled(site, lotwise, blow):
    site.staff()
    expected = site.locally()
    with site.gate() as held_worker:
        process = lotwise.spawn("tune", "small", *SHORT, "--json")
        blow(site, held_worker())
    out, err = process.communicate(timeout=60)
    assert process.returncode == 0, err
    assert stored(lotwise, json.loads(out)["run"]) == expected
    assert "redis.exceptions" not in site.log(), "a traceback"


def test_workers_whose_shifts_end_while_redis_is_away_work_again_once_it_is_back(site, lotwise):
    site.staff(workers=1)
    with site.gate() as held_worker:
        run = site.submit()
        worker = held_worker()
        unacknowledged = site.log(worker).count("Couldn't ack")
        site.kill(site.redis)
    wait_for(lambda: site.log(worker).count("Couldn't ack") > unacknowledged)
    site.start_redis()
    assert site.ended(run)["status"] == site.ended(site.submit())["status"] == "finished"


def test_a_scheduler_that_stands_by_takes_over(site, lotwise):
    site.staff()
    (leader,) = site.running("scheduler")
    site.staff(schedulers=2)
    with site.gate() as held_worker:
        run = site.submit()
        held_worker()
        site.kill(leader)
    site.ended(run)
    assert stored(lotwise, run) == site.locally()


def test_a_worker_that_freezes_inside_a_transaction_holds_nobody_up(site, lotwise):
    site.staff()
    with site.gate() as held_worker:
        run = site.submit()
        worker = held_worker()
        os.killpg(worker.pid, signal.SIGSTOP)
    try:
        site.ended(run)
    finally:
        os.killpg(worker.pid, signal.SIGCONT)
    site.staff()
    assert worker.poll() is None and stored(lotwise, run) == site.locally()


@contextmanager
def _relayed(site, copies):
    """A scheduler whose messages reach the workers as often as `copies` says for each. Yields those it sent."""
    site.staff(schedulers=0)
    site.client.delete(queue_of(ENGINE_VERSION))  # what earlier tests left
    detour, done, messages = site.url.removesuffix("0") + "1", Event(), []
    (scheduler,) = site.start("scheduler", url=detour)

    def relay():
        with redis.Redis.from_url(detour) as source:
            while not done.is_set():
                if popped := source.brpop(queue_of(ENGINE_VERSION), timeout=0.1):
                    for _ in range(copies(len(messages))):
                        site.client.lpush(*popped)
                    messages.append(json.loads(popped[1]))

    thread = Thread(target=relay)
    thread.start()
    try:
        yield messages
    finally:
        done.set()
        thread.join()
        site.kill(scheduler)


@pytest.mark.parametrize("copies", [lambda _: 2, lambda nth: int(nth > 1)], ids=["each twice", "the first two never"])
def test_messages_hold_no_data_and_may_come_any_number_of_times(site, lotwise, copies):
    with _relayed(site, copies) as messages:
        run = site.ended(site.submit())["run"]
    assert stored(lotwise, run) == site.locally() and len(messages) > 1
    for message in messages:
        arguments, keywords, _ = json.loads(base64.b64decode(message["body"]))
        assert (message["content-type"], arguments, keywords) == ("application/json", [], {})


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("RAISE ''the disk is on fire''", "the disk is on fire"),
        ("PERFORM pg_terminate_backend(pg_backend_pid())", "connection|lost the database"),
    ],
    ids=["error", "lost session"],
)
def test_a_task_that_always_fails_ends_its_run_with_the_cause(site, lotwise, fault, cause):
    site.staff()
    expected = site.locally()
    with psycopg.connect(site.database, autocommit=True) as saboteur:
        saboteur.execute(f"""
            CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {fault}; RETURN NEW; END';
            CREATE TRIGGER fault BEFORE INSERT ON checkpoint_replications
            FOR EACH ROW WHEN (NEW.candidate = 4 AND NEW.replication = 12) EXECUTE FUNCTION fault()
        """)
        try:
            message = lotwise.refusal("tune", "small", *SHORT)
        finally:
            saboteur.execute("DROP FUNCTION fault CASCADE")
    run = lotwise.json("run", "show", re.search(r"Run (\d+) failed", message)[1])
    assert run["status"] == "failed" and run["error"] in message
    assert f"failed {MAX_TRIES} times" in run["error"] and re.search(cause, run["error"])
    assert len(re.findall(rf"run {run['run']}: task \d+ failed", site.log())) == MAX_TRIES

    lotwise.json("run", "resume", run["run"])
    assert stored(lotwise, run["run"]) == expected
