"""The statistics of a long run, against examples worked by hand and against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from lotwise.stats import batch_means as statistics
from lotwise.stats.batch_means import marginal_errors, mser5
from lotwise.stats.series import Bin, Series, histogram

RISING = np.arange(1.0, 11)


def correlated(count, phi, seed=1):
    return signal.lfilter([1], [1, -phi], np.random.default_rng(seed).normal(size=count))


def test_batch_means_leave_out_the_earliest_values_that_do_not_divide():
    assert statistics.batch_means(np.arange(23.0)).tolist() == [3.5 + 2 * batch for batch in range(10)]


def test_fishmans_statistic_by_hand():
    # Deviations -4.5 to 4.5: their squares sum to 82.5, their neighbours' products to 57.75, and the ends give 20.25.
    assert statistics.fishman_c(RISING) == pytest.approx(78 / 82.5)
    assert statistics.fishman_z(RISING) == pytest.approx(78 / 82.5 / (8 / 99) ** 0.5)
    assert not statistics.passes_fishman_test(RISING, 0.95)
    zigzag = np.array([1.0, 3.0] * 5)  # squares 10, products -9, ends 1
    assert statistics.fishman_c(zigzag) == pytest.approx(-0.8)
    assert statistics.passes_fishman_test(zigzag, 0.95)


def test_fishmans_statistic_is_von_neumanns_ratio_and_standard_for_independent_means():
    samples = np.random.default_rng(1).normal(size=(4000, 10))
    ratios = (np.diff(samples) ** 2).sum(axis=1) / (10 * samples.var(axis=1))
    assert [statistics.fishman_c(means) for means in samples] == pytest.approx(1 - ratios / 2)
    z = np.array([statistics.fishman_z(means) for means in samples])
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.05)


def test_the_lag_t_by_hand():
    # (1, 2, 3, 4) against (3, 4, 3, 6): r = 4 / sqrt(5 * 6), and t = r * sqrt(2 / (1 - r * r)).
    assert statistics.lag_t(np.array([1.0, 2, 3, 4, 3, 6]), 2) == pytest.approx((16 / 7) ** 0.5)


@pytest.mark.parametrize("phi", [-0.9, 0, 0.8, 0.95])
@pytest.mark.parametrize("lag", [1, 10, 30])
def test_the_lag_test_is_scipys_test_of_a_correlation(phi, lag):
    values = 1e6 + correlated(300, phi)
    p = stats.pearsonr(values[:-lag], values[lag:]).pvalue
    assert 2 * stats.t.sf(abs(statistics.lag_t(values, lag)), 300 - lag - 2) == pytest.approx(p, rel=1e-6)
    assert [statistics.passes_lag_test(values, lag, level) for level in (0.8, 0.95)] == [p >= 0.2, p >= 0.05]


def test_rounding_does_not_pass_for_a_correlation():
    values = 7 + 1e-13 * np.arange(100)
    assert (statistics.lag_t(values, 10), statistics.fishman_c(values)) == (0, 0)


def test_the_half_width_by_hand_and_by_scipy():
    assert statistics.half_width_of(RISING, 0.95) == pytest.approx(2.262 * (82.5 / 9 / 10) ** 0.5, rel=1e-4)
    means = correlated(10, 0)
    low, high = stats.ttest_1samp(means, 0).confidence_interval(0.9)
    assert statistics.half_width_of(means, 0.9) == pytest.approx((high - low) / 2)


def test_the_needed_batch_size_by_hand():
    # S = sqrt(400 / 99) and the mean is 10: (2.262 * 2.010 / (sqrt(10) * 0.05 * 10)) squared.
    assert statistics.needed_batch_size(np.array([8.0, 12.0] * 50), 0.05, 0.95) == pytest.approx(8.27, abs=0.005)


def test_the_bonferroni_bound():
    assert [statistics.bonferroni(0.95, count) for count in (1, 4, 31)] == [0.95, 0.8, 0]


def test_mser_by_hand():
    # All four: deviations 6, -3, 0 and -3 from 4, so 54 / 16. Then 6 / 9, 4.5 / 4, and 0.
    assert marginal_errors(np.array([10.0, 1, 4, 1])) == pytest.approx([54 / 16, 6 / 9, 4.5 / 4, 0])


@pytest.mark.parametrize("seed", range(5))
def test_mser_5_is_the_least_squared_standard_error_of_the_rest(seed):
    values = 20 * 0.97 ** np.arange(1000) + correlated(1000, 0.5, seed)
    means = values.reshape(-1, 5).mean(axis=1)
    best = min(range(150), key=lambda cut: stats.sem(means[cut:], ddof=0))
    assert 50 <= mser5(values) == 5 * best


def test_mser_5_gives_no_answer_for_a_trend_or_a_few_values():
    assert [mser5(values) for values in (np.arange(500.0), np.ones(49), np.ones(50))] == [None, None, 0]


@given(st.lists(st.integers(0, 40), min_size=1, max_size=12), st.integers(0, 200))
def test_a_series_has_the_means_of_its_cells_however_it_was_fed(pieces, day):
    values, series = correlated(sum(pieces), 0), Series(16)
    for piece in np.split(np.arange(len(values)), np.cumsum(pieces)):
        series.extend(values[piece], piece.astype(float))
    sample = series.since(day)
    assert sample.cell == 1 or 8 * sample.cell < len(values) <= 16 * sample.cell
    starts = [start for start in range(0, len(values) - sample.cell + 1, sample.cell) if start >= day]
    assert sample.means == pytest.approx([values[start : start + sample.cell].mean() for start in starts])
    assert sample.firsts.tolist() == values[starts].tolist()


def test_a_histogram_has_round_bins_and_one_for_the_tail():
    bins = histogram(np.append(np.repeat(np.arange(10) + 0.5, 20), 99.2))
    assert [(each.low, each.high) for each in bins] == [*zip(range(10), range(1, 11), strict=True), (10, 100)]
    assert [each.share for each in bins] == pytest.approx([20 / 201] * 10 + [1 / 201])
    assert (histogram(np.array([])), histogram(np.full(3, 2.0))) == ((), (Bin(2, 2, 1),))


@given(st.lists(st.floats(0, 1e5), min_size=1, max_size=50))
def test_a_histogram_holds_every_value(values):
    bins = histogram(np.array(values))
    assert sum(each.share for each in bins) == pytest.approx(1)
    assert len(bins) <= 13 and bins[0].low - 1e-3 <= min(values) <= max(values) <= bins[-1].high + 1e-3
