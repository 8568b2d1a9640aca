import math

import numpy as np
import pytest
from scipy import optimize, stats

from lotwise.search.comparison import Comparison
from lotwise.search.options import SearchOptions
from lotwise.search.verdict import cautions, compare_until_late
from lotwise.simulation.evaluator import Evaluation
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION
from lotwise.stats.intervals import half_width, skewed_interval

LONG_TAIL = [1.0, 2, 2, 3, 3, 4, 5, 7, 9, 20]


def test_the_long_side_is_where_the_transformed_statistic_reaches_students_quantile():
    mean, error = np.mean(LONG_TAIL), stats.sem(LONG_TAIL)
    a = stats.skew(LONG_TAIL, bias=False) / (6 * math.sqrt(10))

    def beyond(limit):
        t = (mean - limit) / error
        return t + 2 * a * t**2 + 4 * a**2 * t**3 / 3 + a - stats.t.ppf(0.025, 9)

    low, high = skewed_interval(LONG_TAIL)
    assert (low, high) == pytest.approx((mean - half_width(LONG_TAIL), optimize.brentq(beyond, mean, 1000)))
    assert skewed_interval([-value for value in LONG_TAIL]) == pytest.approx((-high, -low))


@pytest.mark.parametrize("values", [list(range(20)), [3.0] * 20, LONG_TAIL[-7:]], ids=["even", "constant", "few"])
def test_without_a_skewness_to_go_by_it_is_students(values):
    assert skewed_interval(values) == pytest.approx(np.mean(values) + np.array([-1, 1]) * half_width(values))


def test_rare_and_dear_lateness_seldom_passes_for_a_saving():
    """Both policies cost 1 on average: today's in stock, and the winner's in a lateness that is mostly small."""
    samples = np.random.default_rng(1).gamma(0.5, 2, (1000, 20)).tolist()
    today = Evaluation(dict.fromkeys(range(20), Outcome(1, 0, 0, 0, 0)), 0)
    winners = (Evaluation({n: Outcome(0, cost, 0, 0, 0) for n, cost in enumerate(costs)}, 0) for costs in samples)
    assert np.mean([Comparison(today, winner).verdict == "change" for winner in winners]) < 0.06
    assert np.mean([np.mean(costs) + half_width(costs) < 1 for costs in samples]) > 0.08


@pytest.mark.parametrize(
    ("stock", "late_today", "late", "cautioned"),
    [(1, 0, 0, True), (1, 4, 4, True), (1, 0, 5, False), (1, 5, 0, False), (3, 0, 0, False)],
)
def test_less_stock_with_hardly_any_lateness_seen_gets_a_caution(stock, late_today, late, cautioned):
    today = Evaluation({n: Outcome(2, 0, 9, 10, 10 - (n < late_today)) for n in range(20)}, 0)
    winner = Evaluation({n: Outcome(stock, 0, 0, 10, 10 - (n < late)) for n in range(20)}, 0)
    assert bool(cautions(Comparison(today, winner), "change")) == cautioned


@pytest.mark.parametrize(
    ("most", "pairs_in_time", "pairs", "verdict"),
    [(0, 999, 20, "change"), (400, 999, 160, "keep"), (50, 999, 50, "keep"), (400, 25, 25, "change")],
)
def test_replications_are_added_until_lateness_has_shown(most, pairs_in_time, pairs, verdict):
    """The leaner policy saves 1, and loses 30 in every 30th replication."""

    def outcome(policy, number):
        is_late = policy == "lean" and number % 30 == 0
        return Outcome(1 if policy == "lean" else 2, 30 * is_late, 0, 10, 10 - is_late)

    def evaluator(jobs):
        numbered = ((job.policy, job.replication - FIRST_FRESH_REPLICATION + 1) for job in jobs)
        return [outcome(policy, number) for policy, number in numbered if number <= pairs_in_time]

    comparison = compare_until_late(evaluator, "ample", "lean", SearchOptions(most_fresh_replications=most))
    assert (len(comparison.current.outcomes), comparison.verdict) == (pairs, verdict)
