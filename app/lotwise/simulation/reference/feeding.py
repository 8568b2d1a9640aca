"""A release plan feeds the shop, in place of the MRP run."""

import numpy as np
from simpy.events import ProcessGenerator

from lotwise.jit import Records
from lotwise.plant.model import MINUTES_PER_WEEK
from lotwise.simulation.layout import Layout
from lotwise.simulation.reference.clock import MRP_RUN
from lotwise.simulation.reference.engine import Factory
from lotwise.simulation.scenario import Scenario
from lotwise.simulation.starts import LOT, Trace


def simulate_releases(layout: Layout, starts: Records, weeks: int, scenario: Scenario) -> Trace:
    """Simulate one replication in which a release plan starts the lots, in place of MRP."""
    factory = Factory(layout, layout.idle_planner, scenario)
    clock, orders, first_steps = factory.clock, factory.open(), layout.routes["first_step"]
    wip, output = np.zeros((weeks + 1, len(layout.steps))), np.zeros((weeks + 1, len(layout.routes)))

    def release() -> ProcessGenerator:
        for week in range(weeks + 1):
            for time, item, quantity in starts[starts["time"] // MINUTES_PER_WEEK == week - 1].tolist():
                yield clock.ranked_timeout(time - clock.now, MRP_RUN)
                orders.append(factory.new_lot(item, quantity, 0))
                clock.process(factory.supply(orders[-1]))
            yield clock.ranked_timeout(week * MINUTES_PER_WEEK - clock.now, MRP_RUN)
            for order in factory.released.values():
                wip[week, first_steps[order.item] + order.place] += order.quantity
            output[week] = [stockroom.tally["received"] for stockroom in factory.stockrooms]

    clock.run(until=clock.process(release()))
    lots = [
        (each.item, each.quantity, each.priority, first_steps[each.item] + each.place, each.released_at, each.ended_at)
        for each in orders
    ]
    return Trace(wip, output, np.array(lots, LOT), factory.center_tally())
