"""The budgeted evaluator numbers a search's candidates, has them simulated, and keeps to the budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, Generic, NamedTuple

from typing_extensions import TypeVar

from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Evaluator, Job
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import Plan

P = TypeVar("P", bound=Plan, default=Policy)


@dataclass
class Candidate(Generic[P]):
    """A policy or a release plan, with the outcomes of its replications from number `first` on.

    Replications with equal numbers have common random numbers. A probe is a candidate that is simulated once, to
    estimate a gradient or an effect.
    """

    number: int
    policy: P
    outcomes: list[Outcome] = field(default_factory=list)
    first: int = 1
    is_probe: bool = False

    @property
    def costs(self) -> list[float]:
        return [outcome.total_cost for outcome in self.outcomes]

    @property
    def mean_cost(self) -> float:
        return fmean(self.costs)

    def jobs(self, count: int, likely: int = 0, maximum: int = 0) -> list[Job]:
        """Return its next `count` replications. It will `likely` have so many in the end, and `maximum` at most."""
        before = self.first - 1
        done = len(self.outcomes)
        wanted = range(before + done + 1, before + done + count + 1)
        return [Job(self.policy, each, self.number, before + likely, before + maximum) for each in wanted]


Batch = list[Candidate[Any]]
NextJobs = Callable[[Batch], list[Job]]


class Progress(NamedTuple):
    """How far a search has come. `best_cost` is the lowest mean that it has seen, which is biased and no result."""

    replications: int
    best_cost: float
    is_comparing: bool = False


ProgressCallback = Callable[[Progress], None]


@dataclass(eq=False)
class BudgetedEvaluator:
    """An evaluator that stops when the budget of replications or the time is spent.

    `ended` is called with each finished batch. `paced` returns the budget that the time allows, given the number of
    candidates so far.
    """

    evaluator: Evaluator
    budget: int
    ended: Callable[[Batch], None] = lambda batch: None
    paced: Callable[[int], int] | None = None
    spent: int = 0
    tried: int = 0
    out_of_time: bool = False

    @property
    def left(self) -> int:
        return 0 if self.out_of_time else self.budget - self.spent

    def planned(self) -> int:
        """Return the number of replications that the whole search can count on."""
        return self.paced(self.tried) if self.paced else self.budget

    def run(self, policies: Sequence[Plan], next_jobs: NextJobs, first: int = 1, *, probing: bool = False) -> Batch:
        """Simulate until no jobs, budget or time are left, and return the candidates that have an outcome."""
        numbered = enumerate(policies, self.tried + 1)
        batch = [Candidate(number, policy, first=first, is_probe=probing) for number, policy in numbered]
        while self.left and (jobs := next_jobs(batch)[: self.left]):
            outcomes = self.evaluator(jobs)
            for job, outcome in zip(jobs, outcomes, strict=False):
                batch[job.candidate - batch[0].number].outcomes.append(outcome)
            self.spent += len(outcomes)
            self.out_of_time = len(outcomes) < len(jobs)
        self.tried += len(batch)
        if begun := [candidate for candidate in batch if candidate.outcomes]:
            self.ended(begun)
        return begun
