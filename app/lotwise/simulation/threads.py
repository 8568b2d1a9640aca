"""A thread pool in which the caller helps. The standard futures would cost as much as a small replication."""

from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import Any, Generic, TypeVar

_Result = TypeVar("_Result")


class Once(Generic[_Result]):
    """Work that the first thread to come does, and that the others wait for."""

    def __init__(self, work: Callable[[], _Result]) -> None:
        self._work = work
        self._lock = Lock()
        self._error: Exception | None = None
        self.is_done = self.is_dropped = False

    def do(self) -> None:
        with self._lock:
            if self.is_done or self.is_dropped:
                return
            try:
                self._result = self._work()
            except Exception as error:
                self._error = error
            self.is_done = True

    def result(self) -> _Result:
        self.do()
        if self._error:
            raise self._error
        return self._result


class ThreadPool:
    """Threads that do the work that is added, in that order."""

    def __init__(self, threads: int) -> None:
        self._waiting: SimpleQueue[Once[Any] | None] = SimpleQueue()
        self._threads = [Thread(target=self._work, daemon=True) for _ in range(threads)]
        for thread in self._threads:
            thread.start()

    def add(self, work: Callable[[], _Result]) -> Once[_Result]:
        once = Once(work)
        self._waiting.put(once)
        return once

    def help(self) -> bool:
        """Do the next piece of work in this thread, and return whether any was waiting."""
        with suppress(Empty):
            if once := self._waiting.get_nowait():
                once.do()
            return True
        return False

    def close(self) -> None:
        """End the threads, and leave undone what has not begun."""
        with suppress(Empty):
            while True:
                self._waiting.get_nowait()
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()

    def _work(self) -> None:
        while once := self._waiting.get():
            once.do()
