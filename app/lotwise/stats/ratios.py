"""A ratio of two sums over replications, such as a service level, needs more than a mean for its interval."""

import numpy as np
from numpy.typing import NDArray


def pooled_ratios(above: NDArray[np.float64], below: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a row for each replication. A column's mean is the pooled ratio, and its spread gives the interval.

    This is the delta method. Where there was nothing to count, the ratio is 0.
    """
    mean_below = np.where(below.any(axis=0), below.mean(axis=0), 1.0)
    pooled = above.mean(axis=0) / mean_below
    ratios: NDArray[np.float64] = pooled + (above - pooled * below) / mean_below
    return ratios
