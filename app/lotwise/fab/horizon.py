"""How far a plan must look past its last week, so that it does not wind the fab down."""

import numpy as np

from lotwise.fab.calibration import lead_weeks_of, weeks_at_steps
from lotwise.fab.options import MAX_EXTRA_WEEKS, PAPERS_EXTRA_WEEKS
from lotwise.plant.distributions import Floats
from lotwise.simulation.fab import Fab


def idle_weeks(fab: Fab, lead_weeks: Floats) -> Floats:
    """Return for each product the last periods in which a release does not pay.

    A lot pays only while the backlog that it saves before the last period outweighs its WIP.
    """
    paying_back = lead_weeks * fab.rates.wip / np.maximum(fab.rates.backlog, 1e-9)
    return np.where(fab.demand.any(axis=1), lead_weeks + paying_back, 0.0)


def enough_extra_weeks(fab: Fab) -> int:
    """Return how far a plan must look past its last week, so that it does not wind the fab down.

    That is the idle weeks and one more lead time, in which ACF's releases swing before they stop.
    """
    lead_weeks = lead_weeks_of(fab, weeks_at_steps(fab)) * fab.demand.any(axis=1)
    needed = np.ceil(idle_weeks(fab, lead_weeks) + lead_weeks).max()
    return int(np.clip(needed, PAPERS_EXTRA_WEEKS, MAX_EXTRA_WEEKS))
