import simpy
from simpy.events import NORMAL, EventPriority

from lotwise.plant.model import MINUTES_PER_DAY

# At one instant, orders come by their number. Then come the MRP run, a tool's machines that come free, maintenance
# that falls due, and work centres that dispatch.
MRP_RUN, FREE, DUE, DISPATCH = (place * 2**60 for place in range(1, 5))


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
        event._ok, event._value = True, None  # simpy.Timeout does the same, but takes no priority.
        self.schedule(event, EventPriority(NORMAL + 1 + rank), minutes)
        return event
