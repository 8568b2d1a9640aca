"""A stand-in for `lotwise worker` that waits as long as a replication took, and gives the outcome that it had.

So the search takes the path of the recorded run, and many workers fit on a few cores. All else is the real worker.
"""

import pickle
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

from lotwise.plant.policy import Policy
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import Replicator
from lotwise.workers import worker


class Recorded(NamedTuple):
    policy: Policy
    replication: int
    outcome: Outcome
    seconds: float


@contextmanager
def recording() -> Iterator[list[Recorded]]:
    """Yield a list that gets each replication which this process simulates, with the CPU time that it took."""
    records = []
    replicate = Replicator.__call__

    def record(replicator: Replicator, policy: Policy, replication: int) -> Outcome:
        started = time.thread_time()
        outcome = replicate(replicator, policy, replication)
        records.append(Recorded(policy, replication, outcome, time.thread_time() - started))
        return outcome

    with patch.object(Replicator, "__call__", record):
        yield records


def command(records: list[Recorded], folder: Path, slots: int) -> list[str]:
    """Return the command that starts a stand-in with these records, which it leaves in the folder."""
    path = folder / "records.pickle"
    path.write_bytes(pickle.dumps({_key(policy, number): tuple(result) for policy, number, *result in records}))
    return [sys.executable, __file__, str(path), str(slots)]


def _key(policy: Policy, replication: int) -> tuple[int, int]:
    rules = b"" if policy.rules is None else policy.rules.tobytes()
    return zlib.crc32((policy.values + 0.0).tobytes() + rules), replication


class _WaitingReplicator:
    def __init__(self, results: dict[tuple[int, int], tuple[Outcome, float]]) -> None:
        self._results = results
        self._usual = sorted(results.values(), key=lambda result: result[1])[len(results) // 2]
        self.scenarios = SimpleNamespace(kept_bytes=0)

    def __call__(self, policy: Policy, replication: int) -> Outcome:
        started = time.perf_counter()
        # What the recorded run did not simulate is run ahead in vain, so any outcome will do.
        outcome, seconds = self._results.get(_key(policy, replication), self._usual)
        time.sleep(max(started + seconds - time.perf_counter(), 0))
        return outcome


if __name__ == "__main__":
    replicator = _WaitingReplicator(pickle.loads(Path(sys.argv[1]).read_bytes()))
    with patch.object(worker, "Replicator", lambda *_: replicator), patch.object(worker, "compile_engine"):
        sys.exit(worker.serve(int(sys.argv[2])))
