from dataclasses import dataclass
from typing import Self

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant

LOT_FOR_LOT = 0.0


@dataclass(frozen=True, eq=False)
class Policy:
    """A parameter set: a row for each planned item in the plant's order, a column for each of PARAMETERS."""

    values: Floats

    @classmethod
    def of(cls, plant: Plant) -> Self:
        """Today's parameters."""
        rows = [
            (item.lot_size if item.lot_rule == "fixed" else LOT_FOR_LOT, item.safety_stock, item.lead_time)
            for item in plant.planned_items
        ]
        return cls(np.array(rows, float).reshape(-1, 3))
