from heapq import heappop, heappush

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotwise.simulation.evaluator import Job, OutcomeKey
from lotwise.workers.chunks import MAX_SECONDS, cut_into_chunks
from lotwise.workers.dispatch import FairShares


@given(
    steps=st.lists(st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(0, 40)), min_size=1, max_size=8),
    known=st.sets(st.builds(OutcomeKey, st.integers(1, 8), st.integers(1, 120))),
    slots=st.integers(1, 50),
    pace=st.floats(1e-6, 100),
)
def test_chunks_hold_each_job_once_and_none_is_long(steps, known, slots, pace):
    jobs = [
        Job(None, replication, candidate, first + count + likely - 1, 120)
        for candidate, (first, count, likely) in enumerate(steps, start=1)
        for replication in range(first, first + count)
    ]
    asked = {job.key for job in jobs}
    cut = cut_into_chunks(jobs, known - asked, slots, pace)
    keys = [key for chunk in cut for key in chunk]
    assert len(keys) == len(set(keys)) and asked <= set(keys) and not (known - asked) & set(keys)
    assert all(key.replication <= 120 for key in keys)
    assert all(len(chunk) == 1 or 0 < len(chunk) * pace <= MAX_SECONDS * (1 + 1e-9) for chunk in cut)


def test_quick_replications_share_a_task_and_slow_ones_do_not():
    jobs = [Job(None, replication, 1) for replication in range(1, 9)]
    sizes = [[*map(len, cut_into_chunks(jobs, (), 2, pace))] for pace in (None, 1e-4, 0.1, 30)]
    assert sizes == [[1, 1], [8], [3, 3, 1, 1], [1] * 8]


@pytest.mark.parametrize(("slots", "sizes"), [(1, [9]), (2, [4, 5]), (4, [2, 2, 2, 3]), (16, [1] * 9)])
def test_a_step_of_short_probes_is_split_evenly_over_the_slots(slots, sizes):
    cut = cut_into_chunks([Job(None, 7, candidate) for candidate in range(1, 10)], (), slots, 0.004)
    assert [*map(len, cut)] == sizes


def seconds_of_work(task_seconds, slots, wanted):
    """Return what each of some runs with endless work gets of the slots in an hour."""
    shares = FairShares(slots)
    with shares.joined() as first, shares.joined() as second:
        runs, out, under_way, now = [first, second], [0, 0], [], 0.0
        first.wanted, second.wanted = wanted
        while now < 3600:
            for run, share in enumerate(runs):
                while out[run] < min(share.wanted, shares.allowed(share)) and len(under_way) < slots:
                    out[run] += 1
                    heappush(under_way, (now + task_seconds[run], run))
            now, run = heappop(under_way)
            out[run] -= 1
            runs[run].used += task_seconds[run]
        return [share.used / (3600 * slots) for share in runs]


@pytest.mark.parametrize("slots", [1, 2, 10])
@pytest.mark.parametrize("task_seconds", [(0.5, 0.5), (20, 0.5), (0.5, 20)])
def test_two_runs_get_half_each_however_long_their_tasks(slots, task_seconds):
    assert seconds_of_work(task_seconds, slots, (99, 99)) == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_run_queues_ahead_only_while_no_other_is_behind():
    shares = FairShares(4)
    with shares.joined() as first, shares.joined() as second:
        first.used, second.wanted = 10, 1
        assert (shares.max_tasks(first), shares.max_tasks(second)) == (3, 8)


def test_what_one_run_cannot_use_goes_to_the_other():
    assert seconds_of_work((1, 1), 10, (99, 2)) == pytest.approx([0.8, 0.2], abs=0.02)
