"""Service, lateness and lead time, item by item, so that both sides weigh the same items alike."""

from datetime import date

import numpy as np

from lotwise.backtesting.measures import Comparison, Evidence
from lotwise.backtesting.orders import STILL_OPEN, UNKNOWN, Orders
from lotwise.backtesting.period import Period
from lotwise.backtesting.replay import Replayed
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Mask, Numbers, ratio
from lotwise.plant.model import Plant
from lotwise.text import count_of

MIN_LINES, _MIN_OF_AN_ITEM = 30, 10
# Lines without a ship date may well be the late ones, so an item with many of them is left out.
_KNOWN_OF_AN_ITEM, _KNOWN_OF_ALL = 0.8, 0.5


class Deliveries:
    """Of the lines whose fate is `known`. By due dates if most lines have one, or else from the order date."""

    def __init__(self, plant: Plant, orders: Orders, period: Period) -> None:
        orders = orders.where((orders.due >= period.start) & (orders.due <= period.last))
        self._plant, self._orders, self._period, self._due = plant, orders, period, period.has_due(orders)
        self.lines = int(self._due.sum())
        self._by_due_dates = orders.promised[self._due].sum() >= _KNOWN_OF_ALL * self.lines
        self._known = (orders.shipped != UNKNOWN) & (orders.promised | ~self._by_due_dates)
        known, due = (
            np.bincount(orders.item, lines, len(plant.items)) for lines in (self._known & self._due, self._due)
        )
        self._places = np.flatnonzero((known > 0) & (known >= _KNOWN_OF_AN_ITEM * due))
        self._counts, self._compared = known[self._places], int(known[self._places].sum())

    @property
    def lack(self) -> str | None:
        """Why they are no evidence."""
        if not np.isin(self._orders.shipped, (UNKNOWN, STILL_OPEN), invert=True).any():
            return "the sales have no ship_date"
        if self._compared < max(MIN_LINES, _KNOWN_OF_ALL * self.lines):
            return f"only {self._compared:,} of {self.lines:,} lines are of items whose sales mostly have a ship_date"
        return None

    def compare(self, replayed: Replayed) -> Evidence:
        orders, (_, first, last) = self._orders, self._period
        units = self._sum(orders.quantity * self._due)
        on_time = self._sum(self._due & (orders.shipped <= orders.due)) / self._counts
        overdue = (np.minimum(orders.shipped, last) - np.maximum(orders.due, first - 1)).clip(0)
        late = self._sum(orders.quantity * overdue) / units
        notice = self._sum(orders.quantity * self._due * (orders.due - orders.ordered)) / units
        early = self._sum(orders.quantity * self._due * (orders.due - orders.shipped).clip(0)) / units

        all_units = np.bincount(orders.item, orders.quantity * self._due, len(self._plant.items))
        service = replayed.service_level[:, self._places]
        # Dates round a delay up to whole days, which adds half a day to each.
        delay = ratio(replayed.overdue, all_units)[:, self._places] + (1 - service) / 2
        basis = f"{count_of(self._compared, 'line')} of {count_of(len(self._places), 'item')}."
        lead_time = self._comparison("order_to_ship", notice + late - early, notice + delay)
        enough = self._counts >= _MIN_OF_AN_ITEM
        if not self._by_due_dates:
            note = "Most sales lines have no due_date, so the service level can't be compared."
            return Evidence([lead_time.measure(basis)], lead_time.gaps(enough), [note, *self._notes()])

        level = self._comparison("service_level", on_time, service)
        measures = [
            level.measure(basis),
            *([self._item_service(level).measure(basis)] if len(self._places) > 1 else []),
            self._comparison("days_late", late, delay).measure(basis),
            lead_time.measure("Mostly the due dates, which are replayed.", is_evidence=False),
        ]
        return Evidence(measures, level.gaps(enough), self._notes())

    def _item_service(self, level: Comparison) -> Comparison:
        """Errors that cancel in the plant's figure show here. Each replication is held against the others' mean."""
        mean, count = level.simulated.mean(axis=0), len(level.simulated)
        others = np.abs(level.simulated - mean) * count / (count - 1)
        return self._comparison("item_service", np.abs(level.history - mean), others)

    def _comparison(self, name: str, history: Floats, simulated: Floats) -> Comparison:
        codes = [self._plant.items[place].code for place in self._places.tolist()]
        return Comparison(name, codes, self._counts / self._compared, history, simulated)

    def _sum(self, values: Numbers | Mask) -> Floats:
        sums = np.bincount(self._orders.item, values * self._known, len(self._plant.items))
        return sums[self._places].astype(float)

    def _notes(self) -> list[str]:
        orders, notes = self._orders, []
        if unknown := self.lines - self._compared:
            notes.append(
                f"{unknown:,} of {self.lines:,} lines are replayed but not compared, for want of a ship_date or a "
                "due_date. An unshipped line counts as late only if open_orders has it."
            )
        if len(overdue := orders.due[orders.shipped == STILL_OPEN]):
            oldest = date.fromordinal(overdue.min())
            notes.append(f"Still open, and counted as late: {count_of(len(overdue), 'line')}, due from {oldest} on.")
        if self._by_due_dates and (orders.shipped == orders.due)[self._known].all():
            notes.append("Every line shipped on its very due_date. Make sure that the ERP does not move due dates.")
        return notes
