"""MSER-5, the marginal standard error rule on means of five."""

import numpy as np

from lotwise.stats.batch_means import Floats, is_constant

_GROUP = 5
MIN_VALUES = 10 * _GROUP


def marginal_errors(means: Floats) -> Floats:
    """For each number of leading means left out: the rest's squared deviations, over their count squared."""
    backwards, count = (means - means[-1])[::-1], np.arange(1, len(means) + 1)
    errors: Floats = ((backwards**2).cumsum() - backwards.cumsum() ** 2 / count) / count**2
    return errors[::-1]


def mser5(values: Floats) -> int | None:
    """How many leading values to leave out. None if that is over half of them: then the series is too short to tell."""
    if len(values) < MIN_VALUES:
        return None
    means = values[: len(values) // _GROUP * _GROUP].reshape(-1, _GROUP).mean(axis=1)
    if is_constant(means):
        return 0
    # The last few means can be alike by chance, and would win.
    errors = marginal_errors(means)[: len(means) * 3 // 4]
    best = int(np.argmax(errors <= errors.min() + 1e-12 * errors.max()))
    return best * _GROUP if best <= len(means) // 2 else None
