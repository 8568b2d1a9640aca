"""Finds PostgreSQL's programs on this machine, or installs conda-forge's.

Notices that the programs of a running server were replaced, as a minor upgrade of PostgreSQL does.
"""

import logging
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from lotwise.errors import LotwiseError
from lotwise.store.private.account import Account, is_root
from lotwise.store.private.folders import locked

OLDEST_MAJOR = 14
INSTALLED_MAJOR = 17

log = logging.getLogger(__name__)


def find_binaries(account: Account, major: int | None) -> Path:
    """The folder that holds `postgres` and `initdb`. Existing data needs the `major` that wrote it."""
    for folder in machine_folders():
        found = _major_in(folder, account)
        if found == major or (major is None and found >= OLDEST_MAJOR):
            return folder
    return _install(major or INSTALLED_MAJOR)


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
    """0 where the account finds no server that it can run, as in a client-only install."""
    try:
        account.run([folder / "initdb", "--version"])
        version = re.search(r"\d+", account.run([folder / "postgres", "--version"]))
    except (OSError, LotwiseError):
        return 0
    return int(version[0]) if version else 0


def _install(major: int) -> Path:
    try:
        return install_package("postgresql", major, f"PostgreSQL {major}")
    except LotwiseError as error:
        raise LotwiseError(
            f"{error}\nInstall it yourself, or set LOTWISE_DATABASE_URL to a server of your own."
        ) from None


def install_package(package: str, major: int, title: str) -> Path:
    """From conda-forge, once. Returns the folder of its programs."""
    cache = cache_folder()
    prefix = cache / f"{package}-{major}"
    cache.mkdir(parents=True, exist_ok=True)
    cache.chmod(0o755)
    with locked(cache):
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
    """PostgreSQL writes its command line to postmaster.opts as it starts: the program, then arguments in quotes."""
    record = data / "postmaster.opts"
    program = Path(os.fsdecode(record.read_bytes().partition(b' "')[0]))
    # A package keeps its files' mtime, but not their ctime. One in the future would call for a restart every time.
    return not program.exists() or record.stat().st_mtime < program.stat().st_ctime <= time.time()
