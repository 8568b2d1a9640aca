"""The compiled engine's work centres: machines, dispatching, batch queues, setups and maintenance."""

import numpy as np

from lotwise.jit import kernel
from lotwise.mrp.rules import TOLERANCE
from lotwise.simulation.compiled.state import (
    DISPATCH,
    DUE,
    FREE,
    State,
    append,
    count_queue_step,
    merge_by_due_day,
    schedule,
)
from lotwise.simulation.compiled.supply import work_overtime
from lotwise.simulation.layout import NONE
from lotwise.simulation.variates import draw
from lotwise.simulation.working_time import (
    Columns,
    minutes_to_finish,
    minutes_to_open,
    next_failure,
    repair_minutes,
)


@kernel
def ask_for_machine(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    center = state.steps[order.operation].work_center
    machines = state.machines[center]
    order.queued_at = now
    if state.centers[center].by_due_day:
        order.next = order.other = NONE
        machines.first = merge_by_due_day(state.orders, machines.first, number)
        _call_dispatcher(state, center, now)
    elif machines.idle > 0:
        machines.idle -= 1
        _start_step(state, number, now)
    else:
        append(state.machines, center, state.orders, number)


@kernel
def free_machine(state: State, center: int, now: float) -> None:
    machines = state.machines[center]
    number = machines.first
    if number == NONE:
        machines.idle += 1
    elif state.centers[center].by_due_day:
        machines.idle += 1
        _call_dispatcher(state, center, now)
    else:
        machines.first = state.orders[number].next
        _start_step(state, number, now)


@kernel
def dispatch(state: State, center: int, now: float) -> None:
    machines = state.machines[center]
    machines.will_dispatch = False
    while machines.idle > 0 and machines.first != NONE:
        number = machines.first
        machines.first = merge_by_due_day(state.orders, state.orders[number].next, state.orders[number].other)
        machines.idle -= 1
        _start_step(state, number, now)


@kernel
def drawn_minutes(state: State, timing: int, lot: int) -> float:
    return draw(state.scenario.timings, timing, state.scenario.first_draw + int(lot))


@kernel
def _call_dispatcher(state: State, center: int, now: float) -> None:
    """Schedule the choice of the next order for when work can begin, among all that have come by then."""
    machines = state.machines[center]
    if machines.idle > 0 and not machines.will_dispatch:
        machines.will_dispatch = True
        long_shifts = state.centers[center].first_long_shift, state.centers[center].end_long_shift
        schedule(state, now + minutes_to_open(state.shifts, long_shifts, now), DISPATCH + center)


@kernel
def _begin_work(state: State, number: int, setup_minutes: float, runs: float, now: float) -> float:
    """Begin the order's step, and return its minutes on the clock, with any repairs and pauses."""
    order = state.orders[number]
    scenario = state.scenario
    step = state.steps[order.operation]
    center = step.work_center
    work = setup_minutes + runs * drawn_minutes(state, step.run, order.lot)
    if now >= state.measured_from:
        tally = state.tally[order.item_number]
        center_tally = state.center_tally[center]
        tally.setup_cost += setup_minutes * step.setup_cost_per_minute
        tally.setup_minutes += setup_minutes
        center_tally.work += work
        center_tally.setups += setup_minutes
    machines = state.machines[center]
    repairs = 0.0
    if machines.busy + work > machines.next_failure_at:
        failures = scenario.first_failure[center], scenario.first_failure[center + 1]
        repairs = repair_minutes(scenario.failures, failures, machines.busy, work)
        machines.next_failure_at = next_failure(scenario.failures, failures, machines.busy + work)
    machines.busy += work
    minutes = minutes_to_finish(state.shifts, _shifts_of(state, center), now, work + repairs)
    return min(minutes, work_overtime(state, number, work + repairs, minutes, now))


@kernel
def _count_step(state: State, center: int, queued_at: float, now: float) -> None:
    if now >= state.measured_from:
        state.center_tally[center].steps += 1
        state.center_tally[center].queued += now - queued_at


@kernel
def _start_step(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    step = state.steps[order.operation]
    _count_step(state, step.work_center, order.queued_at, now)
    minutes = _begin_work(state, number, drawn_minutes(state, step.setup, order.lot), order.quantity, now)
    schedule(state, now + minutes, number)


@kernel
def _shifts_of(state: State, center: int) -> Columns:
    return state.centers[center].first_shift, state.centers[center].end_shift


@kernel
def join_batch_queue(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    queues = state.tools.batch_queues
    step = state.steps[order.operation]
    order.queued_at = now
    if step.visit != NONE and drawn_minutes(state, step.visit, order.lot) >= step.visit_share:
        schedule(state, now, number)
        return
    queue = queues[step.batch_queue]
    center = step.work_center
    if queue.first == NONE or not _goes_before(state, center, number, queue.last):
        append(queues, step.batch_queue, state.orders, number)
    elif _goes_before(state, center, number, queue.first):
        order.next = queue.first
        queue.first = number
    else:
        ahead = queue.first
        while not _goes_before(state, center, number, state.orders[ahead].next) and count_queue_step(state):
            ahead = state.orders[ahead].next
        order.next = state.orders[ahead].next
        state.orders[ahead].next = number
    queue.quantity += order.quantity
    state.tools.centers[center].waiting += 1
    _call_dispatcher(state, center, now)


@kernel
def _leave_batch_queue(state: State, center: int, place: int) -> int:
    queue = state.tools.batch_queues[place]
    number: int = queue.first
    queue.first = state.orders[number].next
    queue.quantity = 0.0 if queue.first == NONE else queue.quantity - state.orders[number].quantity
    state.tools.centers[center].waiting -= 1
    return number


@kernel
def _next_batch_queue(state: State, center: int) -> int:
    """Return the batch queue that goes next, or NONE if no lot waits or too few for a batch."""
    tool = state.tools.centers[center]
    best = best_first = NONE
    best_sets_up = False
    for place in range(tool.first_queue, tool.end_queue):
        queue = state.tools.batch_queues[place]
        if queue.first == NONE or queue.quantity < queue.min_batch - TOLERANCE:
            continue
        sets_up = tool.least_setup and queue.family != NONE and state.tools.families[queue.family].idle == 0
        if best == NONE:
            wins = True
        elif sets_up != best_sets_up and state.orders[queue.first].priority == state.orders[best_first].priority:
            wins = best_sets_up
        else:
            wins = _goes_before(state, center, queue.first, best_first)
        if wins:
            best = place
            best_first = queue.first
            best_sets_up = sets_up
    return best


@kernel
def _goes_before(state: State, center: int, number: int, other_number: int) -> bool:
    one = state.orders[number]
    other = state.orders[other_number]
    if one.priority != other.priority:
        return bool(one.priority > other.priority)
    later = one.due_day - other.due_day if state.centers[center].by_due_day else one.queued_at - other.queued_at
    return bool(later < 0 or (later == 0 and number < other_number))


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
        _call_dispatcher(state, center, now)


@kernel
def dispatch_tools(state: State, center: int, now: float) -> None:
    machines = state.machines[center]
    tool = state.tools.centers[center]
    machines.will_dispatch = False
    while machines.idle > 0 and tool.waiting > 0:
        if not _maintain(state, center, now):
            queue = _next_batch_queue(state, center)
            if queue == NONE:
                return
            _run(state, center, queue, now)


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
            ends = now + minutes_to_finish(state.shifts, _shifts_of(state, center), now, minutes)
            schedule(state, ends, FREE + family)
            return True
    return False


@kernel
def _run(state: State, center: int, place: int, now: float) -> None:
    """Start the batch queue's first lot, with those behind it that fit into its batch."""
    queue = state.tools.batch_queues[place]
    leader = state.orders[queue.first]
    step = state.steps[leader.operation]
    family, setup = _take_machine(state, center, queue.family, drawn_minutes(state, step.setup, leader.lot))
    runs = np.ceil(leader.quantity / queue.max_batch - TOLERANCE) if queue.max_batch else leader.quantity
    minutes = _begin_work(state, queue.first, setup, runs, now)
    schedule(state, now + minutes, FREE + family)
    loaded = 0.0
    while queue.first != NONE and (
        not loaded or loaded + state.orders[queue.first].quantity <= queue.max_batch + TOLERANCE
    ):
        number = _leave_batch_queue(state, center, place)
        order = state.orders[number]
        loaded += order.quantity
        _count_step(state, center, order.queued_at, now)
        if center == state.watched_center:
            order.watched_minutes += now + minutes - order.queued_at
        move = state.steps[order.operation].move
        schedule(state, now + (minutes + (0.0 if move == NONE else drawn_minutes(state, move, order.lot))), number)
    _count_usage(state, center, loaded)


@kernel
def _take_machine(state: State, center: int, wanted: int, usual: float) -> tuple[int, float]:
    """Take the machine with the shortest setup, and return its new family and the minutes of setup.

    In a tie, it is one of the family with most idle machines.
    """
    tool = state.tools.centers[center]
    families = state.tools.families
    taken = wanted
    shortest = 0.0
    if wanted == NONE or not families[wanted].idle:
        taken = NONE
        count = tool.end_family - tool.first_family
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
                taken = family
                shortest = minutes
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
