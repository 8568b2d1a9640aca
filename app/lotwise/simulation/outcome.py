"""An engine keeps tallies, which are priced to give a replication's outcome."""

import zlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from lotwise.jit import Records, brief_entry_point, kernel, record
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.layout import Layout

# It counts the steps that began in the measured time, and their minutes. `work` includes setups, but no repairs.
CENTER_TALLY = record(steps=np.float64, work=np.float64, setups=np.float64, queued=np.float64, overtime=np.float64)
# No cost needs these fields, which count in the measured time. `flow` and `waited` are the minutes from firm
# order to stock, and to release, of the `arrivals`. A parent's order `calls` for the item, and may find it `short`.
LOT_FIELDS = ("setup_minutes", "arrivals", "late_arrivals", "flow", "waited", "calls", "short")

_ITEM_DETAILS = ("releases", *LOT_FIELDS)
_CENTER_DETAILS = CENTER_TALLY.names or ()

TALLY = record(
    # These count in the measured time. `held` and `late` are units times minutes; `held` includes `held_in_shop`.
    held=np.float64,
    held_in_shop=np.float64,
    late=np.float64,
    setup_cost=np.float64,
    releases=np.int64,
    orders_due=np.int64,
    orders_on_time=np.int64,
    units_due=np.float64,
    units_on_time=np.float64,
    **dict.fromkeys(LOT_FIELDS, np.float64),
    # These are units over the whole run, by which every unit can be accounted for.
    released=np.float64,
    received=np.float64,
    scrapped=np.float64,
    issued=np.float64,
    shipped=np.float64,
    in_progress=np.float64,
    stock=np.float64,
    # Few plants need the rest, so it lies apart from what each event reads. The costs count in the measured time.
    yielded=np.float64,  # as a by-product
    expired=np.float64,
    discounted=np.float64,  # Each bought unit counts by the share that came off its price.
    write_off_cost=np.float64,
    price_cost=np.float64,
    overtime_cost=np.float64,
)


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
        days = layout.days - layout.warmup
        planned = layout.network.planned
        return cls(
            {name: tallies.items[name][planned] / days for name in _ITEM_DETAILS},
            {name: tallies.centers[name] / days for name in _CENTER_DETAILS},
        )


class _PackedFormat(NamedTuple):
    """The figures that one version of `Outcome.by_item` holds, in their order."""

    item_results: str
    item_details: str
    center_details: str
    weekly: str


# `by_item` begins with its version, and goes on with float32 arrays that have a row for each figure. A policy's are
# a zlib stream of item results, and maybe another of details. A release plan's are its weekly figures, uncompressed.
# To store another figure, add a version. Never edit one, since stored rows name it.
_PACKED_FORMATS = {
    1: _PackedFormat(
        item_results="stock tardiness_cost ordering_cost orders_due orders_late",
        item_details="releases setup_minutes arrivals late_arrivals flow waited calls short",
        center_details="steps work setups queued",
        weekly="wip stock load",
    ),
    2: _PackedFormat(
        item_results="stock tardiness_cost ordering_cost orders_due orders_late units_due units_late in_shop",
        item_details="releases setup_minutes arrivals late_arrivals flow waited calls short",
        center_details="steps work setups queued",
        weekly="wip stock load",
    ),
    3: _PackedFormat(
        item_results="stock tardiness_cost ordering_cost orders_due orders_late units_due units_late in_shop "
        "write_off_cost price_cost overtime_cost holding_discount",
        item_details="releases setup_minutes arrivals late_arrivals flow waited calls short",
        center_details="steps work setups queued overtime",
        weekly="wip stock load",
    ),
}
# Version 2 is still written for a plant that has none of these, which are then 0.
_FURTHER_FIGURES = ("write_off_cost", "price_cost", "overtime_cost", "holding_discount", "overtime")
_USUAL_VERSION = 2


