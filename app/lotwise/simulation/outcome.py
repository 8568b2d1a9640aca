"""What an engine counts for each item, and what that costs."""

import zlib
from typing import NamedTuple

import numpy as np

from lotwise.jit import Records, brief_entry_point, record
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.details import LOT_FIELDS, Details
from lotwise.simulation.layout import Layout

TALLY = record(
    # In the measured time. `held` and `late` are units times minutes; `held` includes lots in the shop.
    held=np.float64,
    late=np.float64,
    setup_cost=np.float64,
    releases=np.int64,
    orders_due=np.int64,
    orders_on_time=np.int64,
    **dict.fromkeys(LOT_FIELDS, np.float64),
    # Units over the whole run, by which every unit can be accounted for.
    released=np.float64,
    received=np.float64,
    scrapped=np.float64,
    issued=np.float64,
    shipped=np.float64,
    in_progress=np.float64,
    stock=np.float64,
)


class ItemResults(NamedTuple):
    """For each planned item. `stock` is the mean of the units held, and the rest is per measured day."""

    stock: Floats
    tardiness_cost: Floats
    ordering_cost: Floats
    orders_due: Floats
    orders_late: Floats

    def packed(self) -> bytes:
        return _pack(np.array(self))


class Outcome(NamedTuple):
    """One replication's result. Costs are per measured day."""

    inventory_cost: float
    tardiness_cost: float
    ordering_cost: float
    orders_due: int
    orders_on_time: int

    @property
    def total_cost(self) -> float:
        return self.inventory_cost + self.tardiness_cost + self.ordering_cost

    @property
    def by_item(self) -> bytes | None:
        """Packed, as it is stored: the item results, then any details."""
        return None

    def itemized(self, packed: bytes | None) -> "Outcome":
        if packed is None:
            return self
        outcome = _Itemized(*self)
        outcome.packed = packed
        return outcome

    def item_results(self) -> ItemResults:
        return ItemResults(*_unpack(self.by_item or b"")[0].reshape(len(ItemResults._fields), -1))

    def with_details(self, details: Details) -> "Outcome":
        return self.itemized((self.by_item or b"") + _pack(details.flat()))

    def without_details(self) -> "Outcome":
        return self.itemized(self.by_item and self.by_item.removesuffix(_unpack(self.by_item)[1]))

    def details(self) -> Details | None:
        results, rest = _unpack(self.by_item or b"")
        return Details.from_flat(_unpack(rest)[0], len(results) // len(ItemResults._fields)) if rest else None


class _Itemized(Outcome):
    """Still a tuple of five numbers, as scripts expect."""

    packed: bytes

    @property
    def by_item(self) -> bytes:
        return self.packed


def price(layout: Layout, tally: Records, by_item: bool = False) -> Outcome:
    results = np.empty((len(ItemResults._fields), len(tally)))
    rates = layout.holding_cost, layout.tardiness_cost, layout.order_cost
    inventory, tardiness, ordering, due, on_time = _add_up(tally, *rates, layout.days - layout.warmup, results)
    outcome = Outcome(float(inventory), float(tardiness), float(ordering), int(due), int(on_time))
    return outcome.itemized(ItemResults(*results.take(layout.network.planned, axis=1)).packed()) if by_item else outcome


@brief_entry_point
def _add_up(
    tallies: Records, holding_cost: Floats, tardiness_cost: Floats, order_cost: Floats, days: int, results: Floats
) -> tuple[float, float, float, int, int]:
    """Fills `results` with the rows of ItemResults."""
    inventory, tardiness, ordering, due, on_time = 0.0, 0.0, 0.0, 0, 0
    for item, tally in enumerate(tallies):
        results[0, item] = tally.held / MINUTES_PER_DAY / days
        results[1, item] = tally.late * tardiness_cost[item] / MINUTES_PER_DAY / days
        results[2, item] = (tally.releases * order_cost[item] + tally.setup_cost) / days
        results[3, item] = tally.orders_due / days
        results[4, item] = (tally.orders_due - tally.orders_on_time) / days
        inventory += results[0, item] * holding_cost[item]
        tardiness += results[1, item]
        ordering += results[2, item]
        due += tally.orders_due
        on_time += tally.orders_on_time
    return inventory, tardiness, ordering, due, on_time


def _pack(values: Floats) -> bytes:
    return zlib.compress(values.astype("<f4").tobytes(), level=1)


def _unpack(packed: bytes) -> tuple[Floats, bytes]:
    """The first array, and what follows it."""
    stream = zlib.decompressobj()
    return np.frombuffer(stream.decompress(packed), "<f4").astype(float), stream.unused_data
