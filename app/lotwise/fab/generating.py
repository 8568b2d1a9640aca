"""Weekly demand is drawn as by Sekiya and Mönch, with a load that varies, and with opening WIP to match."""

import math
from datetime import date

import numpy as np
from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.fab.calibration import steady_fab, steps_of
from lotwise.fab.preparing import prepare_fab
from lotwise.plant.model import OpeningLot, Plant, WeeklyDemand
from lotwise.simulation.fab import Fab
from lotwise.simulation.replicator import trace_of
from lotwise.simulation.scenario import draw_scenario
from lotwise.simulation.streams import generator

_BLOCK_WEEKS = 3
_WIDEST_SWING = 0.1
_SETTLING_WEEKS = 26
_SETTLING_REPLICATION = 300_001  # It lies beyond a search's.


def fab_to_draw_for(plant: Plant, as_of: date, seed: int) -> Fab:
    """Return the fab whose mix a draw keeps: the daily demand's if all products have one, so draws are independent."""
    sold = {each.item for each in plant.demand if each.daily_demand}
    planned = {each.item for each in plant.weekly_demand}
    if planned and planned <= sold:
        plant = replace(plant, weekly_demand=(), demand=tuple(each for each in plant.demand if each.item in planned))
    prepared = prepare_fab(plant)
    return Fab(prepared.plant, prepared.run_options(as_of, seed, extra_weeks=0))


def draw_demand(fab: Fab, load: float, cv: float, weeks: int, seed: int) -> tuple[WeeklyDemand, ...]:
    """Draw demand in the fab's own mix. A coin puts each block of three weeks above or below the `load`.

    The swing is half of the spare capacity, and ten points at most: 60 or 80 % for 70 %, and 85 or 95 % for 90 %.
    """
    if not fab.loads.max():
        raise LotwiseError("No step of the products takes any time, so there is no bottleneck to load.")
    swing = min(_WIDEST_SWING, (1 - load) / 2, load / 2)
    signs = generator(seed, 0, "weekly load").choice([-1, 1], math.ceil(weeks / _BLOCK_WEEKS))
    loads = load + swing * signs.repeat(_BLOCK_WEEKS)[:weeks]
    rows = []
    for item, at_full_load in zip(fab.plant.items, fab.demand.mean(axis=1) / fab.loads.max(), strict=True):
        drawn = (
            at_full_load * loads * np.maximum(generator(seed, 0, "weekly demand", item.code).normal(1, cv, weeks), 0)
        )
        quantities = drawn.round(0 if item.counted else 3).tolist()
        rows += [WeeklyDemand(item.code, week, quantity) for week, quantity in enumerate(quantities, start=1)]
    return tuple(rows)


def settled_lots(fab: Fab, load: float, seed: int) -> tuple[OpeningLot, ...]:
    """Return the lots that are in the shop after half a year at this load."""
    steady = steady_fab(fab, load, _SETTLING_WEEKS)
    releases = steady.in_lots(steady.demand / steady.yields[:, None])
    lots = trace_of(steady, releases, draw_scenario(steady.layout, seed, _SETTLING_REPLICATION)).lots
    steps = steps_of(fab)
    left = lots[np.isinf(lots["ended_at"])][["step", "quantity", "priority"]].tolist()
    return tuple(OpeningLot(steps[place].item, steps[place].step, *lot) for place, *lot in left)
