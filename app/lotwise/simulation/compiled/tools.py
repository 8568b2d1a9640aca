"""The machines of a tooled work centre: setups, batches and maintenance."""

import numpy as np

from lotwise.jit import kernel
from lotwise.mrp.rules import TOLERANCE
from lotwise.simulation.compiled.lanes import leave_batch_queue, next_batch_queue
from lotwise.simulation.compiled.machines import begin_work, call_dispatcher, count_step, drawn_minutes, shifts_of
from lotwise.simulation.compiled.queues import schedule
from lotwise.simulation.compiled.state import DUE, FREE, State
from lotwise.simulation.layout import NONE
from lotwise.simulation.working_time import minutes_to_finish


@kernel
def open_tools(state: State) -> None:
    for place in range(len(state.tools.tasks)):
        if state.tools.tasks[place].minutes:
            schedule(state, state.tools.tasks[place].minutes / 2, DUE + place)


@kernel
def handle_tool_event(state: State, event: int, now: float) -> None:
    """Handle a machine that comes free, or maintenance that falls due."""
    if event < DUE:
        family = state.tools.families[event - FREE]
        center = family.work_center
        family.idle += 1
        state.machines[center].idle += 1
    else:
        task = state.tools.tasks[event - DUE]
        center = task.work_center
        task.owed += 1
        state.tools.centers[center].waiting += 1
        schedule(state, now + task.minutes, event)
    if state.tools.centers[center].waiting:
        call_dispatcher(state, center, now)


@kernel
def dispatch_tools(state: State, center: int, now: float) -> None:
    machines, tool = state.machines[center], state.tools.centers[center]
    machines.will_dispatch = False
    while machines.idle > 0 and tool.waiting > 0:
        if not _maintain(state, center, now):
            batch_queue = next_batch_queue(state, center)
            if batch_queue == NONE:
                return
            _run(state, center, batch_queue, now)


@kernel
def _maintain(state: State, center: int, now: float) -> bool:
    """Start any maintenance that is owed, and return whether there was some."""
    tool = state.tools.centers[center]
    for place in range(tool.first_task, tool.end_task):
        task = state.tools.tasks[place]
        if task.owed:
            family, minutes = _take_machine(state, center, NONE, drawn_minutes(state, task.duration, task.done))
            task.owed -= 1
            task.done += 1
            tool.waiting -= 1
            if task.units and now >= state.measured_from:
                state.center_tally[center].work += minutes
            ends = now + minutes_to_finish(state.shifts, shifts_of(state, center), now, minutes)
            schedule(state, ends, FREE + family)
            return True
    return False


@kernel
def _run(state: State, center: int, place: int, now: float) -> None:
    """Start the batch queue's first lot, with those behind it that fit into its batch."""
    batch_queue = state.tools.batch_queues[place]
    leader = state.orders[batch_queue.first]
    step = state.steps[leader.step]
    family, setup = _take_machine(state, center, batch_queue.family, drawn_minutes(state, step.setup, leader.lot))
    runs = np.ceil(leader.quantity / batch_queue.max_batch - TOLERANCE) if batch_queue.max_batch else leader.quantity
    minutes = begin_work(state, batch_queue.first, setup, runs, now)
    schedule(state, now + minutes, FREE + family)
    loaded = 0.0
    while batch_queue.first != NONE and (
        not loaded or loaded + state.orders[batch_queue.first].quantity <= batch_queue.max_batch + TOLERANCE
    ):
        number = leave_batch_queue(state, center, place)
        order = state.orders[number]
        loaded += order.quantity
        count_step(state, center, order.queued_at, now)
        if center == state.watched_center:
            order.watched_minutes += now + minutes - order.queued_at
        move = state.steps[order.step].move
        schedule(state, now + (minutes + (0.0 if move == NONE else drawn_minutes(state, move, order.lot))), number)
    _count_usage(state, center, loaded)


@kernel
def _take_machine(state: State, center: int, wanted: int, usual: float) -> tuple[int, float]:
    """Take the machine with the shortest setup, and return its new family and the minutes of setup.

    In a tie, it is one of the family with most idle machines.
    """
    tool, families = state.tools.centers[center], state.tools.families
    taken, shortest = wanted, 0.0
    if wanted == NONE or not families[wanted].idle:
        taken, count = NONE, tool.end_family - tool.first_family
        for family in range(tool.first_family, tool.end_family):
            if not families[family].idle:
                continue
            minutes = usual
            if wanted != NONE:
                square = (family - tool.first_family) * count + wanted - tool.first_family
                listed = state.tools.changeovers[tool.first_changeover + square]
                minutes = usual if np.isnan(listed) else listed
            if (
                taken == NONE
                or minutes < shortest
                or (minutes == shortest and families[family].idle > families[taken].idle)
            ):
                taken, shortest = family, minutes
    families[taken].idle -= 1
    state.machines[center].idle -= 1
    return taken if wanted == NONE else wanted, shortest


@kernel
def _count_usage(state: State, center: int, units: float) -> None:
    tool = state.tools.centers[center]
    for place in range(tool.first_task, tool.end_task):
        task = state.tools.tasks[place]
        if task.units:
            times, task.worked = divmod(task.worked + units, task.units)
            task.owed += int(times)
            tool.waiting += int(times)
