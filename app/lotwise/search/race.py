"""Spends a budget of replications on a search's policies, batch by batch."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from statistics import fmean

from lotwise.plant.policy import Policy
from lotwise.search.options import SearchOptions
from lotwise.search.protocols import BudgetRule, Search
from lotwise.simulation.evaluator import Evaluator, Job, Key
from lotwise.simulation.outcome import Outcome


@dataclass
class Candidate:
    """Its nth outcome is of replication n, as every other candidate's is: common random numbers."""

    number: int
    policy: Policy
    outcomes: list[Outcome] = field(default_factory=list)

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


def race(
    search: Search,
    rule: BudgetRule,
    evaluator: Evaluator,
    options: SearchOptions,
    replications: int,
    at_hand: Container[Key] = (),
) -> Iterator[list[Candidate]]:
    """Yields each batch when it has ended. The budget can cut the last candidate short, and time the last batch.

    Outcomes `at_hand` are used up before any is waited for. Within a batch, the order changes no result.
    """
    left, tried = options.budget, 0
    while left and (policies := search.ask(min(options.batch_size, max(1, left // replications)))):
        batch = [Candidate(number, policy) for number, policy in enumerate(policies, start=tried + 1)]
        tried += len(batch)
        while jobs := _next_jobs(batch, rule, replications, at_hand)[:left]:
            outcomes = evaluator(jobs)
            for job, outcome in zip(jobs, outcomes, strict=False):
                batch[job.candidate - batch[0].number].outcomes.append(outcome)
            if len(outcomes) < len(jobs):
                if begun := [candidate for candidate in batch if candidate.outcomes]:
                    yield begun
                return
            left -= len(jobs)
        for candidate in batch:
            rule.ended(candidate.mean_cost)
        search.tell([candidate.mean_cost for candidate in batch])
        yield batch


def _next_jobs(batch: list[Candidate], rule: BudgetRule, replications: int, at_hand: Container[Key]) -> list[Job]:
    steps = []
    for candidate in batch:
        costs = candidate.costs
        if more := rule.more(costs):
            wanted, likely = range(len(costs) + 1, len(costs) + more + 1), rule.likely(costs)
            steps.append([Job(candidate.policy, each, candidate.number, likely, replications) for each in wanted])
    ready = [step for step in steps if all(job.key in at_hand for job in step)]
    return [job for step in ready or steps for job in step]
