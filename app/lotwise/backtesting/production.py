"""Compares the time that production orders took with the time that the simulated lots take."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from lotwise.backtesting.measures import HALF_A_DAY, Evidence, MeasureComparison
from lotwise.backtesting.period import ReplayPeriod
from lotwise.backtesting.policies import ReplayResults
from lotwise.backtesting.results import Measure
from lotwise.notices import Notice
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.cleaning import impossible_times
from lotwise.plant.fitting.lines import Ints, Lines, ratio
from lotwise.plant.load import Load, loads
from lotwise.plant.model import MINUTES_PER_DAY, Plant, Receipt
from lotwise.plant.structure import daily_usage, routings
from lotwise.text import count_of, some_of

_MAX_LOAD = 0.97
_DROPPED_BY_DATES = 0.25  # days: half of one for a lot that starts as the day begins, and none for one at any hour

_MIN_ORDERS = 15
_MIN_ORDERS_OF_AN_ITEM = 5
_WITHOUT_RELEASE_DATES = ("odoo", "erpnext", "frepple")  # these ERPs date an order's first start


def without_first_queue(plant: Plant, days: Floats, lots_per_day: Floats) -> Floats:
    """Estimate the `days` of each replication and item from the first start on, as some ERPs date an order.

    What is not work or transport is waiting. All of it is the first queue if there is one step, and else a share.
    """
    usage = daily_usage(plant)
    steps = routings(plant)
    centers = {each.work_center: each for each in loads(plant, usage)}
    busy, first_share = np.zeros((2, len(plant.items)))
    for place, item in enumerate(plant.items):
        if not (lots_per_day[place] and steps[item.code]):
            continue
        queues = []
        for step in steps[item.code]:
            center = centers[step.work_center]
            minutes_a_day = max(1.0, 60 * center.hours_per_day / center.machines)
            work = step.visit_share * step.mean_minutes(usage[item.code] / lots_per_day[place]) / minutes_a_day
            busy[place] += work + (step.visit_share * step.move_time.mean / MINUTES_PER_DAY if step.move_time else 0)
            queues.append(work * _queue_factor(center))
        first_share[place] = queues[0] / sum(queues) if any(queues) else 1.0
    from_start: Floats = days - first_share * (days - (busy - _DROPPED_BY_DATES).clip(0)).clip(0)
    return from_start


def _queue_factor(center: Load) -> float:
    """Return the wait for each day of work, by Sakasegawa's approximation of an M/M/c queue."""
    load = min(center.load, _MAX_LOAD)
    return math.pow(load, math.sqrt(2 * (center.machines + 1)) - 1) / (center.machines * (1 - load))


def production_orders(plant: Plant, receipts: Sequence[Receipt]) -> Lines:
    """Return the days that the finished orders took, from the receipts of the items that are made on a routing."""
    steps = routings(plant)
    places = {item.code: place for place, item in enumerate(plant.items) if steps[item.code]}
    finished = [each for each in receipts if each.item in places and (each.quantity is None or each.quantity > 0)]
    return Lines(
        len(plant.items),
        np.array([places[each.item] for each in finished], np.int64),
        np.array([each.order_date.toordinal() for each in finished], np.int64),
        np.array([(each.receipt_date - each.order_date).days for each in finished], float),
    ).by_day()


def compare_production(plant: Plant, orders: Lines, replayed: ReplayResults, period: ReplayPeriod) -> Evidence:
    """Compare the items that have both orders and simulated lots. With no routing in use, no evidence is missing."""
    impossible = impossible_times(orders) if len(orders.day) else np.zeros(0, bool)
    shop = _ProductionTimes(plant, orders.where(~impossible), replayed)
    notes = []
    if dropped := int(impossible.sum()):
        what = f"{count_of(dropped, 'production order')} that ended before the start, or implausibly long after it"
        notes.append(Notice("production_orders_not_compared", f"Not compared: {what}.", orders=dropped))
    if not len(shop.compared):
        missing = "the receipts have no finished production orders of those days" if shop.is_in_use else None
        return Evidence(notes=notes, missing=missing)

    # Lots are released as a day begins, so that dates drop about half of their last day.
    pooled = ratio((replayed.lots * replayed.lot_days).sum(axis=0), replayed.lots.sum(axis=0))
    from_release = (np.where(replayed.lots > 0, replayed.lot_days, pooled) - HALF_A_DAY).clip(0)
    from_start = without_first_queue(plant, from_release, shop.lots / (period.last + 1 - period.first))
    if plant.settings.profile not in _WITHOUT_RELEASE_DATES:
        evidence = shop.compare(from_release, "from their release")
        if _differs(evidence) and _agrees(shop.compare(from_start, "")):
            message = "The production time would agree if order_date were an order's first start, not its release."
            notes.append(Notice("order_date_may_be_start", message, "warning"))
    else:
        evidence = shop.compare(from_start, "from their first start")
        if _differs(evidence) and _agrees(shop.compare(from_release, "")):
            # Such an ERP keeps the date of the release where nobody books the start.
            missing = "the production time agrees only if the ERP's start dates are in fact those of release"
            evidence = Evidence([replace(evidence.measures[0], finding="unclear")], missing=missing)
    return evidence._replace(notes=notes)


