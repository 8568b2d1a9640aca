"""The queue of tasks and a worker's shift, in this process and without Celery."""

import numpy as np
import pytest
from psycopg.pq import TransactionStatus

from lotwise.plant.model import PARAMETERS
from lotwise.plant.policy import Policy
from lotwise.runs.driver import EvaluatorContext
from lotwise.simulation.evaluator import Job, OutcomeKey
from lotwise.simulation.fab import WeeklyReleases
from lotwise.simulation.outcome import Outcome
from lotwise.store import tasks
from lotwise.store.candidates import load_outcomes, load_policies, save_policies
from lotwise.store.database import connect
from lotwise.store.dbapi import autocommit, notifications, raw_connection
from lotwise.store.plants import load_snapshot
from lotwise.workers import worker
from lotwise.workers.dispatch import FairShares, worker_evaluator

KEYS = [OutcomeKey(0, replication) for replication in (1, 2, 3)]


@pytest.fixture
def run(small_plant, lotwise):
    """A run that seems to be under way."""
    run = lotwise.json("tune", "small", "--days", 200, "--method", "formula", "--fresh-replications", 2)["run"]
    lotwise.json("sql", "--write", "UPDATE runs SET status = 'running', finished_at = NULL")
    return run


def outcomes_of(connection, run):
    with autocommit(connection):
        return load_outcomes(connection, run, [0], 1, 9)


def test_policies_reach_a_worker_to_the_last_bit(connection, run):
    stream = np.random.default_rng(1)
    values = stream.lognormal(0, 20, (5000, len(PARAMETERS)))
    sent = {
        1: Policy(values, stream.integers(0, 4, 5000)),
        2: Policy(values[:1] * (np.arange(len(PARAMETERS)) % 2)),
        3: WeeklyReleases(stream.integers(0, 10**6, (3, 7))),
    }
    with autocommit(connection):
        save_policies(connection, run, sent)
        save_policies(connection, run, sent)
        got = load_policies(connection, run, sent)
    for number, policy in sent.items():
        np.testing.assert_equal(vars(got[number]), vars(policy))


def test_outcomes_are_stored_once_and_not_for_a_withdrawn_task(connection, run):
    outcomes = {
        key: Outcome(0.1, 1 / 3, 1e-300, 5, 4, by_item)
        for key, by_item in zip(KEYS, (b"\0\\x", None, b"\xff"), strict=True)
    }
    tasks.listen_for_completions(connection, run)
    first, _ = tasks.add_tasks(connection, run, [KEYS, [OutcomeKey(0, 4)]])
    task, withdrawn = (tasks.claim_task(connection, "w") for _ in range(2))
    tasks.complete_task(connection, task, outcomes, 0.5)
    tasks.complete_task(connection, task, outcomes, 0.7)
    tasks.withdraw_tasks(connection, run)
    tasks.complete_task(connection, withdrawn, {OutcomeKey(0, 4): outcomes[KEYS[0]]}, 0.9)
    assert outcomes_of(connection, run) == outcomes and tasks.completions(connection, 10) == {first: 0.5}


def test_a_failed_task_wakes_the_workers_again_until_its_tries_are_spent(connection, run):
    with connect() as other, tasks.listening_for_tasks(other):
        tasks.add_tasks(connection, run, [KEYS])
        for tries in range(1, tasks.MAX_TRIES + 1):
            assert notifications(other, 10)
            task = tasks.claim_task(other, "w")
            assert not tasks.release_tasks(connection, run)
            tasks.fail_task(other, task, "no luck")
            assert tasks.release_tasks(connection, run) == [(task.task_id, "w", tries, "no luck")]
        assert tasks.claim_task(other, "w") is None


def test_one_shift_does_many_tasks_and_loads_the_plant_once_outside_a_transaction(connection, run, monkeypatch):
    states = []

    def load(connection, digest):
        plant = load_snapshot(connection, digest)
        states.append(raw_connection(connection).info.transaction_status)
        return plant

    def wait(*_):
        raise SystemExit  # The queue is empty.

    monkeypatch.setattr(worker, "load_snapshot", load)
    monkeypatch.setattr(worker, "notifications", wait)
    monkeypatch.setattr(worker, "SHIFT_SECONDS", 600)
    tasks.add_tasks(connection, run, [[key] for key in KEYS])
    with pytest.raises(SystemExit):
        worker.CeleryTasks("w").simulate()
    assert outcomes_of(connection, run).keys() == set(KEYS) and states == [TransactionStatus.IDLE]


def test_the_jobs_that_follow_a_batch_are_queued_with_it_and_only_once(connection, run):
    first, second, third = (Job(Policy(np.ones((1, len(PARAMETERS)))), 7, candidate) for candidate in (101, 102, 103))
    outcome = Outcome(1, 2, 3, 4, 4)
    claimed = []

    def work_once():
        """Stand in for a worker, whenever the evaluator is about to wait."""
        task = tasks.claim_task(connection, "w")
        claimed.extend(task.keys)
        tasks.complete_task(connection, task, dict.fromkeys(task.keys, outcome), 0.1)
        return False

    with worker_evaluator(connection, run, FairShares(1), EvaluatorContext(None, None, work_once, {})) as evaluate:
        assert evaluate([first._replace(followed_by=(second,))]) == [outcome]
        assert tasks.backlog(connection).waiting == 1
        assert evaluate([second._replace(followed_by=(third,))]) == evaluate([third]) == [outcome]
    assert claimed == [first.key, second.key, third.key] and not tasks.backlog(connection).waiting
