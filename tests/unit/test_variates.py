"""The counter-based generator draws what each distribution says, and its streams are independent."""

import numpy as np
import pytest
from scipy import stats

from lotwise.plant import distributions as d
from lotwise.simulation.customers import CustomerOrders
from lotwise.simulation.streams import bits_of, first_draw
from lotwise.simulation.variates import StandardNormal, Variates

FIRST = first_draw(1, 1)


def drawn(distribution, count=200_000):
    return Variates.of([("test", "X", distribution)]).table(FIRST, count)[0]


def test_the_bits_are_those_of_splitmix64():
    assert [bits_of(np.uint64(0), n) for n in (1, 2, 3)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


@pytest.mark.parametrize(
    "distribution",
    [
        d.Exponential(3),
        d.Lognormal(5, 40),
        d.Gamma(5, 2),
        d.Gamma(5, 25),
        d.Gamma(5, 200),
        d.Normal(5, 1),
        d.Normal(5, 30),
        d.Uniform(2, 7),
        d.Triangular(1, 2, 8),
        d.Triangular(0, 0, 8),
        d.Empirical((9.0, 1.0, 4.0, 2.0, 7.0), (0.0, 3.0, 0.0, 1.0, 6.0)),
    ],
    ids=str,
)
def test_a_variate_draws_as_numpy_does(distribution):
    ours = drawn(distribution)
    assert stats.ks_2samp(ours, distribution.draw(np.random.default_rng(1), len(ours))).pvalue > 0.001
    assert ours.mean() == pytest.approx(distribution.mean, rel=0.015)
    assert ours.var() == pytest.approx(d.variance_of(distribution), rel=0.08)


def test_the_normal_distribution_is_right_into_its_tails():
    edges = np.array([-np.inf, *np.arange(-4, 4.1, 0.125), np.inf])
    counts = np.histogram(drawn(StandardNormal(), 4_000_000), edges)[0]
    assert stats.chisquare(counts, counts.sum() * np.diff(stats.norm.cdf(edges))).pvalue > 0.001


@pytest.mark.parametrize("kind", [d.Lognormal, d.Gamma, d.Normal])
def test_a_vanishing_variance_gives_the_mean(kind):
    assert drawn(kind(7.0, 5e-324), 100) == pytest.approx(7.0)


def test_items_draws_and_replications_are_uncorrelated():
    variates = Variates.of(("test", str(code), d.Gamma(1, 0.5)) for code in range(300))
    table = np.array([variates.table(first_draw(1, replication), 40) for replication in range(60)])
    for axis in range(3):
        along = np.moveaxis(table, axis, 0)
        assert abs(np.corrcoef(along[1:].ravel(), along[:-1].ravel())[0, 1]) < 4 / table.size**0.5
    assert table.mean(axis=(1, 2)).var() == pytest.approx(0.5 / (300 * 40), rel=0.5)


def test_a_draw_is_the_same_however_it_is_reached():
    variates = Variates.of([("a", "X", d.Constant(2.0)), ("b", "X", d.Gamma(5, 200))])
    table = variates.table(FIRST, 10)
    assert variates.one(1, FIRST + 7) == table[1, 7] == variates.after(np.array([0, 7])).one(1, FIRST)
    assert variates.draws(FIRST, np.array([1, 3])).tolist() == [2.0, *table[1, :3]]


@pytest.mark.parametrize("spread", [0, 3, 100, 1e6])
def test_orders_are_sorted_by_due_time_and_then_by_arrival(spread):
    stream = np.random.default_rng(1)
    item, arrival = stream.choice([0, 2, 2, 2], 5000), 5000 * stream.random(5000)
    orders = CustomerOrders.of(4, (item, arrival, (arrival + spread * stream.random(5000)).round(-1), arrival))
    assert orders.by_due().tolist() == np.lexsort((orders.due, orders.columns()[0])).tolist()
