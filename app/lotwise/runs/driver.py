"""The one driver, which takes a run from wherever it stands to its result, on any store and any evaluator."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.fab.options import ReleaseMethod
from lotwise.fab.planning import MIN_REPLICATIONS, Scored, describe, plans_to_score, score
from lotwise.fab.results import ReleasePlan
from lotwise.notices import Notice
from lotwise.plant.model import Parameter, Plant
from lotwise.plant.policy import Policy
from lotwise.runs.checkpoints import Checkpointer, ReplayingEvaluator, ReplicationCounts
from lotwise.runs.deadline import Deadline
from lotwise.runs.hold_out import own_hold_out, wants_hold_out
from lotwise.runs.reach import problem_of, whole_policy
from lotwise.runs.stores import RunStore
from lotwise.search.budgeted_evaluator import Candidate, ProgressCallback
from lotwise.search.comparison import Comparison, compare
from lotwise.search.methods import solve
from lotwise.search.options import SearchOptions
from lotwise.search.problem import Problem
from lotwise.search.promise import HoldOut, needs_inner_replications, with_promise
from lotwise.search.verdict import compare_until_late, judge
from lotwise.simulation.evaluator import Evaluator, OutcomeKey, local_evaluator, one_at_a_time
from lotwise.simulation.fab import Fab, Lots
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome
from lotwise.store.bases import PartialSearch
from lotwise.store.release_plans import FIRST_SCORED_CANDIDATE
from lotwise.store.results import SearchResult
from lotwise.store.run_options import ReleaseRunOptions, TuningOptions

_HOLD_OUT_SHARE = 0.2  # of a time limit
_MIN_PAIRS = 2  # for an interval
_GRACE_SECONDS = 3  # in which a small fab gets all its fresh replications


class EvaluatorContext(NamedTuple):
    """What an evaluator is opened for. One that runs ahead of the search leaves its outcomes in `at_hand`."""

    plant: Plant
    options: RunOptions
    time_is_up: Callable[[], bool]
    at_hand: dict[OutcomeKey, Outcome]


OpenEvaluator = Callable[[EvaluatorContext], AbstractContextManager[Evaluator]]


def on_this_machine(context: EvaluatorContext) -> AbstractContextManager[Evaluator]:
    return local_evaluator(context.plant, context.options, keep_draws=True, time_is_up=context.time_is_up)


class OutOfTimeError(LotwiseError):
    def __init__(self) -> None:
        super().__init__(
            "Its time limit ended before a parameter set could be tested against today's. "
            "The limit is too short for this plant, or nothing was there to simulate."
        )


class Driver:
    """Drives one run, by one call of `tune` or `plan_releases`."""

    def __init__(
        self,
        store: RunStore,
        on_progress: ProgressCallback = lambda progress: None,
        open_evaluator: OpenEvaluator = on_this_machine,
    ) -> None:
        self._store = store
        self._on_progress = on_progress
        self._open_evaluator = open_evaluator
        self._at_hand: dict[OutcomeKey, Outcome] = {}
        self.deadline = Deadline(store, store.state().options.get("time_limit"))

    def tune(
        self, plant: Plant, options: TuningOptions, learned: Mapping[tuple[str, Parameter], float] | None = None
    ) -> SearchResult:
        """Search, compare the winner with today's policy, and store the verdict. A warm start begins at `learned`."""
        problem = Problem(plant, options.run, options.search, options.requirements, learned)
        hold_out = self._hold_out(plant, options)
        with self._tuning_evaluator(plant, options) as replay:
            winner, was_hurried = self._search(problem, replay, _fresh_count(problem))
            comparison = self._compare(problem, winner.policy, winner.number, replay)
            return self._finish(problem, winner, comparison, hold_out, out_of_time=was_hurried or replay.was_cut_short)

    def tune_in_part(
        self, plant: Plant, options: TuningOptions, search: PartialSearch, earlier: HoldOut | None
    ) -> SearchResult:
        """Search a reach in its own parts, and judge the result on the whole plant, with the `earlier` hold-out."""
        whole = Problem(plant, options.run, options.search, options.requirements)
        hold_out = self._store.hold_out(lambda history: earlier)
        fresh = _fresh_count(whole) * len(plant.items) // len(search.plant.items)  # Each takes so much longer.
        with self._tuning_evaluator(search.plant, options) as replay:
            found, was_hurried = self._search(problem_of(search, options), replay, fresh)
            was_hurried |= replay.was_cut_short
        winner = Candidate(found.number, whole_policy(plant, search, found.policy), found.outcomes, found.first)
        with self._tuning_evaluator(plant, options) as replay:
            # Workers know a policy by its number, and have the part's under the winner's own.
            comparison = self._compare(whole, winner.policy, FIRST_SCORED_CANDIDATE + winner.number, replay)
            return self._finish(whole, winner, comparison, hold_out, out_of_time=was_hurried or replay.was_cut_short)

    def plan_releases(self, plant: Plant, options: ReleaseRunOptions) -> ReleasePlan:
        """Find a release plan, score it, and store it. The trial runs are made here, and again on resuming."""
        from lotwise.fab.planning import find_plan, planning_inputs  # It loads HiGHS, which tuning can do without.
        from lotwise.fab.rvns import REPLICATIONS

        search = options.search
        fab = Fab(plant, options.run)
        groundwork = planning_inputs(fab, search)
        counts = ReplicationCounts(
            budget=search.budget,
            full=REPLICATIONS.get(search.method, options.run.replications),
            fresh=search.fresh_replications * len({search.method, *groundwork.plans}),
        )
        with self._evaluator(plant, options.run, by_item=True) as replay:
            self.deadline.use_half_of_the_rest()
            checkpointer = self._checkpointer(counts, replay, search.method)
            found = find_plan(fab, groundwork, search, checkpointer.evaluator)
            checkpointer.end_search()
            scored = self._score(
                fab, plans_to_score(fab, groundwork, search.method, found), search.fresh_replications, replay
            )
            plan = describe(fab, groundwork, search, found, scored)
            has_searched = checkpointer.evaluator.spent > 0 or not checkpointer.evaluator.out_of_time
            late = _notices_on_time(has_searched, len(scored[search.method]), search.fresh_replications)
            plan = replace(plan, notes=[*late, *plan.notes])
            self._store.finish_release(plan, out_of_time=replay.was_cut_short or checkpointer.pacing.has_cut_budget)
        return plan

    @contextmanager
    def _evaluator(
        self, plant: Plant, options: RunOptions, *, by_item: bool, serial: bool = False
    ) -> Iterator[ReplayingEvaluator]:
        with self._open_evaluator(
            EvaluatorContext(plant, options, self.deadline.time_is_up, self._at_hand)
        ) as simulate:
            evaluator = one_at_a_time(simulate) if serial else simulate
            yield ReplayingEvaluator(self._store, evaluator, self.deadline, by_item=by_item)

    def _tuning_evaluator(self, plant: Plant, options: TuningOptions) -> AbstractContextManager[ReplayingEvaluator]:
        return self._evaluator(plant, options.run, by_item=options.run.by_item, serial=options.search.serial)

    def _checkpointer(self, counts: ReplicationCounts, replay: ReplayingEvaluator, method: str) -> Checkpointer:
        return Checkpointer(self._store, counts, replay, self.deadline, self._on_progress, is_paced=method == "auto")

    def _hold_out(self, plant: Plant, options: TuningOptions) -> HoldOut | None:
        """Test the method on held-out sales. This runs on the driver's own machine."""
        if not wants_hold_out(plant, options):
            return None
        seconds = self.deadline.share_of_the_rest(_HOLD_OUT_SHARE)
        return self._store.hold_out(
            lambda history: own_hold_out(plant, history(), options, seconds, self.deadline.time_is_up)
        )

    def _search(self, problem: Problem, replay: ReplayingEvaluator, fresh: int) -> tuple[Candidate, bool]:
        """Return the winner, and whether the deadline cut the budget."""
        search = problem.options
        counts = ReplicationCounts(search.budget, problem.run.replications, fresh)
        while True:
            time_is_left = self.deadline.use_half_of_the_rest()
            checkpointer = self._checkpointer(counts, replay, search.method)
            if winner := solve(problem, checkpointer.evaluator, self._at_hand):
                checkpointer.end_search()
                return winner, checkpointer.pacing.has_cut_budget
            if not time_is_left:  # Until then, a worker may still come.
                raise OutOfTimeError

    def _compare(self, problem: Problem, winner: Policy, number: int, evaluator: Evaluator) -> Comparison:
        today = Policy.of(problem.plant)
        search = problem.options
        self.deadline.use_the_rest()
        inner_replications = needs_inner_replications(problem.plant)
        comparison = compare_until_late(evaluator, today, winner, search, number, inner_replications=inner_replications)
        if (pairs := len(comparison.winner.outcomes)) < _MIN_PAIRS:
            # A late answer is better than a search thrown away. With no pair at all, there was likely an outage.
            self.deadline.allow_overtime()
            wanted = _MIN_PAIRS if pairs else search.fresh_replications
            comparison = compare(evaluator, today, winner, wanted, number)
        if len(comparison.winner.outcomes) < _MIN_PAIRS:
            raise OutOfTimeError
        return comparison

    def _finish(
        self, problem: Problem, winner: Candidate, simulated: Comparison, hold_out: HoldOut | None, *, out_of_time: bool
    ) -> SearchResult:
        comparison = with_promise(simulated, problem.plant, hold_out)
        judgement = judge(comparison, problem.goals)
        result = SearchResult(problem.plant, winner.number, winner.policy, comparison, judgement, hold_out)
        self._store.finish_tuning(result, winner, out_of_time=out_of_time)
        return result

    def _score(self, fab: Fab, plans: dict[ReleaseMethod, Lots], wanted: int, evaluator: Evaluator) -> Scored:
        """Score the plans. A late plan is better than none, so at worst this machine simulates the fewest needed."""
        for allow_time in (self.deadline.use_the_rest, partial(self.deadline.allow_overtime, _GRACE_SECONDS)):
            allow_time()
            scored = score(plans, wanted, evaluator, FIRST_SCORED_CANDIDATE)
            if min(map(len, scored.values())) >= MIN_REPLICATIONS:
                return scored
        with local_evaluator(fab.plant, fab.options) as here:
            return score(plans, MIN_REPLICATIONS, here, FIRST_SCORED_CANDIDATE)


def _fresh_count(problem: Problem) -> int:
    """Return the fresh replications that a time limit must leave room for."""
    search = problem.options
    pairs = search.max_replications if search.precision else search.fresh_replications
    if search.most_fresh_replications and not search.precision:  # Nobody asked for more than the usual.
        pairs = min(pairs, SearchOptions().fresh_replications)
    return 2 * pairs * (1 + needs_inner_replications(problem.plant))


def _notices_on_time(has_searched: bool, fresh: int, wanted: int) -> Iterator[Notice]:
    if not has_searched:
        message = "The search's time ended before it had simulated a plan, so this is the one that it begins from."
        yield Notice("no_time_to_search", message, "warning")
    if fresh < wanted:
        message = f"The time limit left room for {fresh:,} of the {wanted:,} fresh replications."
        yield Notice("fresh_replications_cut", message, "warning", replications=fresh, wanted=wanted)
