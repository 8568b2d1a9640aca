"""The arrays that one replication works on."""

from typing import NamedTuple

import numpy as np

from lotwise.jit import Records, kernel, record
from lotwise.plant.distributions import Floats
from lotwise.simulation.scenario import Scenario

NONE = -1

# `next_arrival` and `next_shipment` are places in the scenario's customer orders.
ITEM = record(changed_at=np.float64, next_arrival=np.int64, next_shipment=np.int64, lots=np.int64)
# Firm orders are numbered as they are made, so a lower number is an older order. `next` links a queue.
ORDER = record(
    item_number=np.int64,
    lot=np.int64,
    quantity=np.float64,
    due_day=np.int64,
    step=np.int64,
    released_at=np.float64,
    next=np.int64,
    in_progress=np.bool_,
)
QUEUE = record(first=np.int64, last=np.int64)
EVENT = record(time=np.float64, order=np.int64)
COUNTS = record(today=np.int64, orders=np.int64, events=np.int64)


class State(NamedTuple):
    rules: Records
    lines: Records
    routes: Records
    steps: Records
    scenario: Scenario
    measured_from: float
    counts: Records  # of length 1
    tally: Records
    items: Records
    orders: Records
    events: Records  # a binary heap
    idle_machines: Records
    machine_queues: Records
    short_of: Records  # for each item, a queue of the orders that wait for it
    balance: Floats  # MRP's input, kept up to date from day to day


@kernel
def measured_minutes(state: State, since: float, until: float) -> float:
    return max(0.0, until - max(since, state.measured_from))
