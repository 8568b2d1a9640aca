"""Takes a run from wherever it stands to a stored recommendation or release plan, on any evaluator."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

import psycopg
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from lotwise.changes.outgoing import notes_on_recheck
from lotwise.changes.reasons import explain
from lotwise.errors import LotwiseError
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy, changes
from lotwise.runs.export_folder import import_export
from lotwise.runs.hold_out import own_hold_out, wants_hold_out
from lotwise.runs.orders import OpenEvaluator as OpenEvaluator
from lotwise.runs.orders import Order as Order
from lotwise.runs.orders import on_this_machine as on_this_machine
from lotwise.runs.preparation import prepare
from lotwise.runs.recording import Progress as Progress
from lotwise.runs.recording import Recording, Terms
from lotwise.runs.recording import Report as Report
from lotwise.runs.replay import Replay
from lotwise.runs.watch import CancelledError, Watch
from lotwise.search.budgeted_evaluator import Candidate
from lotwise.search.comparison import Comparison, compare
from lotwise.search.methods import solve
from lotwise.search.options import SearchOptions
from lotwise.search.problem import Problem
from lotwise.search.promise import HoldOut, needs_twins, with_promise
from lotwise.search.rare_lateness import compare_until_late
from lotwise.search.verdict import judge
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import Evaluator, Key, one_at_a_time
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import last_candidate
from lotwise.store.checkpoints import shrink_checkpoints
from lotwise.store.driver import cause_of, may_pass
from lotwise.store.locks import unlock_run
from lotwise.store.plants import load_with_history
from lotwise.store.pruning import expire_nights
from lotwise.store.results import drop_loose_ends, finish_run, learned_values, load_hold_out, save_hold_out
from lotwise.store.run_options import TuningOptions
from lotwise.store.runs import Run, adopt_engine, attach_plant, end_run, load_run, take_up
from lotwise.store.snapshots import load_snapshot

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 5
_HOLD_OUT_TIME = 0.2  # of a time limit
_MIN_PAIRS = 2  # for an interval


class RunFailedError(LotwiseError):
    def __init__(self, run_id: int, cause: str | None) -> None:
        super().__init__(f"Run {run_id} failed: {cause}")
        self.cause = cause


class OutOfTimeError(LotwiseError):
    def __init__(self) -> None:
        super().__init__(
            "Its time limit ended before a parameter set could be tested against today's. "
            "The limit is too short for this plant, or nothing was there to simulate."
        )


def drive(connection: Connection, run_id: int, open_evaluator: OpenEvaluator, report: Report) -> None:
    """For a command that has taken the run up. Ctrl-C cancels the run, and any error fails it."""
    with _recording_failure(connection, run_id, passing=lambda error: False):
        _drive(connection, run_id, open_evaluator, report)


def drive_unattended(connection: Connection, run_id: int, open_evaluator: OpenEvaluator, report: Report) -> bool:
    """Whether the run was there to take up. A signal or a lost database leaves it for whoever comes next."""
    with connection.begin():
        attempts = take_up(connection, run_id)
    if attempts:
        log.info("run %d: taken up", run_id)
        with _recording_failure(
            connection, run_id, lambda error: isinstance(error, KeyboardInterrupt) or may_pass(error)
        ):
            if attempts > MAX_ATTEMPTS:
                raise LotwiseError(
                    f"The process that drove it died, or lost the database, {MAX_ATTEMPTS} times in a row "
                    "with no progress between. See the logs, and whether memory ran out."
                )
            _drive(connection, run_id, open_evaluator, report)
    return attempts > 0


def _drive(connection: Connection, run_id: int, open_evaluator: OpenEvaluator, report: Report) -> None:
    adopt_engine(connection, run_id)
    run = load_run(connection, run_id, driving=True)
    if run.engine_version != ENGINE_VERSION:
        raise LotwiseError(
            f"It was begun with the engine {run.engine_version}, and this Lotwise has {ENGINE_VERSION}. "
            "Their results must not be mixed. Start a new run, or resume this one with the Lotwise that began it."
        )
    if run.kind == "release":
        from lotwise.runs.releasing.driver import drive_release  # it loads HiGHS, which tuning can do without

        drive_release(connection, run, open_evaluator, report)
    else:
        _Driver(connection, run).drive(open_evaluator, report)


class _Driver:
    def __init__(self, connection: Connection, run: Run) -> None:
        self._connection, self._run_id, self._run = connection, run.run_id, run
        self._tuning = TuningOptions.of(self._run.options)
        self._watch = Watch(connection, run.run_id, self._tuning.job.time_limit)
        self._at_hand: dict[Key, Outcome] = {}

    def drive(self, open_evaluator: OpenEvaluator, report: Report) -> None:
        connection, run_id = self._connection, self._run_id
        if self._run.snapshot is None:
            self._begin_night()
        with connection.begin():
            drop_loose_ends(connection, run_id)
            plant = load_snapshot(connection, self._run.snapshot or "")
            rules = {item.code: item.lot_rule for item in plant.items}
            learned = learned_values(connection, self._run.began_from, rules) if self._run.began_from else None
        run, search = self._tuning.run, self._tuning.search
        problem = Problem(plant, run, search, self._tuning.requirements, learned)
        hold_out = self._hold_out(plant)
        with open_evaluator(Order(plant, run, self._watch.time_is_up, self._at_hand)) as simulate:
            simulate = one_at_a_time(simulate) if search.serial else simulate
            evaluator = Replay(connection, run_id, simulate, self._watch.time_is_up, by_item=run.by_item)
            winner, hurried = self._search(problem, evaluator, report)
            comparison = with_promise(self._compare(plant, winner, evaluator), plant, hold_out)
            judgement = judge(comparison, problem.goals)
            proposed = changes(plant, winner.policy) if judgement.verdict == "change" else []
            if not finish_run(
                *(connection, run_id, winner, comparison, proposed),
                out_of_time=hurried or evaluator.was_cut_short,
                judgement=judgement,
                explanation=explain(plant, winner.policy, comparison, proposed),
            ):
                raise CancelledError(run_id)

    def _begin_night(self) -> None:
        connection, name, job = self._connection, self._run.plant, self._tuning.job
        if job.retention is not None:  # first, so that a night that fails has made room too
            expire_nights(connection, self._run_id, timedelta(job.retention))
        notes = import_export(connection, name, self._tuning, self._watch.time_is_up)
        notes += notes_on_recheck(connection, name)
        plant, assumptions, began_from, self._tuning = prepare(connection, name, self._tuning, nightly=True)
        with connection.begin():
            said = list(dict.fromkeys(notes + assumptions))
            attach_plant(connection, self._run_id, plant, said, began_from, self._tuning.stored())
        self._run = load_run(connection, self._run_id, driving=True)

    def _hold_out(self, plant: Plant) -> HoldOut | None:
        """It comes before the search, and runs on this machine. A search that has begun has had its turn."""
        connection, run_id = self._connection, self._run_id
        with connection.begin():
            if last_candidate(connection, run_id) or not wants_hold_out(plant, self._tuning):
                return load_hold_out(connection, run_id)
        _, history = load_with_history(connection, self._run.plant)
        seconds = self._watch.share_of_the_rest(_HOLD_OUT_TIME)
        found = own_hold_out(plant, history, self._tuning, seconds, self._watch.time_is_up)
        with connection.begin():
            if found:
                save_hold_out(connection, run_id, found)
            return load_hold_out(connection, run_id)

    def _search(self, problem: Problem, evaluator: Replay, report: Report) -> tuple[Candidate, bool]:
        """The winner, and whether the clock hurried the search."""
        search = problem.options
        pairs = search.max_replications if search.precision else search.fresh_replications
        if search.most_fresh_replications and not search.precision:  # nobody asked for more than the usual
            pairs = min(pairs, SearchOptions().fresh_replications)
        fresh = 2 * pairs * (1 + needs_twins(problem.plant))
        terms = Terms(search.budget, problem.run.replications, fresh, plans_ahead=search.method == "auto")
        while True:
            time_is_left = self._watch.use_half_of_the_rest()
            recording = Recording(self._connection, self._run_id, terms, evaluator, self._watch, report)
            if winner := solve(problem, recording.bench, self._at_hand):
                recording.end()
                return winner, recording.pacing.is_short
            if not time_is_left:  # until then, a worker may still come
                raise OutOfTimeError

    def _compare(self, plant: Plant, winner: Candidate, evaluator: Evaluator) -> Comparison:
        today, search = Policy.of(plant), self._tuning.search
        wanted = search.fresh_replications
        self._watch.use_the_rest()
        comparison = compare_until_late(
            evaluator, today, winner.policy, search, winner.number, twins=needs_twins(plant)
        )
        if (pairs := len(comparison.winner.outcomes)) < _MIN_PAIRS:
            # A late answer is better than a search thrown away. With no pair at all, there was likely an outage.
            self._watch.allow_overtime()
            comparison = compare(evaluator, today, winner.policy, _MIN_PAIRS if pairs else wanted, winner.number)
        if len(comparison.winner.outcomes) < _MIN_PAIRS:
            raise OutOfTimeError
        return comparison


@contextmanager
def _recording_failure(connection: Connection, run_id: int, passing: Callable[[BaseException], bool]) -> Iterator[None]:
    try:
        yield
    except CancelledError:
        raise
    except (Exception, KeyboardInterrupt) as error:
        if passing(error):
            raise
        cancelled = isinstance(error, KeyboardInterrupt)
        cause = None if cancelled else cause_of(error)
        # Without a database this can't be written down, and the run is later found abandoned.
        with suppress(SQLAlchemyError, psycopg.Error):
            connection.rollback()
            with connection.begin():
                end_run(connection, run_id, "cancelled" if cancelled else "failed", cause)
        raise (CancelledError(run_id) if cancelled else RunFailedError(run_id, cause)) from error
    finally:
        with suppress(SQLAlchemyError, psycopg.Error):
            connection.rollback()
            with connection.begin():
                unlock_run(connection, run_id)
            shrink_checkpoints(connection)
