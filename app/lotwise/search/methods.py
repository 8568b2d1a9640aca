"""From options to a search and a budget rule."""

import numpy as np

from lotwise.search.acceptance import Annealing, Greedy
from lotwise.search.budget_rules import FullReplications, Sbm
from lotwise.search.enumeration import Enumeration, grid_points, random_points
from lotwise.search.grasp_search import GraspSearch
from lotwise.search.options import SearchOptions
from lotwise.search.protocols import BudgetRule, Search
from lotwise.search.simheuristic import BestSetRange, ExponentialRangeReduction, StaticRange
from lotwise.search.space import Space

_SAMPLERS = {
    # Not today's `auto`, which asks for more than mean costs. Scripts that name it here get what they always got.
    "auto": ExponentialRangeReduction,
    "str": StaticRange,
    "err": ExponentialRangeReduction,
    "bsbr": BestSetRange,
}


def make_search(space: Space, options: SearchOptions, seed: int, replications: int = 20) -> Search:
    stream = np.random.default_rng(seed)
    if options.method == "grasp":
        return GraspSearch(space, options, replications, stream)
    if options.method == "grid":
        return Enumeration(space, grid_points(space))
    if options.method == "random":
        return Enumeration(space, random_points(space, stream))
    acceptance = Annealing(space.start) if options.anneal else Greedy(space.start)
    return _SAMPLERS[options.method](space, stream, acceptance)


def make_budget_rule(options: SearchOptions, replications: int) -> BudgetRule:
    return Sbm(replications, *options.sbm) if options.sbm else FullReplications(replications)
