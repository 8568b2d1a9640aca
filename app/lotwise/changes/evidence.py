"""The evidence is what a report simulates beyond the verdict. Each part runs locally once, and is stored."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.changes.effects import effects
from lotwise.changes.reasons import explain
from lotwise.changes.stress import STRESSES, stress_trials
from lotwise.changes.trials import affordable, compare_locally, trial_of
from lotwise.plant.policy import Change, Policy, changes, with_changes
from lotwise.search.item_results import ItemizedResults
from lotwise.simulation.evaluator import local_evaluator
from lotwise.store import evidence as store
from lotwise.store.results import load_search_result
from lotwise.store.run_options import TuningOptions
from lotwise.store.runs import Run

TOPS = {"top_10": 10, "top_50": 50}


class RunTrials(NamedTuple):
    tops: list[store.Trial]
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
        count = len(self.comparison.current.outcomes)
        comparison = compare_locally(self.plant, self.options, self.today, self.winner, count)
        explanation = explain(self.plant, self.winner, comparison, self.changes)
        with self._connection.begin():
            store.save_explanation(self._connection, self._run_id, explanation)
        return explanation.current, explanation.winner

    def effects(self) -> list[store.Effect]:
        """Return each changed item's part in the saving, by rank."""
        with self._connection.begin():
            found = store.load_effects(self._connection, self._run_id)
        if self.changes and not found:
            self._tell("what each change brings")
            with local_evaluator(self.plant, self.options, keep_draws=True) as evaluator:
                found = effects(self.plant, evaluator, self.winner, self.options.days)
            with self._connection.begin():
                store.save_effects(self._connection, self._run_id, found)
        return found

    def trials(self) -> RunTrials:
        with self._connection.begin():
            known = store.load_trials(self._connection, self._run_id)
        ranked = [effect.item for effect in self.effects()]
        count = affordable(self.plant, self.options, self.tuning.search.fresh_replications)
        for name, most in TOPS.items():
            if name not in known and most < len(ranked):
                self._tell(f"the top {most} changes alone")
                known[name] = self._stored(self._top(name, set(ranked[:most]), count))
        if self.changes:
            if not known.keys() & STRESSES.keys():
                self._tell("both policies under stress")
            for trial in stress_trials(self.plant, self.options, self.today, self.winner, count, but_for=known):
                known[trial.trial] = self._stored(trial)
        tops, stresses = ([known[name] for name in names if name in known] for names in (TOPS, STRESSES))
        return RunTrials(tops, stresses, known.get(store.APPROVED))

    def _top(self, name: str, items: set[str], replications: int) -> store.Trial:
        policy = with_changes(self.plant, (change for change in self.changes if change.item in items))
        comparison = compare_locally(self.plant, self.options, self.today, policy, replications)
        return trial_of(name, self.plant, len(items), comparison, self.tuning.requirements)

    def _tell(self, what: str) -> None:
        self._on_activity(f"Simulating {what} ...")

    def _stored(self, trial: store.Trial) -> store.Trial:
        with self._connection.begin():
            store.save_trial(self._connection, self._run_id, trial)
        return trial
