"""The account that the server runs under. PostgreSQL refuses to run as root."""

import os
import pwd
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lotwise.errors import LotwiseError

_FOR_ROOT = ("lotwise", "postgres", "nobody")


def is_root() -> bool:
    return os.geteuid() == 0


class Account:
    """The caller's own; for root, an unprivileged one."""

    def __init__(self, folder: Path) -> None:
        """`folder` decides the account once it exists."""
        self._borrowed = _unprivileged(folder) if is_root() else None

    def take(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, exist_ok=True)
        if self._borrowed:
            os.chown(folder, *self._borrowed)

    @contextmanager
    def way_into(self, folder: Path) -> Iterator[tuple[str, list[int]]]:
        """A path by which the account reaches a folder of its own, and the descriptors that it must inherit.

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
    for name in _FOR_ROOT:
        with suppress(KeyError):
            entry = pwd.getpwnam(name)
            return entry.pw_uid, entry.pw_gid
    raise LotwiseError("PostgreSQL does not run as root. Create an account named lotwise for it.")
