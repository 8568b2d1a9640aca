"""Tries inputs in a child process, since compiled code may hang or abort where Python can't stop it."""

import faulthandler
import multiprocessing
import resource
import shutil
import signal
import tempfile
import time
import traceback
from pathlib import Path
from random import Random

from lotwise.store.database import connect
from tests.fuzz.oracle import Trial

_SECONDS_FOR_AN_INPUT = 10  # of the processor, so that a busy machine finds the same
_SECONDS_FOR_A_REFUSAL = 3
_MAX_BYTES = 5_000_000_000
_FORK = multiprocessing.get_context("fork")


class Campaign:
    """`target` makes the function that tries one input. That raises StopIteration if it has no more."""

    def __init__(self, name, target, scratch, finds):
        self._name, self._target, self._scratch, self._finds = name, target, scratch, finds
        self._tried, self._accepted = _FORK.RawValue("q"), _FORK.RawValue("q")
        self._slowest_refusal = _FORK.RawValue("d")

    def run(self, seconds, seed):
        """Return a line on how it went."""
        start = _seconds_of_children()
        while (left := seconds - (_seconds_of_children() - start)) > 0:
            child = _FORK.Process(target=self._try_inputs, args=(left, f"{seed} {self._tried.value}"))
            child.start()
            child.join()
            if not child.exitcode:
                break
            kind = "hang" if child.exitcode == -signal.SIGPROF else "abort"
            self._keep(f"{kind}-{self._tried.value}", (self._scratch / "stack").read_text())
        return (
            f"{self._name}: {_seconds_of_children() - start:.0f} s, {self._tried.value:,} inputs, "
            f"{self._accepted.value:,} accepted, slowest refusal {self._slowest_refusal.value:.2f} s, "
            f"{len(list(self._finds.glob(f'{self._name}-*')))} finds"
        )

    def _try_inputs(self, seconds, seed):
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_BYTES, _MAX_BYTES))
        tempfile.tempdir = str(self._scratch)  # where a long list of faults goes
        attempt, dice, folder = self._target(), Random(seed), self._scratch / "input"
        with connect() as connection, (self._scratch / "stack").open("w") as stack:
            faulthandler.enable(stack)
            faulthandler.register(signal.SIGPROF, stack, chain=True)
            while (start := time.process_time()) < seconds:
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                trial = Trial(dice, folder, self._tried.value, connection)
                self._tried.value += 1
                signal.setitimer(signal.ITIMER_PROF, _SECONDS_FOR_AN_INPUT)
                try:
                    if attempt(trial):
                        self._accepted.value += 1
                    elif (taken := time.process_time() - start) > self._slowest_refusal.value:
                        self._slowest_refusal.value = taken
                        if taken > _SECONDS_FOR_A_REFUSAL:
                            self._keep(f"slow-{self._tried.value}", f"It was refused after {taken:.1f} s.")
                except StopIteration:
                    self._tried.value -= 1
                    break
                except Exception as error:
                    self._keep(_kind_of(error), traceback.format_exc())
            signal.setitimer(signal.ITIMER_PROF, 0)

    def _keep(self, kind, report):
        """Keep the first input of each kind."""
        if not (place := self._finds / f"{self._name}-{kind}").exists():
            shutil.copytree(self._scratch / "input", place / "input")
            (place / "report.txt").write_text(report, errors="backslashreplace")


def _kind_of(error):
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(Path(__file__).parents[2] / "app")]
    frame = (ours or frames)[-1]
    return f"{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"


def _seconds_of_children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
