import contextlib
import json
import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import psycopg
import pytest

from lotwise.store.private import binaries
from lotwise.store.private.binaries import is_root
from lotwise.store.private.server import Folders, PrivateServer, home
from tests.cluster import wait_for

only_as_root = pytest.mark.skipif(not is_root(), reason="only root can act as another user")


def postmaster():
    return psutil.Process(int((Folders(home()).data / "postmaster.pid").read_text().split()[0]))


def run_as(uid, code):
    """Python itself may lie where that user can't read, so everything is imported first."""
    script = (
        "import os, sys, psycopg, encodings.ascii; from lotwise.store.private.server import *\n"
        f"os.setgroups([]); os.setgid({uid}); os.setuid({uid})\n{code}"
    )
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd="/")


@pytest.fixture
def open_folder():
    """One that other users can enter, unlike tmp_path."""
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o777)
    yield folder
    shutil.rmtree(folder)


def test_it_starts_on_demand_on_no_port_and_keeps_its_data_when_stopped(lotwise, monkeypatch):
    monkeypatch.setenv("PGPORT", "1")
    assert lotwise.json("db", "stop") == {"stopped": False}
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    assert lotwise.value("SHOW listen_addresses") == ""
    assert postmaster().uids().real != 0
    assert lotwise.json("db", "stop") == {"stopped": True}
    with psycopg.connect(lotwise.json("db", "url")["url"]) as connection:
        assert connection.execute("SELECT count(*) FROM items").fetchone() == (5,)


def test_several_first_commands_at_once_share_one_server(lotwise):
    processes = [lotwise.spawn("sql", "SELECT pg_postmaster_start_time() AS started", "--json") for _ in range(3)]
    outputs = [process.communicate() for process in processes]
    assert len({json.loads(out)[0]["started"] for out, _ in outputs}) == 1


@pytest.mark.parametrize("crash", ["server alone", "all its processes", "id taken by another process", "socket lost"])
def test_it_recovers_from_a_crash(lotwise, crash):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    server, folders = postmaster(), Folders(home())
    if crash == "socket lost":
        (folders.sockets() / ".s.PGSQL.5432").unlink()
    else:
        for process in [server] if crash == "server alone" else [server, *server.children()]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGKILL)
    if crash == "id taken by another process":
        pid_file = folders.data / "postmaster.pid"
        pid_file.write_text(pid_file.read_text().replace(str(server.pid), str(os.getpid()), 1))
    assert lotwise.value("SELECT count(*) FROM items") == 5


def test_a_creation_that_was_cut_off_is_done_again(lotwise):
    (Folders(home()).server / "unfinished" / "base").mkdir(parents=True)
    assert lotwise.json("run", "list") == []


@pytest.mark.parametrize("name", ["long" * 30, "a b's, ü+%20"])
def test_any_home_will_do(lotwise, monkeypatch, tmp_path, name):
    monkeypatch.setenv("LOTWISE_HOME", str(tmp_path / name))
    try:
        with psycopg.connect(lotwise.json("db", "url")["url"]) as connection:
            assert connection.execute("SELECT count(*) FROM analytics.runs").fetchone() == (0,)
        assert (tmp_path / name / "postgres" / "server" / "data" / "PG_VERSION").exists()
    finally:
        lotwise.json("db", "stop")


def test_without_postgresql_it_installs_one_and_then_keeps_to_that_version(lotwise, monkeypatch, open_folder):
    monkeypatch.setattr(binaries, "cache_folder", lambda: open_folder / "cache")
    with monkeypatch.context() as bare_machine:
        bare_machine.setattr(binaries, "machine_folders", list)
        version = lotwise.value("SHOW server_version")
    assert version.startswith(f"{binaries.INSTALLED_MAJOR}.")
    lotwise.json("db", "stop")
    assert lotwise.value("SHOW server_version").startswith(f"{binaries.INSTALLED_MAJOR}.")
    lotwise.json("db", "stop")


@pytest.fixture
def programs(lotwise, monkeypatch, open_folder):
    """The server's PostgreSQL is the test's own, which it may change."""
    monkeypatch.setattr(binaries, "cache_folder", lambda: open_folder)
    monkeypatch.setattr(binaries, "machine_folders", list)
    yield open_folder / f"postgresql-{binaries.INSTALLED_MAJOR}"
    lotwise.json("db", "stop")


