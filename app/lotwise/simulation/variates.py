"""A variate is a distribution with a random stream of its own, in the form that compiled code draws from."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lotwise.jit import Records, brief_entry_point, called_kernel, entry_point, kernel, record
from lotwise.plant.distributions import (
    Constant,
    Distribution,
    Empirical,
    Exponential,
    Floats,
    Gamma,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
)
from lotwise.simulation.streams import STEP, bits_of, gamma, normal, stream_key, uniform

Ints = NDArray[np.int64]

_CONSTANT, _EXPONENTIAL, _LOGNORMAL, _GAMMA, _NORMAL, _UNIFORM, _TRIANGULAR, _EMPIRICAL, _STANDARD_NORMAL = range(9)

# A draw is `scale` times a draw of its kind, `form` and `mode`. An empirical one has so many `points` from `first` on.
VARIATE = record(
    key=np.uint64, scale=np.float64, form=np.float64, mode=np.float64, kind=np.int32, first=np.int32, points=np.int32
)
POINT = record(value=np.float64, up_to=np.float64)


class StandardNormal:
    """The one distribution that draws below zero. No master data has it."""


class Variates(NamedTuple):
    rows: Records
    points: Records

    @classmethod
    def of(cls, named: Iterable[tuple[str, str, Distribution | StandardNormal]]) -> Self:
        """Return a variate for each purpose, item and distribution."""
        rows = []
        points: list[tuple[float, float]] = []
        for purpose, item, distribution in named:
            kind, scale, form, mode = _standardized(distribution)
            first = len(points)
            if isinstance(distribution, Empirical):
                up_to = np.cumsum(distribution.weights, dtype=float)
                points += zip(distribution.points, up_to / up_to[-1], strict=True)
            key = 0 if kind == _CONSTANT else stream_key(purpose, item)
            rows.append((key, scale, form, mode, kind, first, len(points) - first))
        return cls(np.array(rows, VARIATE), np.array(points, POINT))

    def scaled(self, factors: Floats) -> Self:
        changed = self._copy()
        changed.rows["scale"] *= factors
        return changed

    def after(self, draws: Ints) -> Self:
        """Return variates whose first draws are those that follow so many of these."""
        changed = self._copy()
        changed.rows["key"] += draws.astype(np.uint64) * STEP
        return changed

    def draws(self, first: int, counts: Ints) -> Floats:
        """Return so many draws of each variate from number `first` on, one variate's after the other's."""
        values = np.empty(counts.sum())
        if len(values):
            _draw_runs(self, first, counts, values)
        return values

    def one(self, row: int, number: int) -> float:
        """Return that draw of a variate."""
        return _draw_one(self.rows, self.points, row, number)

    def table(self, first: int, count: int) -> Floats:
        """Return a row for each variate, with so many draws from number `first` on."""
        return self.draws(first, np.full(len(self.rows), count)).reshape(len(self.rows), count)

    def _copy(self) -> Self:
        return self._replace(rows=self.rows.view(np.uint8).copy().view(VARIATE))  # NumPy copies records field by field.


def _standardized(distribution: Distribution | StandardNormal) -> tuple[int, float, float, float]:
    """Return the kind, scale, form and mode."""
    match distribution:
        case Constant(mean):
            return _CONSTANT, mean, 0.0, 0.0
        case Exponential(mean):
            return _EXPONENTIAL, mean, 0.0, 0.0
        case Lognormal(mean):
            log_variance = math.log1p(distribution.cv**2)
            return _LOGNORMAL, mean * math.exp(-log_variance / 2), math.sqrt(log_variance), 0.0
        case Gamma(mean):
            return _GAMMA, mean * distribution.cv**2, distribution.cv**-2, 0.0
        case Normal():
            return _NORMAL, *distribution.scale_and_shift(), 0.0
        case Uniform(low, high):
            return _UNIFORM, high, low / high, 0.0
        case Triangular(low, mode, high):
            return _TRIANGULAR, high, low / high, mode / high
        case Empirical():
            return _EMPIRICAL, 1.0, 0.0, 0.0
    return _STANDARD_NORMAL, 1.0, 0.0, 0.0


@kernel
def draw(variates: Variates, row: int, number: int) -> float:
    """Return that draw of a variate."""
    variate = variates.rows[row]
    return float(
        variate.scale if variate.kind == _CONSTANT else variate.scale * _unscaled(variate, variates.points, number)
    )


@called_kernel
def _unscaled(variate: Any, points: Records, number: int) -> float:
    bits = bits_of(variate.key, number)
    form: float = variate.form
    if variate.kind == _GAMMA:
        return gamma(bits, form)
    if variate.kind == _LOGNORMAL or variate.kind == _NORMAL or variate.kind == _STANDARD_NORMAL:
        deviation = normal(bits)[0]
        if variate.kind == _LOGNORMAL:
            return math.exp(form * deviation)
        return max(form + deviation, 0.0) if variate.kind == _NORMAL else deviation
    share = uniform(bits)
    if variate.kind == _EXPONENTIAL:
        return -math.log(share)
    if variate.kind == _UNIFORM:
        return form + share * (1 - form)
    if variate.kind == _TRIANGULAR:
        if share * (1 - form) <= variate.mode - form:
            return form + math.sqrt(share * (1 - form) * (variate.mode - form))
        return 1 - math.sqrt((1 - share) * (1 - form) * (1 - variate.mode))
    low = int(variate.first)
    high = low + int(variate.points) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if points[middle].up_to < share else (low, middle)
    return float(points[low].value)


@brief_entry_point
def _draw_one(rows: Records, points: Records, row: int, number: int) -> float:
    return draw(Variates(rows, points), row, number)


@entry_point
def _draw_runs(variates: Variates, first: int, counts: Ints, values: Floats) -> None:
    place = 0
    for row in range(len(counts)):
        for number in range(first, first + counts[row]):
            values[place] = draw(variates, row, number)
            place += 1