def _differs(evidence: Evidence) -> bool:
    return any(each.finding == "differs" for each in evidence.measures)


def _agrees(evidence: Evidence) -> bool:
    return all(each.finding == "agrees" for each in evidence.measures)


class _ProductionTimes:
    """The production orders beside the `lots` of a mean replication. An item is its place among the plant's items."""

    def __init__(self, plant: Plant, orders: Lines, replayed: ReplayResults) -> None:
        self._plant = plant
        self._orders = orders
        self.lots = replayed.lots.mean(axis=0)
        self.compared = np.flatnonzero((self.lots > 0) & (orders.count > 0))
        steps = routings(plant)
        self._visitors = defaultdict(list)
        for place in np.flatnonzero((self.lots > 0) | replayed.used.any(axis=0)).tolist():
            for center in dict.fromkeys(step.work_center for step in steps[plant.items[place].code]):
                self._visitors[center].append(place)
        self.is_in_use = bool(self._visitors)

    def compare(self, days: Floats, counted: str) -> Evidence:
        counts = self._orders.count[self.compared]
        times = self._comparison(days, self.compared)
        basis = f"{count_of(counts.sum(), 'order')} of {count_of(len(counts), 'item')}, {counted}."
        measure = times.measure(basis)
        if missing := _why_no_evidence(measure, int(counts.sum())):
            return Evidence([replace(measure, finding="no evidence")], missing=missing)
        measures = [measure] if measure.finding == "differs" else [measure, *self._worst_center(days)]
        missing = "the gap in production time is too wide to agree, but may be chance"
        gaps = times.gaps(counts >= _MIN_ORDERS_OF_AN_ITEM)
        return Evidence(measures, gaps, missing=self._unseen() if measure.finding == "agrees" else missing)

    def _worst_center(self, days: Floats) -> list[Measure]:
        """Return the measure of the work centre that differs most, whose error can vanish in the plant's figure."""
        measures = []
        for center, visitors in self._visitors.items():
            places = np.intersect1d(visitors, self.compared)
            if (count := int(self._orders.count[places].sum())) >= _MIN_ORDERS:
                measure = self._comparison(days, places).measure(f"{count_of(count, 'order')} that pass {center}.")
                measures.append(replace(measure, name="center_time", label="Production time at one work centre"))
        differing = (each for each in measures if each.finding == "differs")
        return sorted(differing, key=lambda each: abs(each.history - each.simulated) / each.tolerance)[-1:]

    def _unseen(self) -> str | None:
        """Name the work centres that have lots to speak of, and no order in the history."""
        centers = [
            center
            for center, visitors in self._visitors.items()
            if self.lots[visitors].sum() >= _MIN_ORDERS and not self._orders.count[visitors].any()
        ]
        return f"no finished production order passed {some_of(centers)}" if centers else None

    def _comparison(self, days: Floats, places: Ints) -> MeasureComparison:
        """Weigh each item by its orders, and widen the range if there are fewer orders than simulated lots."""
        counts = self._orders.count[places]
        codes = [self._plant.items[place].code for place in places.tolist()]
        widening = math.sqrt(max(1.0, self.lots[places].sum() / counts.sum()))
        history = self._orders.mean[places]
        return MeasureComparison("production_time", codes, counts / counts.sum(), history, days[:, places], widening)


def _why_no_evidence(measure: Measure, orders: int) -> str | None:
    if orders < _MIN_ORDERS:
        return f"the receipts have only {count_of(orders, 'finished production order')}, and it takes {_MIN_ORDERS}"
    if measure.finding == "agrees" and measure.simulated < HALF_A_DAY:
        return "lots take under a day, which dates are too coarse to check"
    return None
