"""A replication's time and memory against an earlier commit's: python -m benchmarks.revisions COMMIT [PLANT ...]

A plant is a folder, an example, or a shape and a number of items, such as `spares:2000`.
"""

import io
import os
import subprocess
import sys
import tarfile
import time
import tracemalloc
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import cast

ROOT = Path(__file__).parents[1]
TURNS = 9
SECONDS_A_TURN = 0.2
PLANTS = ("example:ps1", "tests/plants/mid200", "spares:2000", "assembly:200", "assembly:2000", "assembly:20000")


def serve(folder: str) -> None:
    """Answer each line of input with a replication's seconds or bytes, under whichever Lotwise is on the path."""
    from lotwise import load_plant
    from lotwise.plant.policy import Policy
    from lotwise.simulation.options import RunOptions
    from lotwise.simulation.replicator import Replicator

    plant = load_plant(folder).data
    policy = Policy.of(plant)
    replicate = Replicator(plant, RunOptions())
    numbers = count()
    replicate(policy, next(numbers))  # This compiles.
    for line in sys.stdin:
        if line.strip() == "bytes":
            tracemalloc.start()
            replicate(policy, 1)
            print(tracemalloc.get_traced_memory()[1], flush=True)
            tracemalloc.stop()
            continue
        started = time.process_time()
        done = 0
        while time.process_time() - started < SECONDS_A_TURN:
            replicate(policy, next(numbers))
            done += 1
        print((time.process_time() - started) / done, flush=True)


def checked_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def _folder_of(plant: str, scratch: Path) -> str:
    import lotwise
    from lotwise.plant.generation.shapes import Shape

    shape, _, items = plant.partition(":")
    if not items.isdigit():
        return plant
    return lotwise.generate(scratch / f"{shape}-{items}", items=int(items), shape=cast(Shape, shape)).path


def _server(checkout: Path, folder: str) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": str(checkout / "app"), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--serve", folder]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _measured(server: subprocess.Popen[str], what: str) -> float:
    assert server.stdin and server.stdout
    print(what, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main(commit: str = "HEAD", *plants: str) -> None:
    with TemporaryDirectory() as scratch:
        earlier = checked_out(commit, Path(scratch) / "earlier")
        for plant in plants or PLANTS:
            folder = _folder_of(plant, Path(scratch))
            with _server(earlier, folder) as then, _server(ROOT, folder) as now:
                old_bytes, new_bytes = (_measured(server, "bytes") for server in (then, now))
                # They take turns, so that a busy moment slows both alike.
                pairs = [(_measured(then, "seconds"), _measured(now, "seconds")) for _ in range(TURNS)]
            before, after = (median(times) * 1000 for times in zip(*pairs, strict=True))
            print(
                f"{plant}: {before:,.2f} ms and {old_bytes / 1e6:,.1f} MB at {commit}, {after:,.2f} ms and "
                f"{new_bytes / 1e6:,.1f} MB now; {median(old / new for old, new in pairs):.1f} times the speed",
                flush=True,
            )


if __name__ == "__main__":
    serve(sys.argv[2]) if sys.argv[1:2] == ["--serve"] else main(*sys.argv[1:])
