"""Generates work centres and routings. A family has lines of its own, and shares a little with its neighbours."""

import math
from collections.abc import Iterator
from datetime import time
from statistics import fmean

from msgspec.structs import replace

from lotwise.plant.distributions import Constant, Exponential
from lotwise.plant.generation.products import Family
from lotwise.plant.generation.sampler import Sampler, lognormal, rounded
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.load import Load, loads
from lotwise.plant.model import PLANT_CALENDAR, WEEKDAYS, Plant, Shift, Step, WorkCenter
from lotwise.plant.structure import daily_usage

_LOADS = (0.73, 0.89)
_FAMILIES_IN_A_HALL = 3
_SHARED_STEP_SHARE = 0.1
_MAX_SETUP_STRETCH = 2.0
_ONE_SHIFT = "one shift"


def with_shop(plant: Plant, families: list[Family], traits: Traits, sampler: Sampler) -> Plant:
    usage = daily_usage(plant)
    steps = [
        # What sells most is quickest to make. `_sized` gives these run times their scale.
        Step(code, 10 * number, center, _setup(traits, sampler), Constant(sampler.around(usage[code] ** -0.8, 0.4)))
        for code, centers in _routes(families, traits, sampler)
        for number, center in enumerate(centers, 1)
    ]
    centers = [_center(code, traits, sampler) for code in sorted({step.work_center for step in steps})]
    shifts = _shifts({center.calendar for center in centers}) if centers and 3 not in traits.shifts else ()
    return _sized(replace(plant, work_centers=tuple(centers), routings=tuple(steps), calendars=shifts), traits, sampler)


def _routes(families: list[Family], traits: Traits, sampler: Sampler) -> Iterator[tuple[str, list[str]]]:
    for number, family in enumerate(families):
        made = sum(map(len, family[:-1]))
        first = 0
        size = max(traits.steps[0], round(made * fmean(traits.steps) / traits.steps_per_center))
        centers = [f"F{number + 1:03}-{place + 1:02}" for place in range(size)]
        for codes in family[:-1]:
            # Each level has its part of the work centres. Two parts may have one in common.
            line = centers[first * size // made : math.ceil((first + len(codes)) * size / made)]
            first += len(codes)
            for code in codes:
                route = sampler.sample(line, min(len(line), sampler.randint(*traits.steps)))
                if len(families) > 1 and sampler.chance(_SHARED_STEP_SHARE):
                    route.append(f"SHARED-{number // _FAMILIES_IN_A_HALL + 1}")
                yield code, route


def _setup(traits: Traits, sampler: Sampler) -> Constant:
    return Constant(sampler.around(traits.setup_minutes, 0.5))


def _center(code: str, traits: Traits, sampler: Sampler) -> WorkCenter:
    center = WorkCenter(
        code,
        cost_rate=rounded(sampler.around(45, 0.3)),
        calendar=_ONE_SHIFT if sampler.choice(traits.shifts) == 1 else None,
        dispatch="edd" if sampler.chance(0.25) else "fifo",
    )
    if not sampler.chance(traits.breakdown_share):
        return center
    between = Exponential(rounded(sampler.around(4000, 0.4)))
    return replace(center, time_between_failures=between, repair_time=lognormal(sampler.around(200, 0.4), 1.0))


def _shifts(calendars: set[str | None]) -> tuple[Shift, ...]:
    ends = {PLANT_CALENDAR: time(22)} | ({_ONE_SHIFT: time(14)} if _ONE_SHIFT in calendars else {})
    return tuple(Shift(name, day, time(6), end) for name, end in ends.items() for day in WEEKDAYS[:5])


def _sized(plant: Plant, traits: Traits, sampler: Sampler) -> Plant:
    """Give each work centre the machines that its setups call for, and stretch its times to fill them."""
    # Where customers keep ordering within a period, its lots are no larger than their minimum.
    items = (replace(item, lot_rule="lot_for_lot") if item.lot_rule == "period" else item for item in plant.items)
    nervous = replace(plant, items=tuple(items))
    sizes = {load.work_center: _size(load, traits, sampler) for load in loads(nervous, daily_usage(plant))}
    steps = []
    for step in plant.routings:
        _, setup_stretch, run_stretch = sizes[step.work_center]
        setup = step.setup_time.mean * setup_stretch
        run = step.run_time.mean * run_stretch
        steps.append(replace(step, setup_time=lognormal(setup, 0.4), run_time=lognormal(run, 0.15)))
    centers = (replace(center, machines=sizes[center.code][0]) for center in plant.work_centers)
    return replace(plant, work_centers=tuple(centers), routings=tuple(steps))


def _size(one_machine: Load, traits: Traits, sampler: Sampler) -> tuple[int, float, float]:
    """Return a work centre's machines, and the factors for its setup times and for its run times."""
    load = sampler.uniform(*_LOADS)
    setups = one_machine.load - one_machine.run
    for_setups = load * sampler.around(traits.setup_share, 0.2)
    machines = max(1, round(setups / for_setups))
    setup_stretch = min(machines * for_setups / setups, _MAX_SETUP_STRETCH)
    return machines, setup_stretch, (machines * load - setups * setup_stretch) / one_machine.run