class ItemResults(NamedTuple):
    """The results of each planned item.

    `stock` is the mean of the units held, and `in_shop` is the part of it that is work in progress. The rest is per
    measured day. What a stored outcome's version lacks is NaN.

    `price_cost` and `overtime_cost` are parts of `ordering_cost`. `holding_discount` is by how much stock that was
    bought at a price break is cheaper to hold.
    """

    stock: Floats
    tardiness_cost: Floats
    ordering_cost: Floats
    orders_due: Floats
    orders_late: Floats
    units_due: Floats
    units_late: Floats
    in_shop: Floats
    write_off_cost: Floats
    price_cost: Floats
    overtime_cost: Floats
    holding_discount: Floats

    def inventory_cost(self, holding_cost: Floats) -> Floats:
        cost: Floats = self.stock * holding_cost - self.holding_discount + self.write_off_cost
        return cost

    def packed(self, version: int = max(_PACKED_FORMATS)) -> bytes:
        return _packed(np.array(self), version)


class Weekly(NamedTuple):
    """A release plan's results, with a row for each product and a column for the end of each week.

    Negative `stock` is backlog. `load` is the share of the bottleneck's time that the product took in the week.
    """

    wip: Floats
    stock: Floats
    load: Floats

    def packed(self) -> bytes:
        return bytes([_USUAL_VERSION]) + _to_bytes(self._asdict(), _PACKED_FORMATS[_USUAL_VERSION].weekly)


class Outcome(NamedTuple):
    """One replication's result. Costs are per measured day, and `by_item` is packed as it is stored.

    The units are None where they were not counted: under a release plan, and in what earlier versions stored.
    """

    inventory_cost: float
    tardiness_cost: float
    ordering_cost: float
    orders_due: int
    orders_on_time: int
    by_item: bytes | None = None
    units_due: float | None = None
    units_on_time: float | None = None

    @property
    def cash_cost(self) -> float:
        """Return the cost of stock and orders. That of lateness is only at an assumed price."""
        return self.inventory_cost + self.ordering_cost

    @property
    def total_cost(self) -> float:
        return self.inventory_cost + self.tardiness_cost + self.ordering_cost

    def itemized(self, packed: bytes | None) -> Self:
        return self._replace(by_item=packed)

    def item_results(self) -> ItemResults:
        stored, data = self._unpack()
        return ItemResults(**_from_bytes(zlib.decompress(data), stored.item_results, ItemResults._fields))

    def weekly(self, products: int) -> Weekly:
        stored, data = self._unpack()
        return Weekly(*(row.reshape(products, -1) for row in _from_bytes(data, stored.weekly, Weekly._fields).values()))

    def details(self) -> Details | None:
        stored, data = self._unpack()
        stream = zlib.decompressobj()
        item_row_bytes = len(stream.decompress(data)) // len(stored.item_results.split())
        if not stream.unused_data:
            return None
        data = zlib.decompress(stream.unused_data)
        end = item_row_bytes * len(stored.item_details.split())
        return Details(
            _from_bytes(data[:end], stored.item_details, _ITEM_DETAILS),
            _from_bytes(data[end:], stored.center_details, _CENTER_DETAILS),
        )

    def without_details(self) -> Self:
        if self.by_item is None:
            return self
        stream = zlib.decompressobj()
        stream.decompress(self.by_item[1:])
        return self.itemized(self.by_item.removesuffix(stream.unused_data))

    def with_details(self, details: Details) -> Self:
        stored, _ = self._unpack()
        data = _to_bytes(details.items, stored.item_details) + _to_bytes(details.centers, stored.center_details)
        return self.itemized((self.by_item or b"") + _compressed(data))

    def _unpack(self) -> tuple[_PackedFormat, bytes]:
        if not self.by_item:
            raise ValueError("This outcome has no results by item.")
        return _PACKED_FORMATS[self.by_item[0]], self.by_item[1:]


