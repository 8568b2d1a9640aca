"""Starts the private server on demand, which listens on a Unix socket alone and outlives the command."""

import os
import shutil
import signal
import stat
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs
import psutil
import psycopg
from filelock import FileLock
from sqlalchemy import URL

from lotwise.errors import LotwiseError
from lotwise.store.private.binaries import Account, find_binaries, is_root, were_programs_replaced

_NAME = "lotwise"  # of the role and of the database
_PORT = 5432  # it only names the socket file
_SOCKET = f".s.PGSQL.{_PORT}"
_TIMEOUT_SECONDS = 120
_FAST_SHUTDOWN_SECONDS = 30
_MIN_FREE_BYTES = 64_000_000  # a new database takes about 50 MB, and a file of its write-ahead log 16
_MAX_SOCKET_FOLDER_BYTES = 88  # what macOS allows; Linux allows 93
_OTHER_CLIENTS = "SELECT FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"


def home() -> Path:
    if given := os.environ.get("LOTWISE_HOME"):
        return Path(given).expanduser().resolve()
    return Path("/var/lib/lotwise") if is_root() else platformdirs.user_data_path("lotwise")


class Folders:
    """The private database's folders. Only its owner may enter the outer one, and nothing else guards it."""

    def __init__(self, home: Path) -> None:
        self.outer = home / "postgres"
        self.server = self.outer / "server"
        self.data = self.server / "data"
        self.log = self.outer / "server.log"
        self.lock = self.outer / "lock"
        self._elsewhere = self.outer / "sockets"

    def create(self) -> None:
        self.outer.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_ours(self.outer.resolve()):
            raise LotwiseError(f"{self.outer} belongs to another user. Set LOTWISE_HOME to a folder of your own.")
        self.outer.chmod(0o700)

    def sockets(self) -> Path:
        """Return the socket's folder: the server's, or a temporary one if that path is unfit for a socket."""
        path = os.fsencode(self.server)
        if len(path) <= _MAX_SOCKET_FOLDER_BYTES and not set(path) & set(b',"'):
            return self.server
        if not (self._elsewhere.is_symlink() and _is_ours(self._elsewhere.readlink())):
            self._elsewhere.unlink(missing_ok=True)
            self._elsewhere.symlink_to(tempfile.mkdtemp(prefix="lotwise-", dir="/tmp"))
        return self._elsewhere.readlink() / "server"

    def remove_temporary(self) -> None:
        if self._elsewhere.is_symlink() and _is_ours(self._elsewhere.readlink()):
            shutil.rmtree(self._elsewhere.readlink())


def _is_ours(folder: Path) -> bool:
    return folder.exists() and stat.S_ISDIR(folder.lstat().st_mode) and folder.lstat().st_uid == os.geteuid()


