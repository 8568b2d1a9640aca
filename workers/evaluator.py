"""The evaluator that has the workers simulate, and reads their results from the run's checkpoint."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from celery import Celery
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.runs.driver import EvaluatorContext, OutOfTimeError
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import TODAY, Evaluator, Job, OutcomeKey, leading_outcomes
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import load_outcomes, save_policies
from lotwise.store.services import alive_services
from lotwise.workers.broker import queued_messages
from lotwise.workers.dispatch import Dispatch, FairShares, cut_into_chunks


@contextmanager
def worker_evaluator(
    app: Celery, connection: Connection, run_id: int, shares: FairShares, context: EvaluatorContext
) -> Iterator[Evaluator]:
    known = context.at_hand
    opened = {TODAY}

    def evaluate(jobs: Iterable[Job]) -> list[Outcome]:
        jobs = list(jobs)
        in_time = True
        if new := {job.candidate: job.policy for job in jobs if job.candidate not in opened}:
            known.clear()  # the last batch is over
            opened.update(new)
            with connection.begin():
                save_policies(connection, run_id, new)
        while in_time and (missing := [job for job in jobs if job.key not in known]):
            going = cut_into_chunks(missing, known, shares.even_part, dispatch.pace)
            in_time = dispatch.complete(going, context.time_is_up)
            known.update(_stored(connection, run_id, going.keys))
        return leading_outcomes(jobs, known)

    with shares.joined() as share:
        dispatch = Dispatch(app, connection, run_id, shares, share)
        try:
            yield evaluate
        except OutOfTimeError:
            queued_messages()  # raises if Redis is the cause
            if shares.slots:
                raise
            fitting = f" with its engine, {ENGINE_VERSION}," if alive_services(connection, "worker") else ""
            raise LotwiseError(f"No worker{fitting} was alive when its time limit ended.") from None


def _stored(connection: Connection, run_id: int, keys: list[OutcomeKey]) -> dict[OutcomeKey, Outcome]:
    candidates = {key.candidate for key in keys}
    replications = [key.replication for key in keys]
    with connection.begin():
        return load_outcomes(connection, run_id, candidates, min(replications), max(replications))
