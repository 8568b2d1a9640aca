"""What explains a replication's costs: how lots fared, and how busy the work centres were."""

from typing import NamedTuple, Self

import numpy as np

from lotwise.jit import Records, record
from lotwise.plant.distributions import Floats
from lotwise.simulation.layout import Layout

# It counts the steps that began in the measured time, and their minutes. `work` includes setups, but no repairs.
CENTER_TALLY = record(steps=np.float64, work=np.float64, setups=np.float64, queued=np.float64)
# No cost needs these fields, which count in the measured time. `flow` and `waited` are the minutes from firm
# order to stock, and to release, of the `arrivals`. A parent's order `calls` for the item, and may find it `short`.
LOT_FIELDS = ("setup_minutes", "arrivals", "late_arrivals", "flow", "waited", "calls", "short")

_ITEM_DETAILS = ("releases", *LOT_FIELDS)
_CENTER_DETAILS = CENTER_TALLY.names or ()


class Tallies(NamedTuple):
    items: Records
    centers: Records


class Details(NamedTuple):
    """What explains a replication's costs: how lots fared, and how busy the work centres were.

    Each figure is per measured day, with a value for each planned item or work centre.
    """

    items: dict[str, Floats]
    centers: dict[str, Floats]

    @classmethod
    def of(cls, layout: Layout, tallies: Tallies) -> Self:
        days, planned = layout.days - layout.warmup, layout.network.planned
        return cls(
            {name: tallies.items[name][planned] / days for name in _ITEM_DETAILS},
            {name: tallies.centers[name] / days for name in _CENTER_DETAILS},
        )

    def flat(self) -> Floats:
        return np.concatenate([*self.items.values(), *self.centers.values()])

    @classmethod
    def from_flat(cls, values: Floats, items: int) -> Self:
        of_items, of_centers = np.split(values, [len(_ITEM_DETAILS) * items])
        return cls(
            dict(zip(_ITEM_DETAILS, np.split(of_items, len(_ITEM_DETAILS)), strict=True)),
            dict(zip(_CENTER_DETAILS, np.split(of_centers, len(_CENTER_DETAILS)), strict=True)),
        )
