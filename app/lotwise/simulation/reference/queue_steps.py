"""Counts the work that long queues cause, so that an overloaded plant ends in a refusal."""

from collections import Counter
from collections.abc import Callable

from lotwise.simulation.bounds import MAX_SIMPY_QUEUE_STEPS, EndlessQueuesError
from lotwise.simulation.layout import Layout

_USUAL_ORDERS = 100
_USUAL_ORDERS_PER_ITEM = 2
_STEPS_PER_LOT = 40  # A lot takes far more work than a step.


class QueueSteps:
    """A count of the work that long queues cause, so that an overloaded plant ends in a refusal.

    A large plant is slow without being overloaded, so only the steps beyond a queue's usual length count. `open_orders`
    gives their number for each item.
    """

    def __init__(self, layout: Layout, open_orders: Callable[[], Counter[int]]) -> None:
        self._items, self._open_orders = layout.network.items, open_orders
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
