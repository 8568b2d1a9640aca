"""The stock on hand, against what the replications end with."""

import numpy as np

from lotwise.backtesting.measures import Comparison, Evidence
from lotwise.backtesting.replay import Replayed
from lotwise.plant.model import Plant
from lotwise.text import count_of


def stock_lack(plant: Plant) -> str | None:
    """Why it is no evidence."""
    stocked = [item for item in plant.planned_items if item.on_hand > 0]
    if not stocked:
        return "no item has an on_hand"
    return None if any(map(plant.unit_value, stocked)) else "no item in stock has a unit_cost"


def compare_stock(plant: Plant, replayed: Replayed) -> Evidence:
    """Of the items that the replay used. Its parameters do not decide how much there is of a dead one."""
    values = np.array([plant.unit_value(item) if item.source in ("make", "buy") else 0.0 for item in plant.items])
    on_hand = np.array([item.on_hand for item in plant.items]).clip(0) * values
    used = replayed.used.any(axis=0) & (values > 0)
    notes = []
    if len(idle := on_hand[~used & (on_hand > 0)]):
        notes.append(f"The stock leaves out {count_of(len(idle), 'item')} that no sale needs, worth {idle.sum():,.0f}.")
    if not used.any():
        return Evidence(notes=notes)
    codes = [plant.items[place].code for place in np.flatnonzero(used).tolist()]
    stock = Comparison("stock_value", codes, np.ones(len(codes)), on_hand[used], (replayed.stock * values)[:, used])
    return Evidence([stock.measure(f"One snapshot of {count_of(len(codes), 'item')}.")], stock.gaps(), notes)
