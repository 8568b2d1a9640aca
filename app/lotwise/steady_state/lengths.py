"""The days that bound a long run."""

import math
from typing import NamedTuple, Self

from lotwise.errors import LotwiseError
from lotwise.plant.calendars import YEAR
from lotwise.plant.model import WEEKDAYS, Plant
from lotwise.simulation.bounds import daily_effort
from lotwise.simulation.run_length import longest_lead_time
from lotwise.stats.batch_means import BATCHES
from lotwise.stats.warmup import MIN_VALUES
from lotwise.steady_state.options import AnalysisOptions

_EFFORT_UP_TO_THE_LIMIT = 300_000_000  # a minute or two
_EFFORT_OF_A_DAY = 3  # whatever the plant


class Lengths(NamedTuple):
    """Before day `filled`, the start may not show yet. `least` days must be measured, for the seasons to even out."""

    filled: int
    least: int
    limit: int

    @classmethod
    def of(cls, plant: Plant, options: AnalysisOptions) -> Self:
        has_a_year = any(each.season for each in plant.demand) or any(s.day not in WEEKDAYS for s in plant.calendars)
        affordable = int(float(f"{_EFFORT_UP_TO_THE_LIMIT / (daily_effort(plant) + _EFFORT_OF_A_DAY):.1g}"))
        limit = options.max_days or max(affordable, 2 * BATCHES * YEAR, options.days)
        if (options.warmup or 0) >= limit:
            raise LotwiseError(f"A warm-up of {options.warmup:,} days leaves nothing to measure by day {limit:,}.")
        return cls(days_to_fill(plant), BATCHES * YEAR * has_a_year, limit)


def days_to_fill(plant: Plant) -> int:
    """Twice what the start is likely to last, since MSER-5 cuts half at most."""
    waits = max((demand.customer_lead_time.mean for demand in plant.demand), default=0.0)
    return max(MIN_VALUES, 4 * max(longest_lead_time(plant), math.ceil(waits)))
