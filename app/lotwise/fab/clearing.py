"""Clearing functions: the work that a work centre gets done in a week, given the work that it has."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from lotwise.plant.distributions import Floats

_KNOTS = 8
_NEGLIGIBLE = 1e-9


class Segment(NamedTuple):
    """A line of a clearing function, which is the lowest of its lines. Workload and output are minutes a week."""

    intercept: float
    slope: float


def cleared(segments: list[Segment], workload: Floats) -> Floats:
    output: Floats = np.min([intercept + slope * workload for intercept, slope in segments], axis=0)
    return output


def fit_clearing_function(workload: Floats, output: Floats, capacity: float) -> list[Segment]:
    """Fit by least squares a concave function from the origin, which exceeds neither the workload nor the capacity.

    A sum of min(workload, knot) with weights that are not negative is concave, whatever the weights.
    """
    if not workload.any():
        return [Segment(0.0, 1.0), Segment(capacity, 0.0)]
    knots = np.unique(np.quantile(workload[workload > 0], np.arange(1, _KNOTS + 1) / (_KNOTS + 1)))
    scale = workload.max()
    weights = nnls(np.minimum(workload[:, None], [*knots, np.inf]) / scale, output / scale)[0]
    slopes = np.minimum(weights[::-1].cumsum()[::-1], 1.0)
    intercepts = np.cumsum([0.0, *(-np.diff(slopes) * knots)])
    bends = np.diff(slopes, prepend=np.inf) < -_NEGLIGIBLE
    segments = [Segment(float(at), float(slope)) for at, slope in zip(intercepts[bends], slopes[bends], strict=True)]
    if segments[-1].slope < _NEGLIGIBLE:
        return [*segments[:-1], Segment(min(segments[-1].intercept, capacity), 0.0)]
    return [*segments, Segment(capacity, 0.0)]
