"""Policies of different kinds to begin from. A descent finds the floor of a valley, and not a better valley."""

from collections.abc import Iterator

import numpy as np

from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, SAFETY_STOCK, Policy
from lotwise.search.auto.terrain import Terrain
from lotwise.search.plant_statistics import PlantStatistics


def openings(anatomy: PlantStatistics, terrain: Terrain, start: Policy, textbook: Policy) -> Iterator[Policy]:
    """The likeliest first. A component that `follows` is made for each order of its parent, and hardly stocked."""
    yield from (start, textbook)
    inner = anatomy.made & ~anatomy.sold
    for safety in (1.0, 0.4):
        for follows in (inner & (anatomy.parents == 1), np.zeros_like(inner), inner):
            values = textbook.values.copy()
            values[:, SAFETY_STOCK] *= safety
            values[follows, LOT_SIZE] = values[follows, SAFETY_STOCK] = 0.0
            yield terrain.fitted(values)
            values[follows, LEAD_TIME] = 0.0  # its time is then a part of its parent's
            yield terrain.fitted(values)
    lots = np.arange(3) == LOT_SIZE
    yield terrain.fitted(np.where(lots, textbook.values, start.values))
    yield terrain.fitted(np.where(lots, start.values, textbook.values))
    yield terrain.policy((terrain.point(start) + terrain.point(textbook)) / 2)
