import math
from collections.abc import Sequence
from statistics import stdev

from scipy.special import stdtrit


def half_width(values: Sequence[float]) -> float:
    """Of Student's 95 % interval for the mean of two or more independent values."""
    return float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / math.sqrt(len(values))
