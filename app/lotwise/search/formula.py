"""The textbook's answer, item by item: the EOQ, a lead time from queueing, and z * sigma * sqrt(L) of safety stock.

Where MRP has no forecast, the safety stock is its reorder point, and also holds the mean usage that it can't foresee.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import LOT_SIZE, SAFETY_STOCK, Policy
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.search.tunable import Bounds

_SETUP_SHARE = 0.5  # of the time that run times leave
_PRICE_ROUNDS = 80
_HIGHEST_SERVICE = 0.9999


class Textbook(NamedTuple):
    """In units and calendar days. `spread` is the standard deviation of the usage over the `flow_days`."""

    lots: Floats
    flow_days: Floats
    spread: Floats

    @classmethod
    def of(cls, anatomy: PlantStatistics, lots: Floats) -> Self:
        flow_days = anatomy.shop.flow_days(anatomy.orders(lots)) + anatomy.supply_days
        return cls(lots, flow_days, _spread(anatomy, lots, flow_days))


def formula(
    anatomy: PlantStatistics, bounds: Bounds, service: Floats, like: Policy, *, buffers_only: bool = False
) -> Policy:
    """Within the bounds, under the lot rules of `like`. `service` is each item's chance of not running out.

    With `buffers_only`, the safety stocks are those of an MRP that foresees all mean usage.
    """
    rules, values = anatomy.rules if like.rules is None else like.rules, like.values.copy()
    values[:, LOT_SIZE] = anatomy.lot_sizes(fitting_lots(anatomy), rules)
    book = Textbook.of(anatomy, anatomy.lots(Policy(bounds.snap(values), rules)))
    z = ndtri(np.clip(service, 0.5, _HIGHEST_SERVICE))
    lead_times = np.ceil(book.flow_days / anatomy.stretch - 1e-9)
    stocks = z * book.spread if buffers_only else _safety_stocks(anatomy, bounds, book, z, lead_times)
    return Policy(bounds.snap(np.column_stack([values[:, LOT_SIZE], stocks, lead_times])), like.rules)


def _safety_stocks(anatomy: PlantStatistics, bounds: Bounds, book: Textbook, z: Floats, lead_times: Floats) -> Floats:
    usage, on_forecast = np.where(anatomy.usage > 0, anatomy.usage, 1), anatomy.forecast_usage()
    planned_days, orders = lead_times * anatomy.stretch, anatomy.orders(book.lots)
    # Poisson queues err on the long side. That suits a buffer, but an overstated mean is stock that is never used.
    spared = anatomy.shop.spared_days(orders, anatomy.irregularity(orders))
    waits = np.zeros(len(usage))
    for _ in range(anatomy.level.max(initial=0) + 1):  # what a limit keeps from a component falls to its parents
        days = book.flow_days + waits
        unforeseen = anatomy.unforeseen_usage(days - spared, planned_days)
        # Orders that are known in time need no buffer.
        exposed_days = (anatomy.unforeseen_usage(days, planned_days) + on_forecast * days) / usage
        stocks: Floats = unforeseen + z * _spread(anatomy, book.lots, exposed_days)
        waits = anatomy.waits_for_components(unforeseen - bounds.high[:, SAFETY_STOCK])
    return stocks


def _spread(anatomy: PlantStatistics, lots: Floats, days: Floats) -> Floats:
    spread: Floats = np.sqrt(days * anatomy.usage_variance(lots) + anatomy.usage**2 * anatomy.supply_variance)
    return spread


def fitting_lots(anatomy: PlantStatistics) -> Floats:
    """The EOQ, with setup time priced just so high that the setups fit. Without that, a free setup gives lots of 0."""
    shop = anatomy.shop
    room = _SETUP_SHARE * np.maximum(1 - shop.run_load, 1e-3)
    prices = np.full(len(room), 1e-9 * anatomy.holding_cost @ anatomy.usage)
    for _ in range(_PRICE_ROUNDS):
        lots = anatomy.economic_lots(shop.charge(prices))
        prices = prices * np.clip(shop.setup_load(anatomy.orders(lots)) / room, 0.5, 2) ** 1.5
    return lots


def newsvendor_service(anatomy: PlantStatistics, otherwise: float) -> Floats:
    """For sold items, the level at which a unit more costs what it saves."""
    late, priced = anatomy.tardiness_cost, anatomy.sold & (anatomy.tardiness_cost > 0)
    return np.where(priced, late / np.where(priced, late + anatomy.holding_cost, 1.0), otherwise)
