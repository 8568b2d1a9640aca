"""SMT2020's HVLM fab: its cycle times against published ones, and both engines' speed on one core."""

import time
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from statistics import fmean, median

import numpy as np
from msgspec.structs import replace

from lotwise.connectors.importing import read_plant
from lotwise.fab.preparing import prepare_fab
from lotwise.plant.model import MINUTES_PER_DAY, MINUTES_PER_WEEK, Plant, WeeklyDemand
from lotwise.simulation.fab import Fab, Trace
from lotwise.simulation.options import EngineName
from lotwise.simulation.replicator import trace_of
from lotwise.simulation.scenario import draw_scenario
from lotwise.stats.intervals import half_width

HVLM = Path(__file__).parents[2] / "shared" / "data" / "smt2020" / "HVLM"
STREAMS = {"Lot_3": ("part_3", 10), "Lot_4": ("part_4", 10), "HotLot_3": ("part_3", 20), "HotLot_4": ("part_4", 20)}
BOTTLENECK = "Litho_BE_110"
# From ingambe/RL4SemiconductorFabSched: days, and the bottleneck's busy per cent of the time that it is up.
PUBLISHED = {"Lot_3": 51.21, "Lot_4": 28.38, "HotLot_3": 31.73, "HotLot_4": 18.46, BOTTLENECK: 97.4}
TOLERANCE = 0.15
TARGET_SECONDS = 1
REPLICATIONS = range(1, 11)
WEEKS = 104
TIMED_WEEKS = 5
PLANNED_WEEKS = 18
WEEKS_TO_FINISH = 9  # Among later lots, only the quick ones end in time.


def steady_fab(plant: Plant, weeks: int, engine: EngineName = "compiled") -> Fab:
    """Return the fab, whose demand is what the streams release."""
    demand = [
        WeeklyDemand(each.item, week + 1, 7 * each.daily_demand) for each in plant.demand for week in range(weeks)
    ]
    prepared = prepare_fab(replace(plant, weekly_demand=tuple(demand)))
    return Fab(prepared.plant, prepared.run_options(date(2018, 1, 1), extra_weeks=0, engine=engine))


def replicate(fab: Fab, replication: int) -> Trace:
    return trace_of(fab, fab.in_lots(fab.demand), draw_scenario(fab.layout, 1, replication))


def figures(fab: Fab, trace: Trace) -> Mapping[str, float]:
    """Return the figures that correspond to the PUBLISHED ones."""
    lots = trace.lots[len(fab.plant.opening_lots) :]
    lots = lots[lots["released_at"] < (fab.periods - WEEKS_TO_FINISH) * MINUTES_PER_WEEK]
    days = (np.minimum(lots["ended_at"], fab.periods * MINUTES_PER_WEEK) - lots["released_at"]) / MINUTES_PER_DAY
    center = [each.code for each in fab.plant.work_centers].index(BOTTLENECK)
    return {
        name: float(days[(lots["item_number"] == fab.products.index(part)) & (lots["priority"] == priority)].mean())
        for name, (part, priority) in STREAMS.items()
    } | {BOTTLENECK: 100 * float(trace.centers["work"][center] / fab.capacity[center]) / fab.periods}


def _timed(fab: Fab, replication: int) -> tuple[float, Trace]:
    started = time.process_time()
    trace = replicate(fab, replication)
    return time.process_time() - started, trace


def _print_speed(plant: Plant) -> None:
    month = steady_fab(plant, TIMED_WEEKS)
    plan = steady_fab(plant, PLANNED_WEEKS)
    _, ours = _timed(month, 0)  # This compiles.
    simpy, theirs = _timed(steady_fab(plant, TIMED_WEEKS, "simpy"), 0)
    if not np.allclose(ours.lots["ended_at"], theirs.lots["ended_at"], rtol=1e-9):
        raise SystemExit("The engines disagree on when the lots end.")
    compiled, planned = (median(_timed(fab, each)[0] for each in REPLICATIONS) for fab in (month, plan))
    to_30_days = 30 / (7 * TIMED_WEEKS)  # A release plan has whole weeks.
    print(f"30 days, with drawing: compiled {compiled * to_30_days:.2f} s (target {TARGET_SECONDS})")
    print(f"SimPy takes {simpy * to_30_days:.0f} s, which is {simpy / compiled:.0f} times as long")
    print(f"A release plan's {PLANNED_WEEKS} weeks, with drawing: {planned:.2f} s")


def _print_cycle_times(plant: Plant) -> None:
    fab = steady_fab(plant, WEEKS)
    runs = [figures(fab, replicate(fab, replication)) for replication in REPLICATIONS]
    print(f"{7 * WEEKS} days, {len(runs)} replications: cycle times in days, and the bottleneck's load in %")
    for name, published in PUBLISHED.items():
        values = [run[name] for run in runs]
        print(
            f"{name:13}{fmean(values):6.2f} ± {half_width(values):.2f}, published {published:5.2f}: "
            f"{fmean(values) / published - 1:+.1%} (target within {TOLERANCE:.0%})"
        )


def main() -> None:
    if not HVLM.exists():
        print(f"Skipped: SMT2020's HVLM is not in {HVLM}")
        return
    plant = read_plant(HVLM).plant
    _print_speed(plant)
    _print_cycle_times(plant)


if __name__ == "__main__":
    main()
