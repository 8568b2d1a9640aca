"""Takes a release run from wherever it stands to a stored plan."""

from collections.abc import Iterator
from functools import partial

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.fab.options import ReleaseMethod, ReleaseOptions
from lotwise.fab.planning import find_plan, lay_groundwork
from lotwise.fab.rvns import REPLICATIONS
from lotwise.fab.scoring import MIN_REPLICATIONS, Scored, describe, rivals, score
from lotwise.runs.orders import OpenEvaluator, Order
from lotwise.runs.recording import Recording, Report, Terms
from lotwise.runs.releasing.options import Releasing
from lotwise.runs.replay import Replay
from lotwise.runs.watch import CancelledError, Watch
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.simulation.evaluator import Evaluator, local_evaluator
from lotwise.simulation.fab import Fab, Lots
from lotwise.store.release_plans import FIRST_SCORED_CANDIDATE, drop_scoring, finish_release_run
from lotwise.store.runs import Run
from lotwise.store.snapshots import load_snapshot

_GRACE_SECONDS = 3  # in which a small fab gets all its fresh replications


def drive_release(connection: Connection, run: Run, open_evaluator: OpenEvaluator, report: Report) -> None:
    """The groundwork is laid in this process, and again on resuming. Its time counts against the limit."""
    run_id, (run_options, options, time_limit) = run.run_id, Releasing.of(run.options)
    watch = Watch(connection, run_id, time_limit)
    with connection.begin():
        drop_scoring(connection, run_id)
        plant = load_snapshot(connection, run.snapshot or "")
    fab = Fab(plant, run_options)
    groundwork = lay_groundwork(fab, options)
    in_full = REPLICATIONS.get(options.method, run_options.replications)
    to_score = options.fresh_replications * len({options.method, *groundwork.plans})
    with open_evaluator(Order(plant, run_options, watch.time_is_up, {})) as simulate:
        evaluator = Replay(connection, run_id, simulate, watch.time_is_up, by_item=True)
        watch.use_half_of_the_rest()
        terms = Terms(options.budget, in_full, to_score, plans_ahead=options.method == "auto")
        recording = Recording(connection, run_id, terms, evaluator, watch, report)
        found = find_plan(fab, groundwork, options, recording.bench)
        recording.end()
        plans = rivals(fab, groundwork, options.method, found)
        scored = _score(fab, plans, options.fresh_replications, evaluator, watch)
        plan = describe(fab, groundwork, options, found, scored)
        late = _notes_on_time(options, recording.bench, len(scored[options.method]))
        plan = replace(plan, notes=[*late, *plan.notes])
        out_of_time = evaluator.was_cut_short or recording.pacing.is_short
        if not finish_release_run(connection, run_id, plan, out_of_time=out_of_time):
            raise CancelledError(run_id)


def _score(fab: Fab, plans: dict[ReleaseMethod, Lots], wanted: int, evaluator: Evaluator, watch: Watch) -> Scored:
    """A late plan is better than none. So in the end it gets enough for an interval here, however long that takes."""
    scoring = partial(score, plans, first_candidate=FIRST_SCORED_CANDIDATE)
    for allow_time in (watch.use_the_rest, partial(watch.allow_overtime, _GRACE_SECONDS)):
        allow_time()
        scored = scoring(wanted, evaluator)
        if min(map(len, scored.values())) >= MIN_REPLICATIONS:
            return scored
    with local_evaluator(fab.plant, fab.options) as here:
        return scoring(MIN_REPLICATIONS, here)


def _notes_on_time(options: ReleaseOptions, bench: BudgetedEvaluator, fresh: int) -> Iterator[str]:
    if bench.out_of_time and not bench.spent:
        yield "The search's time ended before it had simulated a plan, so this is the one that it begins from."
    if fresh < options.fresh_replications:
        yield f"The time limit left room for {fresh:,} of the {options.fresh_replications:,} fresh replications."
