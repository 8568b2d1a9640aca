"""Spends a budget of replications on a search's policies, batch by batch."""

from collections.abc import Callable, Container, Iterator
from statistics import fmean

from lotwise.search.budgeted_evaluator import Batch, Bench, NextJobs
from lotwise.search.budgeted_evaluator import Candidate as Candidate
from lotwise.search.options import SearchOptions
from lotwise.search.protocols import BudgetRule, Search
from lotwise.simulation.evaluator import Evaluator, Job, Key

Costs = Callable[[Candidate], list[float]]


def plain_costs(candidate: Candidate) -> list[float]:
    return candidate.costs


def race(
    search: Search,
    rule: BudgetRule,
    evaluator: Evaluator,
    options: SearchOptions,
    replications: int,
    at_hand: Container[Key] = (),
) -> Iterator[Batch]:
    """Yields each batch when it has ended. The budget can cut the last candidate short, and time the last batch."""
    return race_on(Bench(evaluator, options.budget), search, rule, options.batch_size, replications, at_hand)


def race_on(
    bench: Bench,
    search: Search,
    rule: BudgetRule,
    batch_size: int,
    replications: int,
    at_hand: Container[Key] = (),
    costs: Costs = plain_costs,
) -> Iterator[Batch]:
    next_jobs = as_ruled(rule, replications, costs, at_hand)
    while bench.left and (policies := search.ask(min(batch_size, max(1, bench.left // replications)))):
        batch = bench.run(policies, next_jobs)
        if not bench.out_of_time:
            means = [fmean(costs(candidate)) for candidate in batch]
            for mean in means:
                rule.ended(mean)
            search.tell(means)
        if batch:
            yield batch


def as_ruled(rule: BudgetRule, replications: int, costs: Costs, at_hand: Container[Key] = ()) -> NextJobs:
    """Outcomes `at_hand` are used up before any is waited for. Within a batch, the order changes no result."""

    def next_jobs(batch: Batch) -> list[Job]:
        steps = []
        for candidate in batch:
            so_far = costs(candidate)
            if more := rule.more(so_far):
                steps.append(candidate.jobs(more, rule.likely(so_far), replications))
        ready = [step for step in steps if all(job.key in at_hand for job in step)]
        return [job for step in ready or steps for job in step]

    return next_jobs
