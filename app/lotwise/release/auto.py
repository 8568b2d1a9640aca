"""Our own search."""

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.release.judging import Judge
from lotwise.release.rvns import rvns
from lotwise.search.bench import Bench
from lotwise.simulation.fab import Lots


def improve(judge: Judge, start: Floats, lead_weeks: Floats, batch_size: int, bench: Bench, chance: Generator) -> Lots:
    return rvns(judge, start, np.rint(lead_weeks).astype(int).tolist(), 5, bench, chance)
