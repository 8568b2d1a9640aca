import math

import numpy as np
from msgspec import Struct

from lotwise.stats.batch_means import is_constant
from lotwise.stats.series import Floats

_MOST_BINS = 12
_IN_EVEN_BINS = 0.99


class Bin(Struct, frozen=True):
    """From `low`, up to but without `high`; the last bin has both."""

    low: float
    high: float
    share: float


def histogram(values: Floats) -> tuple[Bin, ...]:
    """Bins of one round width. A long tail would squeeze them, so the last takes whatever is left."""
    if not len(values):
        return ()
    values = values.round(9)
    low, high, top = float(values.min()), float(values.max()), float(np.quantile(values, _IN_EVEN_BINS))
    if is_constant(values):
        return (Bin(low, high, 1.0),)
    span = (top - low if top > low else high - low) / (_MOST_BINS - 2)
    power = 10.0 ** math.floor(math.log10(span))
    width = next(step * power for step in (1, 2, 5, 10) if step * power >= span)
    edges = (np.arange(math.floor(round(low / width, 6)), math.floor(round(top / width, 6)) + 2) * width).round(12)
    edges = np.append(edges, round(math.ceil(high / width) * width, 12)) if high > edges[-1] else edges
    counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
    return tuple(map(Bin, edges[:-1].tolist(), edges[1:].tolist(), (counts / len(values)).tolist()))
