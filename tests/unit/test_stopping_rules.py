import numpy as np
import pytest
from scipy import stats

from lotwise.stats.intervals import further_replications
from lotwise.stats.series import Sample
from lotwise.stats.stopping_rules import PaperRule, PrecisionTarget, careful_estimate
from tests.unit.test_batch_means import correlated

FIVE_PERCENT = PrecisionTarget(0.05, 0.95)


def sample(values):
    return Sample(values, values)


def by_the_book(values, precision):
    """Return the batch sizes that the paper's loop tries for one product, worked out with SciPy."""
    sizes = [10]
    while True:
        size = sizes[-1]
        used = values[: 10 * size]
        means = used.reshape(10, size).mean(axis=1)
        c = 1 - (np.diff(means) ** 2).sum() / (20 * means.var())
        if stats.pearsonr(used[:-size], used[size:]).pvalue < 0.05 or c / (8 / 99) ** 0.5 > stats.norm.ppf(0.975):
            sizes.append(size + 10)
        elif stats.t.ppf(0.975, 9) * stats.sem(means) <= precision * means.mean():
            return sizes
        else:
            needed = (stats.t.ppf(0.975, 9) * stats.tstd(used) / (10**0.5 * precision * used.mean())) ** 2
            sizes.append(max(size + 10, int(needed) // 10 * 10 + 10))


@pytest.mark.parametrize("phi", [0, 0.9])
@pytest.mark.parametrize("seed", range(5))
def test_the_papers_rule_steps_and_jumps_as_the_paper_says(phi, seed):
    values, rule, asked = 5 + correlated(50_000, phi, seed), PaperRule(PrecisionTarget(0.02, 0.95)), [100]
    while not (look := rule.look([sample(values[: asked[-1]])])).is_precise:
        asked.append(round(asked[-1] * look.growth))
    assert asked == [10 * size for size in by_the_book(values, 0.02)]
    assert max(np.diff(asked)) > 100, "no jump"
    means, (estimate,) = values[: asked[-1]].reshape(10, -1).mean(axis=1), look.estimates
    assert (estimate.mean - estimate.half_width, estimate.mean + estimate.half_width) == pytest.approx(
        tuple(stats.ttest_1samp(means, 0).confidence_interval())
    )
    assert estimate.batch_size == asked[-1] // 10


def test_the_papers_rule_gives_all_products_the_batch_size_of_the_hardest():
    calm, wild = sample(np.full(50_000, 3.0)), sample(2 + correlated(50_000, 0))
    look = PaperRule(FIVE_PERCENT).look([calm, wild])
    assert [each.batch_size for each in look.estimates] == [by_the_book(wild.means, 0.05)[-1]] * 2
    assert PaperRule(FIVE_PERCENT).look([calm]).estimates[0].batch_size == 10


@pytest.mark.parametrize(
    ("values", "finding"),
    [
        (np.full(199, 3.0), "too few"),
        (np.full(200, 3.0), "precise"),
        (1 + correlated(400, 0), "wide"),
        (1000 + correlated(2000, 0.99), "correlated"),
        (1000 + correlated(200_000, 0.99), "precise"),
    ],
)
def test_the_careful_rule_takes_no_tight_interval_from_few_or_correlated_values(values, finding):
    assert careful_estimate(sample(values), FIVE_PERCENT).finding == finding


@pytest.mark.parametrize("seed", range(5))
def test_a_careful_interval_is_never_tighter_than_that_of_ten_batches(seed):
    values = 1 + correlated(4000, 0.7, seed) ** 2
    low, high = stats.ttest_1samp(values.reshape(10, -1).mean(axis=1), 0).confidence_interval()
    estimate = careful_estimate(sample(values), FIVE_PERCENT)
    assert (estimate.mean, estimate.batch_size) == (pytest.approx(values.mean()), 400)
    assert (high - low) / 2 - 1e-12 <= estimate.half_width < 1.5 * (high - low)


@pytest.mark.parametrize(("width", "further"), [(1.0, 0), (1.01, 10), (1.25, 57), (50.0, 100)])
def test_replications_grow_with_the_square_of_the_width_by_a_tenth_to_a_half_of_the_total(width, further):
    assert further_replications(100, width, 1.0) == further
