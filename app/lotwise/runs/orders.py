"""How a driver gets its evaluator, on this machine or on the workers."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from lotwise.plant.model import Plant
from lotwise.simulation.evaluator import Evaluator, Key, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome


class Order(NamedTuple):
    """What an evaluator is opened for. One that runs ahead of the search leaves its outcomes in `at_hand`."""

    plant: Plant
    options: RunOptions
    time_is_up: Callable[[], bool]
    at_hand: dict[Key, Outcome]


OpenEvaluator = Callable[[Order], AbstractContextManager[Evaluator]]


def on_this_machine(order: Order) -> AbstractContextManager[Evaluator]:
    return local_evaluator(order.plant, order.options, keep_draws=True, time_is_up=order.time_is_up)
