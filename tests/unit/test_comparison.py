import pytest
from scipy import stats

from lotwise.search.comparison import Comparison
from lotwise.simulation.evaluator import Evaluation
from lotwise.simulation.outcome import Outcome

TODAY = [100.0, 220.0, 130.0, 310.0]


def evaluation(costs):
    return Evaluation({number: Outcome(cost, 0, 0, 0, 0) for number, cost in enumerate(costs)}, 0.0)


@pytest.mark.parametrize(
    ("winner", "verdict"),
    [
        ([96, 214, 125, 305], "change"),  # small beside the noise, but both met the same noise
        ([60, 230, 100, 300], "keep"),  # cheaper on average, and that may be chance
        ([110, 231, 139, 320], "keep"),
    ],
)
def test_the_verdict_follows_the_paired_interval(winner, verdict):
    comparison = Comparison(evaluation(TODAY), evaluation(winner))
    expected = stats.ttest_rel(TODAY, winner).confidence_interval(0.95)
    assert (comparison.saving.low, comparison.saving.high) == pytest.approx(tuple(expected))
    assert comparison.verdict == verdict


@pytest.mark.parametrize("difference", [0, 1e-12])
def test_equal_costs_are_no_reason_to_change(difference):
    assert Comparison(evaluation(TODAY), evaluation([cost - difference for cost in TODAY])).verdict == "keep"


def test_one_replication_has_no_interval():
    assert evaluation([5.0]).summary().cost.half_width is None
