"""The length of a replication, from a few runs that go on until the plant has settled."""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.plant.calendars import YEAR
from lotwise.plant.check import Check
from lotwise.plant.policy import Policy
from lotwise.simulation.bounds import daily_effort
from lotwise.simulation.layout import Layout
from lotwise.simulation.long_run.run import LongRun, window_for
from lotwise.simulation.options import MAX_DAYS, RunOptions
from lotwise.simulation.run_length import longest_lead_time, settle_length
from lotwise.steady_state.observations import Observations, days_to_fill, judge_capacity
from lotwise.steady_state.wording import loads_in_words
from lotwise.text import count_of

_SEED = -1  # which no user can give. The length then depends on the plant alone
_MAX_RUNS, _EFFORT_A_DAY, _MAX_EFFORT = 20, 20_000, 100_000_000
_CYCLES, _SHARE_OF_STOCK, _MAX_YEARS, _EFFORT_A_REPLICATION = 5, 0.8, 10, 5_000_000


class _Pilot(NamedTuple):
    runs: int
    days: int
    settled: int
    cycle_days: float


class _UnsettledError(LotwiseError):
    pass


def choose_length(options: RunOptions, checked: Check, policy: Policy | None = None) -> tuple[RunOptions, list[str]]:
    """As `settle_length`, but with a pilot for an `auto_warmup`. The options' warm-up is then the least."""
    plant = checked.plant
    if not options.auto_warmup:
        return settle_length(options, plant)
    options = replace(options, auto_warmup=False)
    try:
        pilot = _run_pilot(checked, policy or Policy.of(plant))
    except _UnsettledError as error:
        usual, notes = settle_length(replace(options, warmup=min(RunOptions().warmup, options.days // 2)), plant)
        return usual, [f"{error} {_chosen(usual)}", *notes]

    lead_time = longest_lead_time(plant)
    wanted = min(max(pilot.settled, 2 * lead_time, options.warmup), MAX_DAYS // 2)
    runs = f"{count_of(pilot.runs, 'pilot run')} of {pilot.days:,} days"
    why = [f"In {runs} the plant settled by day {pilot.settled:,} (MSER-5)."]
    if wanted > pilot.settled:
        least = f"{wanted} days" if wanted == options.warmup else "twice the longest cumulative lead time"
        why.append(f"The warm-up is never less than {least}.")
    if options.grows == "warmup":  # half of the days at least are measured
        warmup, days = min(wanted, options.days // 2), options.days
        why += [f"That leaves the warm-up short of the {wanted:,} days that it needs."] * (warmup < wanted)
    else:
        affordable = max(1, min(_MAX_YEARS, int(_EFFORT_A_REPLICATION / daily_effort(plant) / 365)))
        years = min(math.ceil(max(wanted, _CYCLES * pilot.cycle_days, 1) / 365), affordable)
        warmup, days = wanted, wanted + 365 * years
        if years > 1 and _CYCLES * pilot.cycle_days > wanted:
            why.append(f"Much of its stock is ordered only every {pilot.cycle_days:,.0f} days.")
    chosen = replace(options, days=days, warmup=warmup, grows=None)
    return chosen, [" ".join([_chosen(chosen), *why])]


def _chosen(options: RunOptions) -> str:
    return f"The run length is {options.days:,} days, with a warm-up of {options.warmup:,}."


def _run_pilot(checked: Check, policy: Policy) -> _Pilot:
    """MSER-5 reads the runs' mean, which has the start's pattern and less of the noise."""
    plant, effort = checked.plant, daily_effort(checked.plant)
    try:
        window = window_for(plant, most_years=1)
    except LotwiseError:  # a replication is shorter, and says so itself if it cannot run either
        raise _UnsettledError("The plant is too large for a pilot run.") from None
    count = min(max(1, int(_EFFORT_A_DAY / effort)), _MAX_RUNS)
    runs, record = [LongRun(window, policy, _SEED, number) for number in range(count)], Observations(plant, window, {})
    days = min(max(2 * YEAR, days_to_fill(plant)), MAX_DAYS)
    while True:
        for stretches in zip(*(run.go_on(days) for run in runs), strict=True):
            record.add(stretches[0]._replace(pages=np.mean([each.pages for each in stretches], axis=0)))
        if overloaded := judge_capacity(record.ordered_loads(days // 2 // YEAR * YEAR), checked.loads).overloaded:
            raise _UnsettledError(
                f"No warm-up ends, and costs grow with --days. Overloaded: {loads_in_words(overloaded)}."
            )
        if (settled := record.warmup(days)) is not None:
            return _Pilot(count, days, settled, _cycle_days(runs, window))
        if 2 * days > min(MAX_DAYS, _MAX_EFFORT / effort / count):
            raise _UnsettledError(f"The plant had not settled after {days:,} days.")
        days *= 2


def _cycle_days(runs: list[LongRun], layout: Layout) -> float:
    """The days between orders, that the items with most of the stock's cost do not exceed."""
    costs = np.sum([run.tally["held"] for run in runs], axis=0) * layout.holding_cost
    lots = np.mean([run.tally["releases"] for run in runs], axis=0)
    if not costs[lots > 0].any():
        return 0.0
    cycles = runs[0].day / lots[lots > 0]
    return float(np.quantile(cycles, _SHARE_OF_STOCK, weights=costs[lots > 0], method="inverted_cdf"))
