import gc
import json
import os
import signal
import subprocess
import sys
from itertools import count
from typing import NamedTuple

import psycopg
import pytest
from hypothesis import HealthCheck, settings

from lotwise.cli.main import main
from lotwise.store.database import connect, without_password
from lotwise.store.private.server import PrivateServer
from tests.erps.served import SECRET, SECRET_ENV
from tests.inboxes import mail_server, webhook  # noqa: F401 (fixtures)
from tests.support import SMALL_PLANT, write_folder

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

_database_numbers = count()


@pytest.fixture(autouse=True)
def _away_from_the_developers_data(monkeypatch, tmp_path):
    monkeypatch.setenv("LOTWISE_HOME", str(tmp_path / "home"))
    for name in ("LOTWISE_DATABASE_URL", "LOTWISE_BROKER_URL", "LOTWISE_DEBUG"):
        monkeypatch.delenv(name, raising=False)
    yield
    PrivateServer(tmp_path / "home").stop()


@pytest.fixture(autouse=True)
def _ctrl_c_works():
    """A shell's background job, which the tests may be, begins with it ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def pytest_collection_finish():
    gc.freeze()  # or each full collection goes through every module and test again


def administer(server_url, *statements):
    with psycopg.connect(without_password(server_url), autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


@pytest.fixture(scope="session")
def server_url(tmp_path_factory):
    """It does not wait for the disk. A test that crashes a server starts one of its own."""
    server = PrivateServer(tmp_path_factory.mktemp("server"))
    url = server.start()
    administer(url, "ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()")
    yield url
    server.stop()


@pytest.fixture(scope="session")
def _template(server_url):
    """A copy of it takes a fraction of the time that the migrations do."""
    administer(server_url, "CREATE DATABASE migrated")
    with connect(server_url.set(database="migrated")):
        return "migrated"


@pytest.fixture
def new_database(server_url):
    names = []

    def create(options=""):
        name = f"test_{next(_database_numbers)}"
        administer(server_url, f"CREATE DATABASE {name} {options}")
        names.append(name)
        return server_url.set(database=name)

    yield create
    administer(server_url, *(f"DROP DATABASE {name} WITH (FORCE)" for name in names))


@pytest.fixture
def empty_database(new_database, monkeypatch):
    """The URL of a database that Lotwise has never seen, which every command in the test then uses."""
    monkeypatch.setenv("LOTWISE_DATABASE_URL", url := without_password(new_database()))
    return url


@pytest.fixture
def database(new_database, _template, monkeypatch):
    """As `empty_database`, but it has Lotwise's tables already. It has no roles of its own."""
    monkeypatch.setenv("LOTWISE_DATABASE_URL", url := without_password(new_database(f"TEMPLATE {_template}")))
    return url


@pytest.fixture
def connection(database):
    with connect() as connection:
        yield connection


@pytest.fixture
def small_plant(database, lotwise, tmp_path):
    """The folder that the plant `small` was imported from. The workers' tests share a database, so it may be there."""
    folder = write_folder(tmp_path / "small", **SMALL_PLANT)
    lotwise.json("import", folder, "--plant", "small", "--allow-removals", "--replace-edits")
    return folder


@pytest.fixture
def exports_settle_at_once(monkeypatch):
    monkeypatch.setattr("lotwise.runs.nightly_import.QUIET_SECONDS", 0)


class Result(NamedTuple):
    status: int
    out: str
    err: str


class Cli:
    """The command, in this process for speed, or as a process of its own."""

    def __init__(self, monkeypatch, capsys):
        self._monkeypatch, self._capsys = monkeypatch, capsys

    def __call__(self, *arguments):
        self._monkeypatch.setattr(sys, "argv", ["lotwise", *map(str, arguments)])
        on_terminate, thresholds = signal.getsignal(signal.SIGTERM), gc.get_threshold()
        with pytest.raises(SystemExit) as ending:
            main()
        signal.signal(signal.SIGTERM, on_terminate)
        gc.set_threshold(*thresholds)
        out, err = self._capsys.readouterr()
        code = ending.value.code
        return Result(1, out, err + code) if isinstance(code, str) else Result(code, out, err)

    def json(self, *arguments):
        result = self(*arguments, "--json")
        assert result.status == 0, result.err
        return json.loads(result.out)

    def document(self, *arguments):
        """Whatever the exit status."""
        return json.loads(self(*arguments, "--json").out)

    def refusal(self, *arguments):
        result = self(*arguments)
        assert (result.status, result.out) == (1, "")
        assert "LOTWISE_DEBUG" not in result.err, "an error that nobody foresaw"
        return result.err

    def value(self, query):
        ((value,),) = (row.values() for row in self.json("sql", query))
        return value

    def spawn(self, *arguments, **environment):
        command = [sys.executable, "-m", "lotwise", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, env=os.environ | environment, text=True, **pipes)


@pytest.fixture
def lotwise(monkeypatch, capsys):
    return Cli(monkeypatch, capsys)


@pytest.fixture
def erp_secret(monkeypatch):
    """Give Lotwise the stand-ins' secret, and have it try a failed call again at once."""
    monkeypatch.setenv(SECRET_ENV, SECRET)
    monkeypatch.setattr("lotwise.connectors.api.http.FIRST_WAIT_SECONDS", 0.001)
