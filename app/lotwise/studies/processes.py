"""For work that holds the interpreter's lock, as SimPy's runs do: it is parallel only in processes."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

_Result = TypeVar("_Result")


class Map(Protocol):
    def __call__(self, function: Callable[[Any], _Result], arguments: Iterable[Any], /) -> Iterable[_Result]:
        """Like `map`: the results come in the order of the arguments."""


@contextmanager
def process_map(processes: int) -> Iterator[Map]:
    # A fork would copy the locks of NumPy's threads. Ctrl-C is for this process, which then ends the others.
    with multiprocessing.get_context("spawn").Pool(processes, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield pool.map
