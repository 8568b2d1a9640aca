"""Workers whose engine is not their run's."""

import sys

import psycopg
import pytest

from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store import tasks
from lotwise.store.database import connect
from tests.cluster import wait_for
from tests.support import stored

OTHER_WORKER = """
from lotwise.simulation import engine_version
engine_version.ENGINE_VERSION = "other"
from lotwise.cli.main import main
main()
"""
# As a worker claimed a task before runs had engines.
OLD_CLAIM = "UPDATE tasks SET taken_at = now(), worker = 'old', backend = pg_backend_pid(), tries = tries + 1"


def test_a_run_waits_for_a_worker_with_its_engine_and_status_says_so(site, lotwise):
    site.staff(workers=0)
    other = site.spawn([sys.executable, "-c", OTHER_WORKER, "worker"], {"LOTWISE_BROKER_URL": site.url})
    try:
        wait_for(lambda: site.is_ready(other), 120)
        hurried, run = site.submit("--time-limit", 1), site.submit()
        error = f"No worker with its engine, {ENGINE_VERSION}, was alive when its time limit ended."
        assert site.ended(hurried)["error"] == error
        waiting, differing = lotwise.document("status")["problems"]
        assert f"Run {run} waits for a worker with its engine, {ENGINE_VERSION}. The workers have other." in waiting
        assert differing.startswith(f"worker-{other.pid}@") and "has the engine other" in differing

        site.start("worker")
        assert site.ended(run)["engine_version"] == ENGINE_VERSION
        assert stored(lotwise, run) == site.locally()
        assert "loading its plant" not in site.log(other) and other.poll() is None
    finally:
        site.kill(other)


def test_neither_another_engine_nor_an_old_worker_can_claim_a_task(site, lotwise, monkeypatch):
    site.staff(workers=0)
    run = site.submit()
    wait_for(lambda: lotwise.value(f"SELECT count(*) FROM checkpoint_candidates WHERE run_id = {run}"))
    with connect() as connection:
        tasks.add_tasks(connection, run, [[(1, 1)]])
        with psycopg.connect(site.database) as old, pytest.raises(psycopg.errors.CheckViolation):
            old.execute(OLD_CLAIM)
        with monkeypatch.context() as patch:
            patch.setattr(tasks, "ENGINE_VERSION", "other")
            assert tasks.claim_task(connection, "w") is None
        assert tasks.claim_task(connection, "w").keys == [(1, 1)]
