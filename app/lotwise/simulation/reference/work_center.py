"""Machines, their queue, their shifts and their breakdowns."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import simpy
from simpy.events import ProcessGenerator

from lotwise.simulation.layout import Layout
from lotwise.simulation.reference.clock import DISPATCH, Clock
from lotwise.simulation.scenario import Scenario
from lotwise.simulation.working_time import minutes_to_finish, minutes_to_open, repair_minutes


class Visit(NamedTuple):
    """An order at one step of its routing. `tally` is its item's."""

    number: int
    lot: int
    quantity: float
    due_day: int
    priority: int
    step: Any
    tally: defaultdict[str, float]


class Workstation:
    """A work centre's machines, with their queue, shifts and breakdowns."""

    def __init__(self, clock: Clock, layout: Layout, scenario: Scenario, number: int) -> None:
        self.clock, self.scenario, self.number = clock, scenario, number
        self.idle, first_shift, end_shift, self.by_due_day = layout.centers[number].tolist()
        self.shifts = layout.shifts, (first_shift, end_shift)
        self.failures = scenario.failures, (scenario.first_failure[number], scenario.first_failure[number + 1])
        self.busy_minutes = 0.0
        self.queue: list[tuple[tuple[int, int], simpy.Event]] = []
        self.arrivals = count()
        self.will_dispatch = False
        self.tally: defaultdict[str, float] = defaultdict(float)

    def serve(self, visit: Visit) -> ProcessGenerator:
        granted, queued_at = self.clock.event(), self.clock.now
        heappush(self.queue, ((visit.due_day, visit.number) if self.by_due_day else (0, next(self.arrivals)), granted))
        self._offer_machines()
        yield granted
        self.count_step(queued_at)
        minutes = self.begin_work(visit, self.scenario.drawn(visit.step.setup, visit.lot), visit.quantity)
        yield self.clock.ranked_timeout(minutes, visit.number)
        self.idle += 1
        self._offer_machines()

    def begin_work(self, visit: Visit, setup: float, runs: float) -> float:
        """Begin the step, and return its minutes on the clock: it stops for repairs and between shifts."""
        work = setup + runs * self.scenario.drawn(visit.step.run, visit.lot)
        if self.clock.measuring:
            visit.tally["setup_cost"] += setup * visit.step.setup_cost_per_minute
            visit.tally["setup_minutes"] += setup
            self.tally["work"] += work
            self.tally["setups"] += setup
        repairs = repair_minutes(*self.failures, self.busy_minutes, work)
        self.busy_minutes += work
        return minutes_to_finish(*self.shifts, self.clock.now, work + repairs)

    def count_step(self, queued_at: float) -> None:
        if self.clock.measuring:
            self.tally["steps"] += 1
            self.tally["queued"] += self.clock.now - queued_at

    def _offer_machines(self) -> None:
        if self.by_due_day:
            self._call_dispatcher()
        else:
            self._dispatch()

    def _call_dispatcher(self) -> None:
        """Schedule the choice of the next order for when work can begin, among all that have come by then."""
        if self.idle and self._has_work() and not self.will_dispatch:
            self.will_dispatch = True
            opening = self.clock.ranked_timeout(minutes_to_open(*self.shifts, self.clock.now), DISPATCH + self.number)
            opening.callbacks.append(lambda _: self._dispatch())

    def _has_work(self) -> bool:
        return bool(self.queue)

    def _dispatch(self) -> None:
        self.will_dispatch = False
        while self.idle and self.queue:
            self.idle -= 1
            heappop(self.queue)[1].succeed()