def price(layout: Layout, tally: Records, by_item: bool = False) -> Outcome:
    """Return the outcome that the items' tallies come to."""
    results = np.empty((len(ItemResults._fields), len(tally)))
    inventory, tardiness, ordering, due, on_time, units_due, units_on_time = _add_up(
        tally, layout.holding_cost, layout.tardiness_cost, layout.order_cost, layout.days - layout.warmup, results
    )
    version = max(_PACKED_FORMATS) if layout.has_further_costs else _USUAL_VERSION
    packed = _packed(results.take(layout.network.planned, axis=1), version) if by_item else None
    units = float(units_due), float(units_on_time)
    return Outcome(float(inventory), float(tardiness), float(ordering), int(due), int(on_time), packed, *units)


@brief_entry_point
def _add_up(
    tallies: Records, holding_cost: Floats, tardiness_cost: Floats, order_cost: Floats, days: int, results: Floats
) -> tuple[float, float, float, int, int, float, float]:
    """Fill `results` with the rows of ItemResults, and return the totals."""
    inventory = tardiness = ordering = 0.0
    due = on_time = 0
    units_due = units_on_time = 0.0
    for item, tally in enumerate(tallies):
        filled = min(tally.units_on_time, tally.units_due)  # The two may have been added up in another order.
        results[0, item] = tally.held / MINUTES_PER_DAY / days
        results[1, item] = tally.late * tardiness_cost[item] / MINUTES_PER_DAY / days
        results[2, item] = (
            tally.releases * order_cost[item] + tally.setup_cost + tally.price_cost + tally.overtime_cost
        ) / days
        results[3, item] = tally.orders_due / days
        results[4, item] = (tally.orders_due - tally.orders_on_time) / days
        results[5, item] = tally.units_due / days
        results[6, item] = (tally.units_due - filled) / days
        results[7, item] = tally.held_in_shop / MINUTES_PER_DAY / days
        results[8, item] = tally.write_off_cost / days
        results[9, item] = tally.price_cost / days
        results[10, item] = tally.overtime_cost / days
        results[11, item] = results[0, item] * holding_cost[item] * mean_discount(tally)
        inventory += results[0, item] * holding_cost[item] - results[11, item] + results[8, item]
        tardiness += results[1, item]
        ordering += results[2, item]
        due += tally.orders_due
        on_time += tally.orders_on_time
        units_due += tally.units_due
        units_on_time += filled
    return inventory, tardiness, ordering, due, on_time, units_due, units_on_time


@kernel
def mean_discount(tally: Any) -> float:
    return float(tally.discounted / tally.released) if tally.discounted else 0.0


def _packed(results: Floats, version: int) -> bytes:
    """Pack the rows of ItemResults. Each version's figures are the first of them."""
    figures = _PACKED_FORMATS[version].item_results.count(" ") + 1
    return bytes([version]) + _compressed(results[:figures].astype("<f4").tobytes())


def _compressed(data: bytes) -> bytes:
    """Return a zlib stream. Only runs of zeros repeat in such figures, and to seek nothing else is twice as fast."""
    stream = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return stream.compress(data) + stream.flush()


def _to_bytes(figures: Mapping[str, Floats], names: str) -> bytes:
    return np.array([figures[name] for name in names.split()], "<f4").tobytes()


def _from_bytes(data: bytes, stored_names: str, wanted: Iterable[str]) -> dict[str, Floats]:
    """Return the wanted figures. One that was not stored is NaN, or else one that only some plants have."""
    names = stored_names.split()
    rows = np.frombuffer(data, "<f4").astype(float).reshape(len(names), -1)
    figures = dict(zip(names, rows, strict=True)) | dict.fromkeys(
        set(_FURTHER_FIGURES) - set(names), np.zeros(rows.shape[1])
    )
    return {name: figures[name] if name in figures else np.full(rows.shape[1], np.nan) for name in wanted}
