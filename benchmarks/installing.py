"""How long a newcomer waits for `make setup` and `make demo`, at the last commit and at an earlier one."""

import argparse
import os
import subprocess
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from lotwise.cli.output import print_table

ROOT = Path(__file__).parents[1]
_INHERITED = ("PYTHONPATH", "VIRTUAL_ENV", "MAKEFLAGS", "LOTWISE_DATABASE_URL", "LOTWISE_BROKER_URL", "NUMBA_CACHE_DIR")
_OWN_FOLDERS = ("LOTWISE_HOME", "UV_CACHE_DIR", "PIP_CACHE_DIR", "MPLCONFIGDIR")


class Waits(NamedTuple):
    setup: float
    demo: float


def waits_at(commit: str) -> Waits:
    """Time both steps in a new clone, with no package, compiled code or database at hand."""
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # Under root, PostgreSQL runs as another user.
        clone = Path(folder, "lotwise")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=clone, check=True)
        environment = {name: value for name, value in os.environ.items() if name not in _INHERITED}
        environment |= {name: str(Path(folder, name.lower())) for name in _OWN_FOLDERS}

        def seconds(*command: str) -> float:
            started = time.perf_counter()
            done = subprocess.run(command, cwd=clone, env=environment, capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(done.stderr)
            return time.perf_counter() - started

        setup = seconds("make", "setup")
        try:
            return Waits(setup, seconds("make", "demo"))
        finally:
            seconds(".venv/bin/lotwise", "db", "stop")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="4480862", metavar="COMMIT")
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    rounds = [(waits_at(arguments.against), waits_at("HEAD")) for _ in range(arguments.rounds)]
    old, new = (Waits(*map(median, zip(*side, strict=True))) for side in zip(*rounds, strict=True))
    steps = {
        "make setup": (old.setup, new.setup),
        "make demo": (old.demo, new.demo),
        "make demo, with what the set-up has grown by": (old.demo, new.demo + max(0, new.setup - old.setup)),
        "both": (sum(old), sum(new)),
    }
    rows = [(step, f"{then:.1f}", f"{now:.1f}", f"{now / then:.2f}") for step, (then, now) in steps.items()]
    print_table(["Seconds", arguments.against, "HEAD", "Ratio"], rows)


if __name__ == "__main__":
    main()
