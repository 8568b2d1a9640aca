import numpy as np
import pytest

from lotwise.plant.distribution_text import parse_distribution


@pytest.mark.parametrize(
    ("text", "mean", "variance"),
    [
        ("lognormal(mean=144, cv=0.5)", 144, 72**2),
        (" LogNormal ( variance = 2,mean=10 ) ", 10, 2),
        ("lognormal(mean=1,5; cv=0,5)", 1.5, 0.75**2),
        ("lognormal(mean=5, cv=0)", 5, 0),
        ("exponential(mean=5)", 5, 25),
        ("gamma(mean=6, sd=3)", 6, 9),
        ("normal(mean=100, sd=5)", 100, 25),
        ("normal(mean=2, sd=3)", 2, 9),
        ("uniform(low=1, high=3)", 2, 1 / 3),
        ("triangular(1, 2, 5)", 8 / 3, 13 / 18),
        ("empirical(1, 1, 4)", 2, 2),
        ("empirical(3,0,0.0,5)", 2, 4.5),
        ("empirical(1,5; 2,5)", 2, 0.25),
        ("empirical(0: 3, 8: 1)", 2, 12),
    ],
)
def test_draws_have_the_stated_mean_and_variance_and_are_never_negative(text, mean, variance):
    distribution = parse_distribution(text)
    draws = distribution.draw(np.random.default_rng(1), 400_000)
    assert distribution.mean == pytest.approx(mean)
    assert draws.mean() == pytest.approx(mean, rel=0.01)
    assert draws.var() == pytest.approx(variance, rel=0.03)
    assert draws.min() >= 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getcwd()", "neither a number nor a distribution"),
        ("weibull(1, 2)", "no distribution named weibull"),
        ("lognormal(10, 2)", "mean=..., cv=..."),
        ("lognormal(mean=10)", "mean=..., cv=..."),
        ("lognormal(mean=10, cv=1, variance=2)", "mean=..., cv=..."),
        ("lognormal(mean=1,5, cv=1)", "mean=..., cv=..."),
        ("lognormal(mean=2*5, cv=1)", "not a number"),
        ("normal(mean=-1, sd=1)", "must be 0, or between"),
        ("normal(mean=1, sd=500)", "cv must be 100 at most"),
        ("gamma(mean=nan, cv=1)", "must be 0, or between"),
        ("exponential(mean=0)", "above 0"),
        ("exponential(rate=2)", "exponential.mean"),
        ("uniform(low=3, high=1)", "below high"),
        ("triangular(low=1, mode=9, high=5)", "between low and high"),
        ("empirical()", "not a number"),
        ("empirical(1: 0)", "weight above 0"),
        ("empirical(1,5, 2,5)", "comma may be part of a number"),
        ("empirical(800, 1,200)", "comma may be part of a number"),
        ("empirical(1,000)", "comma may be part of a number"),
        ("empirical(1: 2, 3)", "weight for each value"),
    ],
)
def test_bad_text_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_distribution(text)
