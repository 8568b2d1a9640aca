"""Cuts the replications that a search asks for into tasks that are worth their message."""

import math
from collections.abc import Container, Iterator, Sequence
from itertools import islice

from lotwise.simulation.evaluator import Job, Key

AIMED_SECONDS = 0.04  # many times what a task costs to send and to store
LEAST_SECONDS = 0.01
MOST_SECONDS = 1.0  # so that little is lost with a worker, and other runs soon get their turn
MOST_REPLICATIONS = 1000


def parcels(jobs: Sequence[Job], known: Container[Key], slots: int, pace: float | None) -> list[list[Key]]:
    """`pace` is a replication's seconds. Until it is known, each slot gets one replication, and the rest wait.

    SBM asks for one replication at a time, which would leave the workers waiting for messages. So small orders are
    filled up with the replications that it is likely to ask for next.
    """
    keys = [job.key for job in jobs]
    if pace is None:
        return [[key] for key in keys[:slots]]
    aimed = slots * math.ceil(min(AIMED_SECONDS / pace, MOST_REPLICATIONS))
    keys += islice((key for key in _ahead(jobs) if key not in known), max(0, aimed - len(keys)))

    largest = min(max(1, int(MOST_SECONDS / pace)), MOST_REPLICATIONS)
    rounds = math.ceil(len(keys) / (slots * largest))
    count = min(len(keys), slots * rounds, math.ceil(len(keys) * max(pace / LEAST_SECONDS, 1 / largest)))
    return [keys[len(keys) * part // count : len(keys) * (part + 1) // count] for part in range(count)]


def _ahead(jobs: Sequence[Job]) -> Iterator[Key]:
    """Each candidate's next replication, then each one's next but one, and so on."""
    latest = {job.candidate: job for job in jobs}.values()
    for step in range(1, max(job.may_reach - job.replication for job in latest) + 1):
        yield from (
            Key(job.candidate, job.replication + step) for job in latest if job.replication + step <= job.may_reach
        )
