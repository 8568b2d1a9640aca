"""The `lotwise` command, on a database of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float


@dataclass(frozen=True)
class Command:
    home: Path
    broker_url: str = ""

    @property
    def compiled_code(self) -> Path:
        return self.home / "jit"

    def __call__(self, *arguments: object, as_json: bool = True) -> tuple[Any, float]:
        """What it printed, and the seconds that it took."""
        output, usage = self.measured(*arguments, as_json=as_json)
        return output, usage.seconds

    def measured(self, *arguments: object, as_json: bool = True) -> tuple[Any, Usage]:
        """What it printed, and what it used. The database server's memory is not counted."""
        own = {"LOTWISE_HOME": str(self.home), "LOTWISE_DATABASE_URL": "", "LOTWISE_BROKER_URL": self.broker_url}
        environment = os.environ | own | {"NUMBA_CACHE_DIR": str(self.compiled_code)}
        command = [sys.executable, "-m", "lotwise", *map(str, arguments), *["--json"] * as_json]
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            started = time.perf_counter()
            process = subprocess.Popen(command, env=environment, stdout=out, stderr=err)
            _, process.returncode, used = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            out.seek(0)
            err.seek(0)
            if process.returncode:
                raise SystemExit(err.read())
            output = json.load(out) if as_json else out.read()
        peak_bytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return output, Usage(seconds, used.ru_utime + used.ru_stime, peak_bytes / 1e9)


@contextmanager
def fresh_install() -> Iterator[Command]:
    """With an empty database, and an engine that has yet to be compiled."""
    with tempfile.TemporaryDirectory() as home:
        lotwise = Command(Path(home))
        try:
            yield lotwise
        finally:
            lotwise("db", "stop")
