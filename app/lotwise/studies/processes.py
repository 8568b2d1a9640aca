"""The studies spread their work over processes, since SimPy and the searches hold the interpreter's lock."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from lotwise.plant.model import Plant
from lotwise.simulation.evaluator import Evaluator
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import MAX_KEPT_BYTES, Replicator

_Result = TypeVar("_Result")


class Map(Protocol):
    def __call__(self, function: Callable[[Any], _Result], arguments: Iterable[Any], /) -> Iterable[_Result]:
        """Return the results in the order of the arguments, as `map` does."""


@contextmanager
def process_map(processes: int) -> Iterator[Map]:
    # A fork would copy the locks of NumPy's threads. Ctrl-C is for this process, which then ends the others.
    with multiprocessing.get_context("spawn").Pool(processes, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield pool.map


def serial_evaluator(plant: Plant, options: RunOptions) -> Evaluator:
    """Return an evaluator that uses one core, since the other processes have work of their own."""
    replicate = Replicator(plant, options, MAX_KEPT_BYTES)
    return lambda jobs: [replicate(job.policy, job.replication) for job in jobs]
