"""Numbers a search's candidates, has them simulated, and keeps to the budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Evaluator, Job
from lotwise.simulation.outcome import Outcome


@dataclass
class Candidate:
    """Its outcomes are of the replications from its `first` on. Equal numbers mean common random numbers.

    A probe is simulated once, to learn a slope or an effect.
    """

    number: int
    policy: Policy
    outcomes: list[Outcome] = field(default_factory=list)
    first: int = 1
    is_probe: bool = False

    @property
    def costs(self) -> list[float]:
        return [outcome.total_cost for outcome in self.outcomes]

    @property
    def mean_cost(self) -> float:
        return fmean(self.costs)

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better. A lucky mean of few replications never beats a mean of all."""
        return -len(self.outcomes), self.mean_cost

    def jobs(self, count: int, likely: int = 0, most: int = 0) -> list[Job]:
        """Its next replications. It will `likely` have so many in the end, and may have `most`."""
        before, done = self.first - 1, len(self.outcomes)
        wanted = range(before + done + 1, before + done + count + 1)
        return [Job(self.policy, each, self.number, before + likely, before + most) for each in wanted]


Batch = list[Candidate]
NextJobs = Callable[[Batch], list[Job]]


class BudgetedEvaluator:
    """`ended` hears of each batch. `paced` gives the budget that the time allows, after so many candidates."""

    def __init__(
        self,
        evaluator: Evaluator,
        budget: int,
        ended: Callable[[Batch], None] = lambda batch: None,
        paced: Callable[[int], int] | None = None,
    ) -> None:
        self._evaluator, self._ended, self._paced = evaluator, ended, paced
        self.budget, self.spent, self.out_of_time = budget, 0, False
        self.tried = 0

    @property
    def left(self) -> int:
        return 0 if self.out_of_time else self.budget - self.spent

    def planned(self) -> int:
        """The replications that the whole search can count on."""
        return self._paced(self.tried) if self._paced else self.budget

    def run(self, policies: Sequence[Policy], next_jobs: NextJobs, first: int = 1, *, probing: bool = False) -> Batch:
        """Until there are no next jobs. If budget or time end before that, the candidates that were begun."""
        numbered = enumerate(policies, self.tried + 1)
        batch = [Candidate(number, policy, first=first, is_probe=probing) for number, policy in numbered]
        while self.left and (jobs := next_jobs(batch)[: self.left]):
            outcomes = self._evaluator(jobs)
            for job, outcome in zip(jobs, outcomes, strict=False):
                batch[job.candidate - batch[0].number].outcomes.append(outcome)
            self.spent += len(outcomes)
            self.out_of_time = len(outcomes) < len(jobs)
        self.tried += len(batch)
        if begun := [candidate for candidate in batch if candidate.outcomes]:
            self._ended(begun)
        return begun