def renew(file):
    """As a package manager does it: a new file, with an old date, takes the name."""
    Path(shutil.copy2(file, f"{file}.new")).replace(file)


def test_after_an_upgrade_it_serves_those_who_are_connected_and_restarts_once_they_have_gone(lotwise, programs):
    url, before = lotwise.json("db", "url")["url"], postmaster()
    (library,) = programs.rglob("plpgsql.so")
    with psycopg.connect(url, autocommit=True) as run_under_way:
        renew(programs / "bin/postgres")
        library.rename(aside := programs / "plpgsql")
        library.write_text("It stands in for a library that only the new server can load.")
        lotwise.json("import", "example:ps1", "--plant", "ps1")
        assert "programs were replaced" in lotwise.refusal("sql", "--write", "LOAD 'not_yet_loaded'")
        assert run_under_way.execute("SELECT count(*) FROM items").fetchone() == (5,) and postmaster() == before
        aside.replace(library)
    wait_for(lambda: lotwise.value("SELECT count(*) FROM items") == 5 and postmaster() != before)
    after = postmaster()
    assert lotwise.value("SELECT count(*) FROM items") == 5 and postmaster() == after


def test_a_server_whose_shutdown_hangs_is_stopped_and_loses_nothing(lotwise, monkeypatch):
    monkeypatch.setattr("lotwise.store.private.server._FAST_SHUTDOWN_SECONDS", 1)
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    psutil.Process(lotwise.value("SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'")).suspend()
    assert lotwise.json("db", "stop") == {"stopped": True} and PrivateServer(home()).postmaster() is None
    assert lotwise.value("SELECT count(*) FROM items") == 5


@pytest.fixture
def small_disk(lotwise, monkeypatch, tmp_path):
    """Holds the server's home. Yields a function that sets its size."""
    (disk := tmp_path / "disk").mkdir()
    if not shutil.which("mount") or subprocess.run(["mount", "-t", "tmpfs", "tmpfs", disk]).returncode:
        pytest.skip("no tmpfs can be mounted here")
    monkeypatch.setenv("LOTWISE_HOME", str(disk))

    def leave_free(size):
        subprocess.run(["mount", "-o", f"remount,size={shutil.disk_usage(disk).used + size}", disk], check=True)

    yield leave_free
    PrivateServer(disk).stop()
    subprocess.run(["umount", "--lazy", disk], check=True)


@only_as_root
def test_a_full_disk_is_named_and_loses_nothing(lotwise, small_disk):
    small_disk(1_000_000)
    assert "is full" in lotwise.refusal("plant", "list")
    small_disk(200_000_000)
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    small_disk(0)
    # More than its write-ahead log has room for, which stops the server.
    crash = "SELECT pg_logical_emit_message(true, 'filler', repeat('x', 40000000))"
    assert "is full" in lotwise.refusal("sql", "--write", crash)
    lotwise.json("db", "stop")
    small_disk(0)
    assert "did not start. The disk that holds" in lotwise.refusal("plant", "list")
    small_disk(200_000_000)
    assert lotwise.value("SELECT count(*) FROM items") == 5


@only_as_root
def test_no_other_user_can_reach_it_not_even_the_servers_own(lotwise, monkeypatch, open_folder):
    monkeypatch.setenv("LOTWISE_HOME", str(open_folder))
    try:
        url = lotwise.json("db", "url")["url"]
        for uid in {postmaster().uids().real, pwd.getpwnam("nobody").pw_uid}:
            assert "Permission denied" in run_as(uid, f"psycopg.connect({url!r})").stderr
    finally:
        lotwise.json("db", "stop")


@only_as_root
def test_it_works_for_a_plain_user_whose_home_root_then_leaves_alone(lotwise, monkeypatch, open_folder):
    programs = binaries.find_binaries(binaries.Account(open_folder / "none"), None)
    monkeypatch.setenv("PATH", str(programs), prepend=os.pathsep)
    result = run_as(
        pwd.getpwnam("nobody").pw_uid,
        f"server = PrivateServer(Path({str(open_folder)!r})); url = server.start()\n"
        "print(psycopg.connect(user='lotwise', **url.query).execute('SELECT 42').fetchone()[0], server.stop())",
    )
    assert result.stdout == "42 True\n", result.stderr
    monkeypatch.setenv("LOTWISE_HOME", str(open_folder))
    assert "belongs to another user" in lotwise.refusal("run", "list")
