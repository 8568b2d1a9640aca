"""The evidence is what a report simulates beyond the verdict. Each part runs locally once, and is stored."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.changes.groups import rank_changes
from lotwise.changes.reasons import explain
from lotwise.changes.stress import STRESSES, stress_trials
from lotwise.changes.trials import affordable, compare_locally, trial_of
from lotwise.plant.policy import Change, Policy, changes, with_changes
from lotwise.search.comparison import Comparison
from lotwise.search.goals import Goals
from lotwise.search.item_results import ItemizedResults
from lotwise.simulation.evaluator import evaluate, local_evaluator
from lotwise.store import evidence as store
from lotwise.store.results import load_search_result
from lotwise.store.run_options import TuningOptions
from lotwise.store.runs import Run

SHORT_LIST = "short_list"
TOPS = {"top_10": 10, "top_50": 50}
WHOLE = "whole"
_FIRST_FOR_PARTS = 3_000_001


class RunTrials(NamedTuple):
    """The `parts` are the first groups alone, by name and the fewest first. If there are any, the last is the whole."""

    parts: dict[str, store.Trial]
    stresses: list[store.Trial]
    approved: store.Trial | None


class RunEvidence:
    """The evidence for a finished run. `on_activity` is called with what is being simulated."""

    def __init__(self, connection: Connection, run: Run, on_activity: Callable[[str], None]) -> None:
        self._connection = connection
        self._run_id = run.run_id
        self._on_activity = on_activity
        self.tuning = TuningOptions.of(run.options)
        self.options = replace(self.tuning.run, engine="compiled")
        with connection.begin():
            self.found = load_search_result(connection, run)
        self.plant = self.found.plant
        self.winner = self.found.policy
        self.comparison = self.found.comparison
        self.today = Policy.of(self.plant)
        self.changes: list[Change] = changes(self.plant, self.winner) if run.verdict == "change" else []

    def itemized(self) -> tuple[ItemizedResults, ItemizedResults]:
        """Return each item's results, today and under the winner. A run that stored none is simulated again."""
        with self._connection.begin():
            current, winner = (store.load_itemized(self._connection, self._run_id, side) for side in store.SIDES)
        if current.items:
            return current, winner
        self._tell("each item's results")
        explanation = explain(self.plant, self.winner, self._compared_by_item, self.changes)
        with self._connection.begin():
            store.save_explanation(self._connection, self._run_id, explanation)
        return explanation.current, explanation.winner

    def ranking(self) -> store.Ranking:
        """Return the change groups, and each changed item's part in the saving."""
        with self._connection.begin():
            found = store.load_ranking(self._connection, self._run_id)
        if self.changes and not found.groups:
            self._tell("what each change brings")
            comparison = self.comparison if self.comparison.current.is_itemized else self._compared_by_item
            goals = Goals(self.plant, self.tuning.requirements)
            with local_evaluator(self.plant, self.options, keep_draws=True) as evaluator:
                found = rank_changes(
                    goals, evaluator, self.winner, comparison, self.options.days, self.tuning.search.budget
                )
            with self._connection.begin():
                store.save_ranking(self._connection, self._run_id, found)
        return found

    def trials(self) -> RunTrials:
        ranking = self.ranking()
        with self._connection.begin():
            known = store.load_trials(self._connection, self._run_id)
        count = affordable(self.plant, self.options, self.tuning.search.fresh_replications)
        lengths = {SHORT_LIST: len(ranking.short_list), **TOPS}
        parts = {name: length for name, length in lengths.items() if length < len(ranking.groups)}
        if parts:  # They are set against the whole, on the same replications.
            parts[WHOLE] = len(ranking.groups)
        if missing := {name: length for name, length in parts.items() if name not in known}:
            self._tell("the first changes alone")
            known |= {trial.trial: self._stored(trial) for trial in self._first_groups(ranking, missing, count)}
        if self.changes:
            if not known.keys() & STRESSES.keys():
                self._tell("both policies under stress")
            for trial in stress_trials(self.plant, self.options, self.today, self.winner, count, but_for=known):
                known[trial.trial] = self._stored(trial)
        stresses = [known[name] for name in STRESSES if name in known]
        return RunTrials(
            {name: known[name] for name in sorted(parts, key=parts.__getitem__)}, stresses, known.get(store.APPROVED)
        )

    @cached_property
    def _compared_by_item(self) -> Comparison:
        count = len(self.comparison.current.outcomes)
        again = compare_locally(self.plant, self.options, self.today, self.winner, count)
        return Comparison(again.current, again.winner, promise=self.comparison.saving)

    def _first_groups(self, ranking: store.Ranking, lengths: Mapping[str, int], count: int) -> Iterator[store.Trial]:
        """Yield a trial of so many groups for each name, on replications that had no part in ranking them."""
        replications = range(_FIRST_FOR_PARTS, _FIRST_FOR_PARTS + count)
        with local_evaluator(self.plant, self.options, keep_draws=True) as evaluator:
            today = evaluate(evaluator, self.today, replications)
            for name, length in lengths.items():
                items = set(ranking.items_of(range(length + 1)))
                policy = with_changes(self.plant, (change for change in self.changes if change.item in items))
                comparison = Comparison(today, evaluate(evaluator, policy, replications))
                yield trial_of(name, self.plant, len(items), comparison, self.tuning.requirements)

    def _tell(self, what: str) -> None:
        self._on_activity(f"Simulating {what} ...")

    def _stored(self, trial: store.Trial) -> store.Trial:
        with self._connection.begin():
            store.save_trial(self._connection, self._run_id, trial)
        return trial
