"""The random numbers of one window after another. Each stream goes on where the last window left it."""

import math

import numpy as np
from numpy.random import PCG64, Generator

from lotwise.plant.calendars import YEAR
from lotwise.plant.distributions import Constant, Distribution, Floats
from lotwise.plant.model import MINUTES_PER_DAY, WorkCenter
from lotwise.simulation.customers import NO_CUSTOMERS, Customers, customer_orders
from lotwise.simulation.layout import MAINTENANCE_DRAWS, Layout
from lotwise.simulation.scenario import Ints, Scenario, scenario_of, with_errors
from lotwise.simulation.streams import Streams, renewal_times
from lotwise.simulation.working_time import FAILS_AT, failure_table

_MAX_FAILURES = 200_000  # A window with more failures repeats its draws.


class _ContinuedStreams(Streams):
    """Random streams that go on where the last window left them."""

    def __init__(self, seed: int, replication: int) -> None:
        super().__init__(seed, replication)
        self._generators: dict[tuple[str, str], Generator] = {}
        self._later: dict[str, Floats] = {}  # These arrivals lie past the last window.

    def open(self, purpose: str, item: str) -> Generator:
        if (purpose, item) not in self._generators:
            own = self._generators[purpose, item] = Generator(PCG64(0))
            own.bit_generator.state = super().open(purpose, item).bit_generator.state
        return self._generators[purpose, item]

    def arrivals(self, item: str, per_day: float, days: float, interval_cv: float = 1.0) -> Floats:
        times = self._later.get(item, np.empty(0))
        if (last := times[-1] if len(times) else 0.0) < days:
            more = renewal_times(self.open("arrival", item), per_day, days - last, interval_cv, goes_on=len(times) > 0)
            times = np.append(times, last + more)
        within = times.searchsorted(days)
        self._later[item] = times[within:] - days
        return times[:within]


class _DrawBuffer:
    """The draws of one stream that are yet to be used."""

    def __init__(self, stream: Generator, distribution: Distribution, factor: float = 1.0) -> None:
        self._stream, self._distribution, self._factor = stream, distribution, factor
        self._values = np.empty(0)

    def renew(self, used: int, wanted: int) -> Floats:
        left = self._values[used:]
        more = self._distribution.draw(self._stream, max(0, wanted - len(left))) * self._factor
        self._values = np.concatenate([left, more])
        return self._values


class _Failures:
    def __init__(self, streams: Streams, center: WorkCenter, days: int) -> None:
        self.table, self._buffers, self._count = np.empty((2, 0)), [], 0
        if (between := center.time_between_failures) and (repair := center.repair_time):
            drawn = {"failure": between, "repair": repair}
            self._buffers = [_DrawBuffer(streams.open(purpose, center.code), each) for purpose, each in drawn.items()]
            self._count = min(2 * math.ceil(center.machines * days * MINUTES_PER_DAY / between.mean), _MAX_FAILURES)
            self._draw(0)

    def renew(self, busy: float) -> float:
        """Forget the failures that are past, and return the busy minutes since the last of them."""
        if not self._buffers:
            return 0.0
        moments = self.table[FAILS_AT]
        past = max(0, int(moments.searchsorted(busy)) - 1)
        self._draw(past)
        return float((busy - moments[past]) % moments[-1])

    def _draw(self, used: int) -> None:
        self.table = failure_table(*(each.renew(used, self._count + 10) for each in self._buffers))


class WindowSampler:
    """The sampler of one window after another. Its draws are those of the same replication of an ordinary run.

    MRP sees `reach` days ahead. `lots` says for each item how many lots a window has draws for.
    """

    def __init__(self, layout: Layout, days: int, reach: int, seed: int, replication: int) -> None:
        self._layout, self._days, self._reach = layout, days, reach
        self._streams = streams = _ContinuedStreams(seed, replication)
        self.lots = np.full(len(layout.routes), days + 1)
        self._timings = {
            place: _DrawBuffer(streams.open(timing.purpose, timing.item), timing.distribution, timing.to_minutes)
            for place, timing in enumerate(layout.timings)
            if not isinstance(timing.distribution, Constant)
        }
        durations = layout.tools.tasks["duration"].tolist()
        self._tasks = [(place, self._timings.pop(place, None)) for place in durations]
        self._minutes = [np.array([each.distribution.mean * each.to_minutes], float) for each in layout.timings]
        self._failures = [_Failures(streams, center, days) for center in layout.work_centers]
        self._customers = [NO_CUSTOMERS] * len(layout.routes)
        self._forecasts, self._first_period = layout.forecasts_for(layout.months[:0]), 0

    def scenario(self) -> Scenario:
        failures = [each.table for each in self._failures]
        return scenario_of(self._customers, self._minutes, failures, self._forecasts, stable=True)

    def renew_lots(self, used: Ints) -> None:
        for place, buffer in self._timings.items():
            item = self._layout.network.number[self._layout.timings[place].item]
            self._minutes[place] = buffer.renew(used[item], self.lots[item])

    def renew_maintenance(self, done: Ints) -> None:
        for (place, buffer), used in zip(self._tasks, done, strict=True):
            if buffer:
                self._minutes[place] = buffer.renew(used, MAINTENANCE_DRAWS)

    def renew_failures(self, busy: Floats) -> list[float]:
        return [failures.renew(minutes) for failures, minutes in zip(self._failures, busy, strict=True)]

    def renew_customers(self, unshipped: dict[int, Customers]) -> None:
        layout = self._layout
        for number, (item, demand) in enumerate(zip(layout.network.items, layout.demand, strict=True)):
            if demand:
                arrival, due, quantity = customer_orders(
                    self._streams, demand, item.counted, layout.months[: self._days], first_weekday=layout.first_weekday
                )
                # An order is held back while it lies beyond MRP's reach, so that the inputs need only those days.
                drawn = np.maximum(arrival, due - self._reach * MINUTES_PER_DAY), due, quantity
                orders = np.hstack([unshipped.get(number, NO_CUSTOMERS), drawn])
                self._customers[number] = tuple(orders[:, orders[0].argsort(stable=True)])

    def renew_forecasts(self, first_day: int) -> int:
        """Draw the next window's forecasts, and return how many periods have passed."""
        period, known = self._layout.network.settings.forecast_period, self._forecasts.shape[1]
        passed, count = first_day // period - self._first_period, (self._days + self._reach) // period + 2
        days = (self._first_period + known) * period + np.arange((passed + count - known) * period)
        more = with_errors(self._streams, self._layout, self._layout.forecasts_for(self._layout.months[days % YEAR]))
        self._forecasts = np.hstack([self._forecasts[:, passed:], more])
        self._first_period += passed
        return passed
