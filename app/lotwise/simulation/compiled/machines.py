"""Work centres: who gets a machine, and for how long."""

from lotwise.jit import kernel
from lotwise.simulation.compiled.queues import append, merge_by_due_day, schedule
from lotwise.simulation.compiled.state import DISPATCH, State
from lotwise.simulation.layout import NONE
from lotwise.simulation.working_time import Columns, minutes_to_finish, minutes_to_open, next_failure, repair_minutes


@kernel
def ask_for_machine(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    center = state.steps[order.step].work_center
    machines, order.queued_at = state.machines[center], now
    if state.centers[center].by_due_day:
        order.next = order.other = NONE
        machines.first = merge_by_due_day(state.orders, machines.first, number)
        call_dispatcher(state, center, now)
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
        call_dispatcher(state, center, now)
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
    first = state.scenario.first_minutes[timing]
    draws = state.scenario.first_minutes[timing + 1] - first
    return float(state.scenario.minutes[first + (lot if lot < draws else 0 if draws == 1 else lot % draws)])


@kernel
def call_dispatcher(state: State, center: int, now: float) -> None:
    """Schedule the choice of the next order for when work can begin, among all that have come by then."""
    machines = state.machines[center]
    if machines.idle > 0 and not machines.will_dispatch:
        machines.will_dispatch = True
        schedule(state, now + minutes_to_open(state.shifts, shifts_of(state, center), now), DISPATCH + center)


@kernel
def begin_work(state: State, number: int, setup_minutes: float, runs: float, now: float) -> float:
    """Begin the order's step, and return its minutes on the clock, with any repairs and pauses."""
    order, scenario = state.orders[number], state.scenario
    step = state.steps[order.step]
    center, work = step.work_center, setup_minutes + runs * drawn_minutes(state, step.run, order.lot)
    if now >= state.measured_from:
        tally, center_tally = state.tally[order.item_number], state.center_tally[center]
        tally.setup_cost += setup_minutes * step.setup_cost_per_minute
        tally.setup_minutes += setup_minutes
        center_tally.work += work
        center_tally.setups += setup_minutes
    machines, repairs = state.machines[center], 0.0
    if machines.busy + work > machines.next_failure_at:
        failures = scenario.first_failure[center], scenario.first_failure[center + 1]
        repairs = repair_minutes(scenario.failures, failures, machines.busy, work)
        machines.next_failure_at = next_failure(scenario.failures, failures, machines.busy + work)
    machines.busy += work
    return minutes_to_finish(state.shifts, shifts_of(state, center), now, work + repairs)


@kernel
def count_step(state: State, center: int, queued_at: float, now: float) -> None:
    if now >= state.measured_from:
        state.center_tally[center].steps += 1
        state.center_tally[center].queued += now - queued_at


@kernel
def _start_step(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    step = state.steps[order.step]
    count_step(state, step.work_center, order.queued_at, now)
    minutes = begin_work(state, number, drawn_minutes(state, step.setup, order.lot), order.quantity, now)
    schedule(state, now + minutes, number)


@kernel
def shifts_of(state: State, center: int) -> Columns:
    return state.centers[center].first_shift, state.centers[center].end_shift
