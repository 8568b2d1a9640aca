"""Real Redis, worker and scheduler processes, for the tests and the benchmarks."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

import redis

from lotwise.store.private.binaries import install_package

Found = TypeVar("Found")
Process = subprocess.Popen[bytes]

PASSWORD = "open-sesame-7"
LOTWISE = (sys.executable, "-m", "lotwise")
REDIS = ("redis-server", "--requirepass", PASSWORD, "--save", "")


def wait_for(condition: Callable[[], Found], seconds: float = 60) -> Found:
    give_up_at = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > give_up_at:
            raise TimeoutError(f"Nothing came of {seconds} s of waiting.")
        time.sleep(0.02)
    return found


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Cluster:
    """A Redis on a free loopback port that keeps nothing on disk, and the services started beside it."""

    def __init__(self, folder: Path, redis_command: Sequence[str] = REDIS) -> None:
        self.port = free_port()
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self._folder, self._redis_options = folder, redis_command[1:]
        self._logs: dict[Process, Path] = {}

    def __enter__(self) -> Self:
        self.start_redis()
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._logs:
            self.kill(process)
        self.client.close()

    @property
    def processes(self) -> list[Process]:
        return list(self._logs)

    def start_redis(self) -> None:
        self.redis = self.spawn([redis_server(), *self._redis_options, "--bind", "127.0.0.1", "--port", str(self.port)])
        wait_for(self.redis_answers)

    def redis_answers(self) -> bool:
        with suppress(redis.ConnectionError):
            return bool(self.client.ping())
        return False

    def start(self, role: str, count: int = 1, url: str | None = None) -> list[Process]:
        """Returns when they are ready."""
        processes = [self.spawn([*LOTWISE, role], {"LOTWISE_BROKER_URL": url or self.url}) for _ in range(count)]
        wait_for(lambda: all(map(self.is_ready, processes)), 120)
        return processes

    def spawn(self, command: Sequence[str], environment: Mapping[str, str] = {}) -> Process:
        path = self._folder / f"process-{len(self._logs)}.log"
        with path.open("wb") as log:
            process = subprocess.Popen(
                command,
                env={**os.environ, **environment},
                cwd=self._folder,
                start_new_session=True,
                stdout=log,
                stderr=log,
            )
        self._logs[process] = path
        return process

    def kill(self, process: Process) -> None:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def log(self, *processes: Process) -> str:
        """Of all, if none is named."""
        return "".join(self._logs[process].read_text() for process in processes or self._logs)

    def is_ready(self, process: Process) -> bool:
        if process.poll() is not None:
            raise RuntimeError(self.log(process))
        return any(words in self.log(process) for words in (": ready", ": standing by"))


def redis_server() -> str:
    return shutil.which("redis-server") or str(install_package("redis-server", 8, "Redis") / "redis-server")
