import pytest

from lotwise.fab.results import PlanScore, ReleasePlan
from lotwise.fab.wording import best_alternative, comparison, headline


def summary(*costs):
    """Return a summary against a plan that costs 100 in each replication, at the same revenue."""
    scores = [PlanScore("auto", number, cost, 0, 0, 300) for number, cost in enumerate(costs)]
    scores += [PlanScore("acf", number, 100, 0, 0, 300) for number in range(len(costs))]
    return ReleasePlan("auto", [], scores, [], "OVEN", [], [], []).summary([])


# Student's quantile for three replications is 4.303.
@pytest.mark.parametrize(
    ("costs", "measure", "words", "title"),
    [
        ((89, 90, 91), "cost", "It costs 10.00 ± 2.48 less, or 10.0%.", "costs 10.0% less than"),
        ((89, 90, 91), "profit", "It earns 10.00 ± 2.48 more, or 5.0%.", "earns 5.0% more than"),
        ((109, 110, 111), "cost", "It is worse in cost: it costs 10.00 ± 2.48 more, or 10.0%.", "10.0% more"),
        ((109, 110, 111), "profit", "It is worse in profit: it earns 10.00 ± 2.48 less, or 5.0%.", "5.0% less"),
        ((98, 99, 100), "cost", "It costs 1.00 ± 2.48 less. That is within the interval, and may be chance.", "same"),
        ((100, 100, 100), "cost", "It costs the same.", "same"),
    ],
)
def test_a_difference_is_told_as_it_is(costs, measure, words, title):
    found = summary(*costs)
    (alternative,) = found.compared
    assert comparison(alternative, measure) == words and title in headline(alternative, measure)
    assert best_alternative(found, measure) == (alternative if "worse" in words else None)
