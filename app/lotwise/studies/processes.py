"""SimPy holds the interpreter's lock, so its runs are parallel only in processes."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

# Like `map`: the results come in the order of the arguments.
Map = Callable[[Callable[[Any], float], Iterable[Any]], Iterable[float]]


@contextmanager
def process_map(processes: int) -> Iterator[Map]:
    # A fork would copy the locks of NumPy's threads. Ctrl-C is for this process, which then ends the others.
    with multiprocessing.get_context("spawn").Pool(processes, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield pool.map
