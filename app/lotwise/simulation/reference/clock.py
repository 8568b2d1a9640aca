import simpy
from simpy.events import NORMAL, EventPriority

from lotwise.plant.model import MINUTES_PER_DAY

# The ranks of what happens at one instant: orders by their number, the MRP run, a tool's machines that come free,
# maintenance that falls due, and work centres that pick.
MRP_RUN, FREE, DUE, DISPATCH = (place * 2**60 for place in range(1, 5))


class Clock(simpy.Environment):
    """Counts minutes, and knows which of them are measured."""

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
        """Of these at one instant the lowest rank goes first, and all that it sets off precedes the next."""
        event = self.event()
        event._ok, event._value = True, None  # as simpy.Timeout does, which takes no priority
        self.schedule(event, EventPriority(NORMAL + 1 + rank), minutes)
        return event
