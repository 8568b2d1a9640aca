"""The SimPy engine's clock, with its order of events at one instant, and its limit on the work of long queues."""

from collections import Counter
from collections.abc import Callable

import simpy
from simpy.events import NORMAL, EventPriority

from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.bounds import MAX_SIMPY_QUEUE_STEPS, EndlessQueuesError
from lotwise.simulation.layout import Layout

# At one instant, orders come by their number. Then come the MRP run, a tool's machines that come free, maintenance
# that falls due, and work centres that dispatch.
MRP_RUN, FREE, DUE, DISPATCH = (place * 2**60 for place in range(1, 5))

_USUAL_ORDERS = 100
_USUAL_ORDERS_PER_ITEM = 2
_STEPS_PER_LOT = 40  # A lot takes far more work than a step.


class Clock(simpy.Environment):
    """A SimPy environment that counts minutes, and knows which of them are measured."""

    def __init__(self, warmup_days: int, days: int) -> None:
        super().__init__()
        self.measured_from = warmup_days * MINUTES_PER_DAY
        self.end = days * MINUTES_PER_DAY

    @property
    def measuring(self) -> bool:
        return self.now >= self.measured_from

    def measured_since(self, time: float) -> float:
        return max(0.0, self.now - max(time, self.measured_from))

    def ranked_timeout(self, minutes: float, rank: int) -> simpy.Event:
        """Return a timeout with a rank. At one instant the lowest goes first, with all that it sets off."""
        event = self.event()
        # simpy.Timeout does the same, but takes no priority.
        event._ok = True
        event._value = None
        self.schedule(event, EventPriority(NORMAL + 1 + rank), minutes)
        return event


class QueueSteps:
    """A count of the work that long queues cause, so that an overloaded plant ends in a refusal.

    A large plant is slow without being overloaded, so only the steps beyond a queue's usual length count. `open_orders`
    gives their number for each item.
    """

    def __init__(self, layout: Layout, open_orders: Callable[[], Counter[int]]) -> None:
        self._items = layout.network.items
        self._open_orders = open_orders
        self._usual_length = _USUAL_ORDERS + _USUAL_ORDERS_PER_ITEM * len(self._items) + len(layout.opening.supplies)
        self._steps = 0

    def walk(self, length: int) -> None:
        """Count a walk along a queue, before it is made."""
        self._steps += max(0, length - self._usual_length)
        if self._steps > MAX_SIMPY_QUEUE_STEPS:
            self._refuse(self._open_orders())

    def make_lots(self, item: int, lots: int) -> None:
        """Count the lots that one need is split into, before they are made."""
        self._steps += max(0, lots - self._usual_length) * _STEPS_PER_LOT
        if self._steps > MAX_SIMPY_QUEUE_STEPS:
            self._refuse(self._open_orders() + Counter({item: lots}))

    def _refuse(self, open_orders: Counter[int]) -> None:
        ((item, orders),) = open_orders.most_common(1)
        raise EndlessQueuesError(self._items[item].code, orders, "The compiled engine can take longer queues.")
