"""Where the private database lives. Each outer folder is closed to all but its owner: that is the only lock on it."""

import fcntl
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from lotwise.errors import LotwiseError
from lotwise.store.private.account import is_root

_LONGEST_SOCKET_FOLDER = 88  # what macOS allows; Linux allows 93 bytes


def home() -> Path:
    if given := os.environ.get("LOTWISE_HOME"):
        return Path(given).expanduser().resolve()
    return Path("/var/lib/lotwise") if is_root() else platformdirs.user_data_path("lotwise")


class Folders:
    def __init__(self, home: Path) -> None:
        self.outer = home / "postgres"
        self.server = self.outer / "server"
        self.data = self.server / "data"
        self.log = self.outer / "server.log"
        self._elsewhere = self.outer / "sockets"

    def create(self) -> None:
        self.outer.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_ours(self.outer.resolve()):
            raise LotwiseError(f"{self.outer} belongs to another user. Set LOTWISE_HOME to a folder of your own.")
        self.outer.chmod(0o700)

    def sockets(self) -> Path:
        """The server's folder, or a temporary one where that path won't do for a socket."""
        path = os.fsencode(self.server)
        if len(path) <= _LONGEST_SOCKET_FOLDER and not set(path) & set(b',"'):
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


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One process at a time. The system frees the lock of a process that dies."""
    with (folder / "lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield
