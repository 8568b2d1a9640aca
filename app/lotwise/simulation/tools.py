"""The work centres that do more than serve one lot after another, as arrays (docs/background/model.md#fabs)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from lotwise.errors import LotwiseError
from lotwise.jit import Records, kernel, record
from lotwise.mrp.network import spans
from lotwise.plant.distributions import Floats
from lotwise.plant.model import Maintenance, Plant, Step

NONE = -1
MAX_FAMILIES = 2000  # The limit is for one work centre.
_GOLDEN_STEP = (5**0.5 - 1) / 2

# A work centre's batch queues, families and tasks each run from the first up to the end. Its changeovers are a square,
# with a row for the family before. `waiting` counts its lots and the maintenance that is owed.
TOOL = record(
    first_queue=np.int64,
    end_queue=np.int64,
    first_family=np.int64,
    end_family=np.int64,
    first_task=np.int64,
    end_task=np.int64,
    first_changeover=np.int64,
    least_setup=np.bool_,
    waiting=np.int64,
)
# A batch queue holds the lots that need the same setup and batch. `max_batch` is 0 unless they go in batches.
BATCH_QUEUE = record(
    family=np.int64, min_batch=np.float64, max_batch=np.float64, first=np.int64, last=np.int64, quantity=np.float64
)
# A family counts the idle machines that are set up for it. All begin in a work centre's first, which is no setup.
FAMILY = record(work_center=np.int64, idle=np.int64)
# Maintenance falls due for the next machine after `minutes`, or else `units`. `duration` is the number of a timing.
TASK = record(
    work_center=np.int64,
    duration=np.int64,
    minutes=np.float64,
    units=np.float64,
    worked=np.float64,
    owed=np.int64,
    done=np.int64,
)
PRIORITY = record(priority=np.int64, up_to=np.float64)

_QueueKey = tuple[object, ...]
_Row = TypeVar("_Row", Step, Maintenance)


class Tools(NamedTuple):
    centers: Records
    batch_queues: Records
    families: Records
    changeovers: Floats  # They are NaN where the step's setup time holds.
    tasks: Records
    priorities: Records

    def unused(self) -> "Tools":
        """Return a copy that one replication may change."""
        if not len(self.batch_queues):
            return self
        return self._replace(
            **{name: getattr(self, name).copy() for name in ("centers", "batch_queues", "families", "tasks")}
        )


@kernel
def next_priority(priorities: Records, first: int, end: int, phase: float) -> tuple[int, float]:
    """Return the priority of an item's next lot, and its next phase. A Weyl sequence spreads priorities evenly."""
    phase = (phase + _GOLDEN_STEP) % 1.0
    for place in range(first, end):
        if phase < priorities[place].up_to:
            return priorities[place].priority, phase
    return 0, phase


class Tooling:
    """The builder of a plant's `Tools`.

    `timing_of` numbers a task's duration. `priority_spans` are the items' rows among the priorities.
    """

    def __init__(
        self, plant: Plant, items: Sequence[str], steps: Sequence[Step], timing_of: Callable[[Maintenance], int]
    ) -> None:
        tooled = _tooled_centers(plant, steps)
        steps_at, tasks_at = _by_center(steps), _by_center(plant.planned_maintenance)
        self._queue_numbers: dict[_QueueKey, int] = {}
        batch_queues: list[tuple[float, ...]] = []
        families: list[tuple[int, int]] = []
        tasks: list[tuple[float, ...]] = []
        centers, changeovers = [], [np.empty(0)]
        for number, center in enumerate(plant.work_centers):
            first_queue, first_family, first_task = len(batch_queues), len(families), len(tasks)
            first_changeover = sum(map(len, changeovers))
            if center.code in tooled:
                names = _families(center.code, steps_at[center.code])
                families += [(number, 0 if name else center.machines) for name in names]
                changeovers.append(_changeovers(plant, center.code, names))
                for key, step in {_queue_key(step): step for step in steps_at[center.code]}.items():
                    family = first_family + names[step.setup_family] if step.setup_family else NONE
                    self._queue_numbers[key] = len(batch_queues)
                    batch_queues.append((family, step.batch_min or 0.0, step.batch_max or 0.0, NONE, NONE, 0.0))
                for task in tasks_at[center.code]:
                    minutes, units = (task.every_minutes or 0.0) / center.machines, task.every_units or 0.0
                    tasks.append((number, timing_of(task), minutes, units, units / 2, 0, 0))
            ranges = first_queue, len(batch_queues), first_family, len(families), first_task, len(tasks)
            centers.append((*ranges, first_changeover, center.dispatch == "least_setup", 0))

        priorities = _priorities(plant)
        self.priority_spans = spans([len(priorities[item]) for item in items])
        self.tools = Tools(
            np.array(centers, TOOL),
            np.array(batch_queues, BATCH_QUEUE),
            np.array(families, FAMILY),
            np.concatenate(changeovers),
            np.array(tasks, TASK),
            np.array([row for item in items for row in priorities[item]], PRIORITY),
        )

    def batch_queue_of(self, step: Step) -> int:
        """Return the step's batch queue, or NONE at a plain work centre."""
        return self._queue_numbers.get(_queue_key(step), NONE)


def _tooled_centers(plant: Plant, steps: Sequence[Step]) -> set[str]:
    ranked = {each.item for each in plant.lot_priorities} | {lot.item for lot in plant.opening_lots if lot.priority}
    maintained = {task.work_center for task in plant.planned_maintenance}
    return {
        step.work_center
        for step in steps
        if step.setup_family
        or step.batch_max
        or (step.move_time and step.move_time.mean)
        or step.visit_share < 1
        or step.item in ranked
        or step.work_center in maintained
    }


def _queue_key(step: Step) -> _QueueKey:
    batch = (step.batch_family or (step.item, step.step), step.batch_min, step.batch_max) if step.batch_max else None
    return step.work_center, step.setup_family, batch


def _families(center: str, steps: Iterable[Step]) -> dict[str | None, int]:
    names = dict.fromkeys([None, *(step.setup_family for step in steps)])
    if len(names) > MAX_FAMILIES + 1:
        raise LotwiseError(f"{center} has {len(names) - 1:,} setup families, and the limit is {MAX_FAMILIES:,}.")
    return {name: place for place, name in enumerate(names)}


def _changeovers(plant: Plant, center: str, families: Mapping[str | None, int]) -> Floats:
    minutes = np.full((len(families), len(families)), np.nan)
    rows = (row for row in plant.changeovers if row.work_center == center and row.to_family in families)
    for row in sorted(rows, key=lambda row: row.from_family is not None):
        if row.from_family in families:
            minutes[families[row.from_family] if row.from_family else slice(None), families[row.to_family]] = (
                row.minutes
            )
    return minutes.ravel()


def _priorities(plant: Plant) -> defaultdict[str, list[tuple[int, float]]]:
    rows: defaultdict[str, list[tuple[int, float]]] = defaultdict(list)
    for each in sorted(plant.lot_priorities, key=lambda each: -each.priority):
        rows[each.item].append((each.priority, each.share + (rows[each.item][-1][1] if rows[each.item] else 0.0)))
    return rows


def _by_center(rows: Iterable[_Row]) -> defaultdict[str, list[_Row]]:
    found: defaultdict[str, list[_Row]] = defaultdict(list)
    for row in rows:
        found[row.work_center].append(row)
    return found
