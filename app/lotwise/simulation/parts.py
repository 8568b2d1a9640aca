"""The compiled engine simulates a plant's independent parts one after the other, so that each fits into the cache."""

from typing import NamedTuple, Self

import numpy as np

from lotwise.jit import Records, record
from lotwise.mrp.network import spans
from lotwise.simulation.variates import Ints

# A part has items[first_item:end_item] of the `Parts`, and likewise its supplies.
PART = record(first_item=np.int64, end_item=np.int64, first_supply=np.int64, end_supply=np.int64)


class Parts(NamedTuple):
    """The items and the open supplies, part by part. `rows` has each item's place within its part."""

    spans: Records
    items: Ints
    supplies: Records
    rows: Ints

    @classmethod
    def of(cls, part_of_item: Ints, supplies: Records) -> Self:
        sizes = np.bincount(part_of_item)
        part_of_supply = part_of_item[supplies["item_number"]]
        parts = np.zeros(len(sizes), PART)
        parts["first_item"], parts["end_item"] = spans(sizes.tolist())
        parts["first_supply"], parts["end_supply"] = spans(np.bincount(part_of_supply, minlength=len(sizes)).tolist())
        items = part_of_item.argsort(stable=True)
        rows = items.argsort() - parts["first_item"][part_of_item]
        return cls(parts, items, supplies[part_of_supply.argsort(stable=True)], rows)