class PrivateServer:
    def __init__(self, home: Path) -> None:
        self._folders = Folders(home)

    def start(self) -> URL:
        self._folders.create()
        with FileLock(self._folders.lock):
            sockets = self._folders.sockets()
            if self._is_outdated() and _is_unused(sockets):
                self._bring_up(sockets)
            for _ in self._poll_until_timeout("answer"):
                if _answers(sockets):
                    break
                # A live server that has its socket is starting, stopping or recovering, and needs only time.
                if not (self.postmaster() and (sockets / _SOCKET).exists()):
                    self._bring_up(sockets)
        query = {"host": str(sockets), "port": str(_PORT)}
        return URL.create("postgresql", username=_NAME, database=_NAME, query=query)

    def stop(self) -> bool:
        """Stop the server, and return whether it was running."""
        if not self._folders.outer.exists():
            return False
        self._folders.create()
        with FileLock(self._folders.lock):
            was_running = self._shut_down()
            self._folders.remove_temporary()
        return was_running

    def likely_fault(self) -> str | None:
        """Return what is wrong with the machine, where that may be the cause of an error of the server."""
        if self._folders.outer.exists() and (free := shutil.disk_usage(self._folders.outer).free) < _MIN_FREE_BYTES:
            return (
                f"The disk that holds {self._folders.outer} is full: {free // 10**6} MB are free. "
                "Make room there, but delete nothing in that folder. What was stored is safe."
            )
        if self._is_outdated():
            return (
                "PostgreSQL's programs were replaced while it ran. The next command restarts it once nothing else "
                "is connected, and `lotwise db stop` does not wait for that."
            )
        return None

    def _is_outdated(self) -> bool:
        with suppress(FileNotFoundError):  # a server that is just starting has yet to record its program
            return self.postmaster() is not None and were_programs_replaced(self._folders.data)
        return False

    def _bring_up(self, sockets: Path) -> None:
        """Start a server. One that is still there is stopped, but only once there are programs for the next."""
        folders = self._folders
        account = Account(folders.server)
        account.take(folders.server)
        account.take(sockets)
        major = int((folders.data / "PG_VERSION").read_text()) if folders.data.exists() else None
        binaries = find_binaries(account, major)
        self._shut_down()
        try:
            if major is None:
                self._create_cluster(account, binaries)
            self._launch_until_up(account, binaries, sockets)
        except LotwiseError as error:
            if fault := self.likely_fault():  # on a full disk, the log does not say why
                raise LotwiseError(f"The private PostgreSQL did not start. {fault}") from error
            raise

    def _launch_until_up(self, account: Account, binaries: Path, sockets: Path) -> None:
        log = self._folders.log
        process = self._launch(account, binaries, sockets)
        for _ in self._poll_until_timeout("start"):
            if _answers(sockets):
                return
            if process.poll() is not None:
                last_lines = "\n".join(log.read_text(errors="replace").splitlines()[-3:])
                # After a crash the old server's children may need a moment to notice.
                if "pre-existing shared memory" not in last_lines:
                    raise LotwiseError(f"The private PostgreSQL did not start. {log} ends:\n{last_lines}")
                time.sleep(0.5)
                process = self._launch(account, binaries, sockets)

    def _create_cluster(self, account: Account, binaries: Path) -> None:
        # Under another name until it is whole, so that a crash leaves nothing that looks like a database.
        unfinished = self._folders.server / "unfinished"
        shutil.rmtree(unfinished, ignore_errors=True)
        with account.way_into(self._folders.server) as (server, descriptors):
            data = ["-D", f"{server}/{unfinished.name}"]
            options = ["--username", _NAME, "--auth-local=trust", "--auth-host=reject", "--encoding=UTF8"]
            account.run([binaries / "initdb", *data, *options], pass_fds=descriptors)
            strictly = ["-c", "exit_on_error=on"]  # or it would succeed without the database
            single_user: list[str | Path] = [binaries / "postgres", "--single", *data, *strictly, "postgres"]
            account.run(single_user, feed=f"CREATE DATABASE {_NAME}\n", pass_fds=descriptors)
        unfinished.rename(self._folders.data)

    def _launch(self, account: Account, binaries: Path, sockets: Path) -> "subprocess.Popen[str]":
        # No server of ours is alive, but PostgreSQL would take a reused or unreaped process id for one.
        (self._folders.data / "postmaster.pid").unlink(missing_ok=True)
        (sockets / f"{_SOCKET}.lock").unlink(missing_ok=True)
        with (
            account.way_into(self._folders.server) as (server, for_data),
            account.way_into(sockets) as (socket_folder, for_sockets),
            self._folders.log.open("a") as log,
        ):
            places = ["-D", f"{server}/{self._folders.data.name}", "-p", str(_PORT), "-k", f'"{socket_folder}"']
            privacy = ["-c", "listen_addresses=", "-c", "unix_socket_permissions=0700"]
            # Loaded later, it could be that of an upgrade, and every trigger would fail with "undefined symbol".
            libraries = ["-c", "shared_preload_libraries=plpgsql"]
            command: list[str | Path] = [binaries / "postgres", *places, *privacy, *libraries]
            return account.spawn(command, stdout=log, pass_fds=for_data + for_sockets, start_new_session=True)

    def _shut_down(self) -> bool:
        postmaster = self.postmaster()
        if postmaster:
            with suppress(psutil.NoSuchProcess):
                postmaster.send_signal(signal.SIGINT)  # PostgreSQL's fast shutdown
            fast_until = time.monotonic() + _FAST_SHUTDOWN_SECONDS
            for _ in self._poll_until_timeout("stop"):
                if not self.postmaster():
                    break
                # A fast shutdown that meets a crash recovery can hang. After an immediate one, the next start recovers.
                if time.monotonic() > fast_until:
                    with suppress(psutil.NoSuchProcess):
                        postmaster.send_signal(signal.SIGQUIT)
        return postmaster is not None

    def postmaster(self) -> psutil.Process | None:
        """Return the live server of this data folder, and never another process that has since got its id."""
        with suppress(FileNotFoundError, ValueError, psutil.NoSuchProcess):
            process = psutil.Process(int((self._folders.data / "postmaster.pid").read_text().partition("\n")[0]))
            runs_as_owner = process.uids().real == self._folders.data.stat().st_uid
            if runs_as_owner and process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE:
                with suppress(psutil.AccessDenied):  # root in a container may not look
                    return process if Path(process.cwd()) == self._folders.data.resolve() else None
                return process
        return None

    def _poll_until_timeout(self, verb: str) -> Iterator[None]:
        deadline = time.monotonic() + _TIMEOUT_SECONDS
        while time.monotonic() < deadline:
            yield
            time.sleep(0.03)
        raise LotwiseError(f"The private PostgreSQL did not {verb} in time. See {self._folders.log}.")


def _answers(sockets: Path) -> bool:
    """Return whether a server is up, even if it has no free connection."""
    return psycopg.pq.PGconn.ping(_conninfo(sockets).encode()) == psycopg.pq.Ping.OK


def _is_unused(sockets: Path) -> bool:
    """Return whether no client is connected. A command that is simulating looks idle, so an idle one counts too."""
    with suppress(psycopg.OperationalError), psycopg.connect(_conninfo(sockets)) as connection:
        return not connection.execute(_OTHER_CLIENTS).rowcount
    return False


def _conninfo(sockets: Path) -> str:
    return psycopg.conninfo.make_conninfo(host=str(sockets), port=_PORT, user=_NAME, dbname=_NAME)
