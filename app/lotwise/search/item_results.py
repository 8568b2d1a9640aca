"""A policy's results for each item and work centre are means over its fresh replications."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from lotwise.plant.calendars import available_minutes
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY, ItemValues, Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.outcome import ItemResults, Outcome


class ItemResult(ItemValues, frozen=True):
    """A row of the view analytics.item_results, which documents the columns."""

    stock: float
    stock_value: float
    inventory_cost: float
    tardiness_cost: float
    ordering_cost: float
    orders_due: float
    lots: float
    setup_minutes: float
    service_level: float | None
    flow_days: float | None
    wait_days: float | None
    lots_late: float | None
    short_share: float | None
    fill_rate: float | None

    @property
    def cost(self) -> float:
        return self.inventory_cost + self.tardiness_cost + self.ordering_cost


class WorkCenterResult(Struct, frozen=True):
    """A row of the view analytics.work_center_results."""

    work_center: str
    load: float
    setup_load: float
    lots: float
    queue_hours: float | None


class ItemizedResults(NamedTuple):
    items: dict[str, ItemResult]
    work_centers: dict[str, WorkCenterResult]


def itemize(plant: Plant, policy: Policy, outcomes: Collection[Outcome]) -> ItemizedResults:
    planned = plant.planned_items
    results = ItemResults(*np.mean([outcome.item_results() for outcome in outcomes], axis=0))
    details = [each for outcome in outcomes if (each := outcome.details())]
    lots = _means([each.items for each in details])
    centers = _means([each.centers for each in details])
    items = _rows(
        np.array([item.code for item in planned], object),
        *policy.values.T,
        results.stock,
        results.stock * [plant.unit_value(item) for item in planned],
        results.stock * [plant.holding_cost(item) for item in planned],
        results.tardiness_cost,
        results.ordering_cost,
        results.orders_due,
        lots["releases"],
        lots["setup_minutes"],
        _ratio(results.orders_due - results.orders_late, results.orders_due),
        _ratio(lots["flow"] / MINUTES_PER_DAY, lots["arrivals"]),
        _ratio(lots["waited"] / MINUTES_PER_DAY, lots["arrivals"]),
        _ratio(lots["late_arrivals"], lots["arrivals"]),
        _ratio(lots["short"], lots["calls"]),
        _ratio(results.units_due - results.units_late, results.units_due),
    )
    available = available_minutes(plant)
    minutes = np.array([each or np.inf for each in available.values()])
    work_centers = _rows(
        np.array(list(available), object),
        centers["work"] / minutes,
        centers["setups"] / minutes,
        centers["steps"],
        _ratio(centers["queued"] / 60, centers["steps"]),
    )
    return ItemizedResults(
        {row[0]: ItemResult(*row) for row in items}, {row[0]: WorkCenterResult(*row) for row in work_centers}
    )


def _means(figures: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.asarray(sum(each[name] for each in figures)) / len(figures) for name in figures[0]}


def _ratio(above: Floats, below: Floats) -> np.ndarray:
    """Return the ratios, with None where there was nothing to count."""
    return np.where(below > 0, (above / np.where(below > 0, below, 1.0)).astype(object), None)  # type: ignore[no-any-return, call-overload]


def _rows(*columns: np.ndarray) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)
