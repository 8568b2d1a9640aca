"""Sets the clock of the Python that starts with it ahead by the days in a file, and again on each SIGUSR1."""

import os
import signal
import time
from pathlib import Path

import time_machine

_REAL_START = time.time() - time.monotonic()
_traveller = time_machine.travel(time.time()).start()


def _travel(*_: object) -> None:
    days = float(Path(os.environ["DAYS_AHEAD_FILE"]).read_text())
    _traveller.move_to(_REAL_START + time.monotonic() + days * 86_400)


_travel()
signal.signal(signal.SIGUSR1, _travel)
