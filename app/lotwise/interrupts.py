"""Python raises KeyboardInterrupt anywhere, and inside a lock or a database call that can hang the process."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def held_interrupts() -> Iterator[Callable[[], None]]:
    """Holds Ctrl-C back until any thread calls the yielded check, or the block ends. A second one acts at once."""
    in_main_thread = threading.current_thread() is threading.main_thread()  # no other may set a handler
    endings = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
    held = [ending for ending in endings if signal.getsignal(ending) is signal.default_int_handler]
    interrupted = False

    def check() -> None:
        if interrupted:
            raise KeyboardInterrupt

    def hold(*_: object) -> None:
        nonlocal interrupted
        check()
        interrupted = True

    for ending in held:
        signal.signal(ending, hold)
    try:
        yield check
    finally:
        for ending in held:
            signal.signal(ending, signal.default_int_handler)
    check()
