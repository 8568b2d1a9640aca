"""How long a lot waits for its first step, which an ERP that dates the start and not the release leaves out."""

import math

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.load import Load, loads
from lotwise.plant.model import MINUTES_PER_DAY, Plant
from lotwise.plant.structure import daily_usage, routings

_MAX_LOAD = 0.97
_DROPPED_BY_DATES = 0.25  # days: half of one for a lot that starts as the day begins, and none for one at any hour


def without_first_queue(plant: Plant, days: Floats, lots_per_day: Floats) -> Floats:
    """Estimate the `days` of each replication and item from the first start on.

    What is not work or transport is waiting. All of it is the first queue if there is one step, and else a share.
    """
    usage, steps = daily_usage(plant), routings(plant)
    centers = {each.work_center: each for each in loads(plant, usage)}
    busy, first_share = np.zeros((2, len(plant.items)))
    for place, item in enumerate(plant.items):
        if not (lots_per_day[place] and steps[item.code]):
            continue
        queues = []
        for step in steps[item.code]:
            center = centers[step.work_center]
            minutes_a_day = max(1.0, 60 * center.hours_per_day / center.machines)
            work = step.visit_share * step.mean_minutes(usage[item.code] / lots_per_day[place]) / minutes_a_day
            busy[place] += work + (step.visit_share * step.move_time.mean / MINUTES_PER_DAY if step.move_time else 0)
            queues.append(work * _queue_factor(center))
        first_share[place] = queues[0] / sum(queues) if any(queues) else 1.0
    from_start: Floats = days - first_share * (days - (busy - _DROPPED_BY_DATES).clip(0)).clip(0)
    return from_start


def _queue_factor(center: Load) -> float:
    """Return the wait for each day of work, by Sakasegawa's approximation of an M/M/c queue."""
    load = min(center.load, _MAX_LOAD)
    return math.pow(load, math.sqrt(2 * (center.machines + 1)) - 1) / (center.machines * (1 - load))
