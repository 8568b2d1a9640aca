"""A real PgBouncer on loopback, in front of the tests' PostgreSQL."""

import os
import shutil
import socket
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url

from lotwise.store.private.binaries import Account
from tests.cluster import free_port, wait_for
from tests.support import TINY, stored

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
pytestmark = pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def pool(database, monkeypatch):
    """Starts one with the given settings, and sends all commands through it. It runs under the server's account."""
    direct, port = make_url(database), free_port()
    sockets = Path(direct.query["host"])
    account = Account(sockets)
    with ExitStack() as stack:

        def start(*settings):
            folder, descriptors = stack.enter_context(account.way_into(sockets))
            lines = ["[databases]", f"pooled = host={folder} dbname={direct.database} user=lotwise", "[pgbouncer]"]
            lines += ["listen_addr = 127.0.0.1", f"listen_port = {port}", "unix_socket_dir =", "auth_type = any"]
            (sockets / "pgbouncer.ini").write_text("\n".join([*lines, *settings]))
            (sockets / "pgbouncer.ini").chmod(0o644)
            process = stack.enter_context(account.spawn([PGBOUNCER, f"{folder}/pgbouncer.ini"], pass_fds=descriptors))
            stack.callback(process.kill)
            wait_for(lambda: is_listening(port))
            monkeypatch.setenv("LOTWISE_DATABASE_URL", url := f"postgresql://lotwise:secret-9@127.0.0.1:{port}/pooled")
            return url

        yield start


@pytest.mark.parametrize("backends", [1, 3])
@pytest.mark.parametrize("setting", ["", "server_round_robin = 1", "server_reset_query_always = 1"])
def test_transaction_mode_is_refused_at_the_first_command(pool, lotwise, setting, backends):
    url = pool("pool_mode = transaction", setting)
    with ExitStack() as clients:
        for _ in range(backends):
            clients.enter_context(psycopg.connect(url)).execute("SELECT 1")
    for command in (("plant", "list"), ("db", "upgrade")):
        refusal = lotwise.refusal(*command)
        assert "pool_mode = session" in refusal and "secret-9" not in refusal


def test_statement_mode_is_refused_too(pool, lotwise):
    pool("pool_mode = statement")
    assert "statement pooling mode" in lotwise.refusal("plant", "list")


def test_session_mode_serves_run_after_run(small_plant, pool, lotwise):
    direct = lotwise.json("tune", "small", *TINY)["run"]
    pool("pool_mode = session", "default_pool_size = 1", "query_wait_timeout = 10")
    for _ in range(2):
        assert stored(lotwise, lotwise.json("tune", "small", *TINY)["run"]) == stored(lotwise, direct)
    assert "Given before" in lotwise("tune", "small", *TINY).err  # It did not wait for a second connection in vain.
