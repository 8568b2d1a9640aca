"""Finds or installs PostgreSQL's programs, and runs them under an account that is not root."""

import logging
import os
import pwd
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs
from filelock import FileLock

from lotwise.errors import LotwiseError

OLDEST_MAJOR = 14
INSTALLED_MAJOR = 17
_ACCOUNTS_FOR_ROOT = ("lotwise", "postgres", "nobody")

log = logging.getLogger(__name__)


def is_root() -> bool:
    return os.geteuid() == 0


class Account:
    """The account that the server runs under: the caller's own, or an unprivileged one for root.

    Once the server's `folder` exists, root uses the account that owns it.
    """

    def __init__(self, folder: Path) -> None:
        self._borrowed = _unprivileged(folder) if is_root() else None

    def take(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, exist_ok=True)
        if self._borrowed:
            os.chown(folder, *self._borrowed)

    @contextmanager
    def way_into(self, folder: Path) -> Iterator[tuple[str, list[int]]]:
        """Yield a path by which the account reaches a folder of its own, and the descriptors that it must inherit.

        Root's folders are closed to the borrowed account, so that it gets an open descriptor of just this one.
        """
        if not self._borrowed:
            yield str(folder), []
            return
        if not Path("/proc/self/fd").is_dir():
            raise LotwiseError("On this system the private database needs a plain user, not root.")
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            yield f"/proc/self/fd/{descriptor}", [descriptor]
        finally:
            os.close(descriptor)

    def spawn(self, command: Sequence[str | Path], **options: Any) -> "subprocess.Popen[str]":
        if self._borrowed:
            options |= {"user": self._borrowed[0], "group": self._borrowed[1], "extra_groups": []}
        # The caller's PGPORT, PGOPTIONS and locale are none of this server's business.
        environment = {"PATH": os.defpath, "LC_ALL": "C"}
        options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT, **options}
        return subprocess.Popen(command, cwd="/", env=environment, text=True, **options)

    def run(self, command: Sequence[str | Path], feed: str = "", **options: Any) -> str:
        with self.spawn(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options) as process:
            output = process.communicate(feed)[0]
        if process.returncode:
            raise LotwiseError(f"{command[0]} failed: {output.strip()}")
        return output


def _unprivileged(folder: Path) -> tuple[int, int]:
    if folder.exists() and folder.stat().st_uid != 0:
        return folder.stat().st_uid, folder.stat().st_gid
    for name in _ACCOUNTS_FOR_ROOT:
        with suppress(KeyError):
            entry = pwd.getpwnam(name)
            return entry.pw_uid, entry.pw_gid
    raise LotwiseError("PostgreSQL does not run as root. Create an account named lotwise for it.")


def find_binaries(account: Account, major: int | None) -> Path:
    """Return the folder that holds `postgres` and `initdb`. Existing data needs the `major` that wrote it."""
    for folder in machine_folders():
        found = _major_in(folder, account)
        if found == major or (major is None and found >= OLDEST_MAJOR):
            return folder
    major = major or INSTALLED_MAJOR
    try:
        return install_package("postgresql", major, f"PostgreSQL {major}")
    except LotwiseError as error:
        advice = "Install it yourself, or set LOTWISE_DATABASE_URL to a server of your own."
        raise LotwiseError(f"{error}\n{advice}") from None


def machine_folders() -> Iterator[Path]:
    if on_path := shutil.which("postgres"):
        yield Path(on_path).resolve().parent
    if pg_config := shutil.which("pg_config"):
        yield Path(subprocess.run([pg_config, "--bindir"], capture_output=True, text=True).stdout.strip())
    yield from sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    yield from sorted(Path("/usr").glob("pgsql-*/bin"), reverse=True)


def cache_folder() -> Path:
    # The server's account can't enter root's home.
    return Path("/var/cache/lotwise") if is_root() else platformdirs.user_cache_path("lotwise")


def _major_in(folder: Path, account: Account) -> int:
    """Return the server's major version, or 0 if the account can run none there, as in a client-only install."""
    try:
        account.run([folder / "initdb", "--version"])
        version = re.search(r"\d+", account.run([folder / "postgres", "--version"]))
    except (OSError, LotwiseError):
        return 0
    return int(version[0]) if version else 0


def install_package(package: str, major: int, title: str) -> Path:
    """Install a package from conda-forge unless that was done before, and return the folder of its programs."""
    cache = cache_folder()
    prefix = cache / f"{package}-{major}"
    cache.mkdir(parents=True, exist_ok=True)
    cache.chmod(0o755)
    with FileLock(cache / "lock"):
        if not (prefix / "complete").exists():
            log.warning("Installing %s from conda-forge into %s. This happens once.", title, prefix)
            shutil.rmtree(prefix, ignore_errors=True)
            command = [sys.executable, "-m", "lotwise.store.private.conda", f"{package}={major}", str(prefix)]
            result = subprocess.run(command, capture_output=True, text=True, umask=0o022)
            if result.returncode:
                cause = re.sub(r"://[^/\s]*@", "://***@", result.stderr.strip())  # a proxy's password
                raise LotwiseError(f"Could not install {title} from conda-forge: {cause}")
            (prefix / "complete").touch()
    return prefix / "bin"


def were_programs_replaced(data: Path) -> bool:
    """Return whether the programs have changed since the server started, as they do in a minor upgrade."""
    # PostgreSQL writes its command line there as it starts: the program, then arguments in quotes.
    record = data / "postmaster.opts"
    program = Path(os.fsdecode(record.read_bytes().partition(b' "')[0]))
    # A package keeps its files' mtime, but not their ctime. One in the future would call for a restart every time.
    return not program.exists() or record.stat().st_mtime < program.stat().st_ctime <= time.time()
