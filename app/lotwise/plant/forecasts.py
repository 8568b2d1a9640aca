"""Works out the forecast that MRP plans on before any customer has ordered."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.plant.calendars import MONTH_DAYS, later
from lotwise.plant.distributions import Floats
from lotwise.plant.model import Demand, Forecast, Plant

ASSUMED_ERROR = 0.3


class ForecastPeriod(NamedTuple):
    start: date
    end: date  # the first day after it
    quantity: float


def forecast_periods(plant: Plant) -> dict[str, list[ForecastPeriod]]:
    """Return each item's dated forecast, in order."""
    rows: defaultdict[str, list[Forecast]] = defaultdict(list)
    for row in plant.forecasts:
        rows[row.item].append(row)
    return {item: _periods(each, plant.settings.forecast_period) for item, each in rows.items()}


def forecast_errors(plant: Plant) -> dict[str, float]:
    """Return the forecast error of each item that is planned on a forecast."""
    dated = {row.item: ASSUMED_ERROR for row in plant.forecasts}
    errors = {}
    for demand in plant.demand:
        choices = (demand.forecast_error, plant.settings.forecast_error, dated.get(demand.item))
        if (error := next((error for error in choices if error is not None), None)) is not None:
            errors[demand.item] = error
    return errors


def season_factors(demand: Demand) -> Floats:
    """Return a factor for each month, with a mean of 1 over the year."""
    factors = np.array(demand.season or (1,) * 12, float)
    factors /= np.average(factors, weights=MONTH_DAYS)
    return factors


def expected_forecast(demand: Demand, months: NDArray[np.int64], period_days: int) -> Floats:
    """Return the forecast before its error, for each whole period. `months` has each day's, where January is 0."""
    factors = season_factors(demand)[months[: len(months) // period_days * period_days]]
    totals: Floats = factors.reshape(-1, period_days).sum(axis=1)
    return totals * demand.daily_demand * (1 + demand.forecast_bias)


def _periods(rows: list[Forecast], lone_days: int) -> list[ForecastPeriod]:
    """Return the rows as periods.

    Without an end_date, a row lasts until the next, and the last as long as the one before.
    """
    starts = sorted({row.start_date for row in rows})
    last_days = (starts[-1] - starts[-2]).days if len(starts) > 1 else lone_days
    following = dict(zip(starts, [*starts[1:], later(starts[-1], last_days)], strict=True))
    if len(starts) > 1 and starts[-1].day == starts[-2].day == 1 and last_days <= 31:
        following[starts[-1]] = later(starts[-1], 31).replace(day=1)
    quantities: defaultdict[tuple[date, date], float] = defaultdict(float)
    for row in rows:
        end = later(row.end_date, 1) if row.end_date else following[row.start_date]
        quantities[row.start_date, end] += row.quantity
    return [
        ForecastPeriod(start, end, quantity) for (start, end), quantity in sorted(quantities.items()) if start < end
    ]
