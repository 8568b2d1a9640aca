"""Cuts replications into chunks, so that all workers have some, end together and simulate little in vain."""

import math
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import islice

from lotwise.simulation.evaluator import Job, OutcomeKey

# These are the seconds of work that a slot gets at a time.
_TOO_LITTLE = 0.002  # Less is not worth a task of its own.
_TOPPED_UP_TO = 0.005  # Any replication that may be asked for fills a chunk up to this.
_MIN_SPARE = 0.01  # Less evens out no more than its task costs.
_RUN_AHEAD_TO = 0.5  # Those that will likely be asked for fill it up to this.
MAX_SECONDS = 1.0  # Little is lost with a worker, and other runs soon get their turn.
_MAX_REPLICATIONS = 1000
_SPARE_SHARE = 0.25

Chunk = list[OutcomeKey]


def cut_into_chunks(jobs: Sequence[Job], known: Container[OutcomeKey], slots: int, pace: float | None) -> list[Chunk]:
    """Cut the jobs into chunks that are each worth a task. Small spare ones come last, for whoever is done first.

    `pace` is a replication's seconds. Until it is known, each slot gets one replication, and the rest wait.

    SBM asks for one replication at a time, which would leave the workers waiting for tasks. So they run ahead.
    """
    if pace is None:
        return [[job.key] for job in jobs[:slots]]

    def fitting(seconds: float) -> int:
        return min(max(1, int(seconds / pace)), _MAX_REPLICATIONS)

    keys = dict.fromkeys(job.key for job in jobs)

    def fill(count: int, reach: Callable[[Job], int]) -> None:
        new = (key for key in _ahead(jobs, reach) if key not in known and key not in keys)
        keys.update(dict.fromkeys(islice(new, max(0, count - len(keys)))))

    fill(slots * fitting(_RUN_AHEAD_TO), lambda job: job.likely_reach)
    fill(slots * max(fitting(_TOPPED_UP_TO), math.ceil(len(keys) / slots)), lambda job: job.may_reach)

    # The candidates are mixed, because one is quicker to simulate than another.
    ordered = sorted(keys, key=lambda key: key.replication)
    needed = math.ceil(len(ordered) / fitting(MAX_SECONDS))
    count = max(needed, min(slots * math.ceil(needed / slots), len(ordered) // fitting(_TOO_LITTLE)))
    racing = min(count, slots)
    spare = int(_SPARE_SHARE * len(ordered) / count)
    end = len(ordered) - (racing * spare if racing > 1 and spare * pace >= _MIN_SPARE else 0)
    main = [ordered[end * part // count : end * (part + 1) // count] for part in range(count)]
    return [*main, *_dwindling(ordered[end:], racing, fitting(_MIN_SPARE))]


def _dwindling(keys: list[OutcomeKey], slots: int, least: int) -> Iterator[Chunk]:
    """Yield chunks by guided self-scheduling: each takes half of an even share of what is left."""
    while keys:
        size = max(least, len(keys) // (2 * slots))
        yield keys[:size]
        keys = keys[size:]


def _ahead(jobs: Sequence[Job], reach: Callable[[Job], int]) -> Iterator[OutcomeKey]:
    """Yield each candidate's next replication, then each one's next but one, and so on."""
    latest = {job.candidate: job for job in jobs}.values()
    for step in range(1, max(reach(job) - job.replication for job in latest) + 1):
        yield from (
            OutcomeKey(job.candidate, job.replication + step) for job in latest if job.replication + step <= reach(job)
        )
