"""PS1's speed in this checkout against an earlier commit: python -m benchmarks.revisions COMMIT"""

import io
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
TURNS = 40
SECONDS_A_TURN = 0.2
PARTS = ("compiled engine", "with drawing, as in `simulate`", "SimPy engine")


def serve() -> None:
    """Time the part that each line of input names, with whichever Lotwise is on the path."""
    from lotwise.connectors.folder import locate, read_folder
    from lotwise.plant.policy import Policy
    from lotwise.simulation.layout import Layout
    from lotwise.simulation.replicator import load_engine
    from lotwise.simulation.scenario import draw_scenario

    plant = read_folder(locate("example:ps1")).plant
    layout = Layout(plant, days=1800, warmup=100)
    policy = Policy.of(plant)
    compiled = load_engine("compiled")
    simpy = load_engine("simpy")
    drawn = [draw_scenario(layout, 1, replication) for replication in range(20)]  # A search keeps them too.
    work: list[Callable[[int], object]] = [
        lambda number: compiled(layout, policy, drawn[number % len(drawn)]),
        lambda number: compiled(layout, policy, draw_scenario(layout, 1, number)),
        lambda number: simpy(layout, policy, drawn[number % len(drawn)]),
    ]
    work[0](0)  # This compiles.
    for line in sys.stdin:
        started = time.perf_counter()
        count = 0
        while time.perf_counter() - started < SECONDS_A_TURN:
            work[int(line)](count)
            count += 1
        print((time.perf_counter() - started) / count, flush=True)


def _server(checkout: Path) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": str(checkout / "app")}
    command = [sys.executable, __file__, "--serve"]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _seconds(server: subprocess.Popen[str], part: int) -> float:
    assert server.stdin and server.stdout
    print(part, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main(commit: str) -> None:
    with TemporaryDirectory() as earlier:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(earlier, filter="data")
        with _server(Path(earlier)) as then, _server(ROOT) as now:
            for part, name in enumerate(PARTS):
                # They take turns, so that a busy moment slows both alike.
                pairs = [(_seconds(then, part), _seconds(now, part)) for _ in range(TURNS)]
                before, after = (median(times) * 1000 for times in zip(*pairs, strict=True))
                speed = median(old / new for old, new in pairs)
                print(f"{name}: {before:.2f} ms at {commit}, {after:.2f} ms now; {speed:.2f} times the speed")


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main(sys.argv[1] if sys.argv[1:] else "HEAD")
