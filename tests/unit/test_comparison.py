import pytest
from scipy import stats

from lotwise.search.comparison import Comparison, Saving, shortfalls
from lotwise.search.verdict import cautions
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


def test_a_saving_is_negated_with_its_ends_swapped():
    assert Saving(3, 1, 8).negated() == Saving(-3, -8, -1)


def test_a_wide_interval_gives_a_warning():
    comparison = Comparison(evaluation(TODAY), evaluation([60, 230, 100, 300]))
    (notice,) = shortfalls(comparison, 0.01)
    assert (notice.code, notice.level) == ("precision_not_reached", "warning")
    assert notice.values == {"precision": 0.01, "replications": 4}
    assert shortfalls(comparison, 10) == shortfalls(comparison, None) == []


def test_less_stock_without_a_late_order_gives_a_warning_that_names_the_option():
    comparison = Comparison(evaluation(TODAY), evaluation([96, 214, 125, 305]))
    (notice,) = cautions(comparison, "change", "replications")
    assert (notice.code, notice.level) == ("lateness_too_rare", "warning")
    assert notice.values == {"late_replications": 0, "replications": 4} and "`replications`" in notice
