import numpy as np

from lotwise.jit import kernel
from lotwise.mrp.rules import TOLERANCE, Rule


@kernel
def scrapped(rule: Rule, finished_before: float, quantity: float) -> float:
    """Return the units that a lot loses. A counted item loses whole units, as its lots' shares add up to them."""
    share: float = 1 - 1 / rule.started_per_good
    if not (share and rule.counted):
        return quantity * share
    return float(
        np.floor((finished_before + quantity) * share + TOLERANCE) - np.floor(finished_before * share + TOLERANCE)
    )
