"""One PostgreSQL, Redis, scheduler and set of workers for all these tests. Each test puts back what it needs.

The workers have only the rights of the workers' role, and the schedulers those of the admins'.
"""

import signal
from contextlib import closing, contextmanager

import psycopg
import pytest

from lotwise.store.database import without_password
from lotwise.store.private.server import PrivateServer
from tests.cluster import PASSWORD, Cluster, wait_for
from tests.support import SHORT, log_in, stored

# Stops whoever stores a result of the run's later candidates, for as long as the test holds the lock.
GATE = """
    CREATE OR REPLACE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(7); RETURN NEW; END';
    CREATE OR REPLACE TRIGGER gate BEFORE INSERT ON checkpoint_replications
    FOR EACH ROW WHEN (NEW.candidate > 20) EXECUTE FUNCTION gate()
"""
AT_THE_GATE = """
    SELECT worker FROM tasks JOIN pg_locks ON pid = backend WHERE locktype = 'advisory' AND NOT granted
"""


class Site(Cluster):
    def __init__(self, folder):
        super().__init__(folder)
        self.server = PrivateServer(folder)
        url = self.server.start()
        self.database = without_password(url)
        self._logins = {"worker": log_in(url, "worker"), "scheduler": log_in(url, "admin")}
        self.lotwise = None

    def spawn(self, command, environment=None):
        login = self._logins.get(command[-1], self.database)
        return super().spawn(command, {"LOTWISE_DATABASE_URL": login, **(environment or {})})

    def staff(self, *, schedulers=1, workers=2):
        for role, count in (("scheduler", schedulers), ("worker", workers)):
            for process in self.running(role)[count:]:
                self.kill(process)
            self.start(role, count=count - len(self.running(role)))
        wait_for(lambda: self._alive() == (schedulers, workers))

    def running(self, role):
        return [process for process in self.processes if process.args[-1] == role and process.poll() is None]

    def crash_postgres(self):
        """Its immediate shutdown, which writes nothing."""
        self.server.postmaster().send_signal(signal.SIGQUIT)
        wait_for(lambda: not self.server.postmaster())

    def submit(self, *options, plant="small"):
        return self.lotwise.json("tune", plant, *SHORT, *options, "--detach")["run"]

    def ended(self, run):
        wait_for(lambda: self.lotwise.value(f"SELECT finished_at FROM runs WHERE run_id = {run}"))
        return self.lotwise.json("run", "show", run)

    def locally(self, *options):
        """What a run on this process's own cores stores."""
        with pytest.MonkeyPatch.context() as patch:
            patch.delenv("LOTWISE_BROKER_URL")
            return stored(self.lotwise, self.lotwise.json("tune", "small", *SHORT, *options)["run"])

    @contextmanager
    def gate(self):
        """Yields a function that waits for a worker to be held in mid-task, and returns that worker."""
        with closing(psycopg.connect(self.database, autocommit=True)) as keeper:
            keeper.execute(GATE)
            keeper.execute("SELECT pg_advisory_lock(7)")

            def held_worker():
                (name,) = wait_for(lambda: keeper.execute(AT_THE_GATE).fetchone())
                return next(process for process in self.processes if name.startswith(f"worker-{process.pid}@"))

            yield held_worker

    def _alive(self):
        status = self.lotwise.document("status")
        return len(status["schedulers"]), len(status["workers"])


@pytest.fixture(scope="package")
def _site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("site"))
    try:
        with site:
            yield site
    finally:
        site.server.stop()


@pytest.fixture
def database(_site, monkeypatch):
    monkeypatch.setenv("LOTWISE_DATABASE_URL", _site.database)
    return _site.database


@pytest.fixture
def site(_site, small_plant, lotwise, monkeypatch):
    monkeypatch.setenv("LOTWISE_BROKER_URL", _site.url)
    _site.lotwise = lotwise
    if _site.redis.poll() is not None:
        _site.start_redis()
    yield _site
    _site.server.start()
    lotwise.json("sql", "--write", "DELETE FROM schedules")
    for run in lotwise.json("sql", "SELECT run_id FROM runs WHERE finished_at IS NULL"):
        lotwise("run", "cancel", run["run_id"])
    assert PASSWORD not in _site.log() and "permission denied" not in _site.log()
