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
from typing import Any


@dataclass(frozen=True)
class Command:
    home: Path
    broker_url: str = ""

    @property
    def compiled_code(self) -> Path:
        return self.home / "jit"

    def __call__(self, *arguments: object, as_json: bool = True) -> tuple[Any, float]:
        """What it printed, and the seconds that it took."""
        own = {"LOTWISE_HOME": str(self.home), "LOTWISE_DATABASE_URL": "", "LOTWISE_BROKER_URL": self.broker_url}
        environment = os.environ | own | {"NUMBA_CACHE_DIR": str(self.compiled_code)}
        command = [sys.executable, "-m", "lotwise", *map(str, arguments), *["--json"] * as_json]
        started = time.perf_counter()
        output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
        return json.loads(output) if as_json else output.decode(), time.perf_counter() - started


@contextmanager
def fresh_install() -> Iterator[Command]:
    """With an empty database, and an engine that has yet to be compiled."""
    with tempfile.TemporaryDirectory() as home:
        lotwise = Command(Path(home))
        try:
            yield lotwise
        finally:
            lotwise("db", "stop")
