"""Input uncertainty: each replication samples how far the plant's demand and times are from the master data."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtr, ndtri

from lotwise.plant.alternatives import shared_routings
from lotwise.plant.calendars import available_minutes
from lotwise.plant.distributions import MAX_CV, Constant, Distribution, Floats, Gamma, Uniform
from lotwise.plant.load import loads
from lotwise.plant.model import SMALLEST, profile_of
from lotwise.plant.structure import daily_usage, net_usage, unit_minutes
from lotwise.plant.uncertainty import DemandUncertainty, Uncertainty
from lotwise.simulation.customers import MONTH, Deviations
from lotwise.simulation.layout import Layout
from lotwise.simulation.streams import first_draw, generator
from lotwise.simulation.variates import StandardNormal, Variates

# A replication that is this much later than a fresh one is its inner replication. It has the same items, suppliers
# and machines, but other customers, and the business as a whole moves another way.
INNER_OFFSET = 1_000_000

# Each of these may be off by so many times the stated share.
RUN_ERROR = 0.25
SETUP_ERROR = 1.0
SUPPLIER_ERROR = 0.5  # It applies once to all suppliers, and once more to each.
_ITEM_DRIFT = 0.5  # It is a coefficient of variation.

_CORRELATION_DAYS = 365
_LASTING = 0.5  # This share of a drift's variance stays for the whole replication.
_MAX_LOAD = 0.95
_MAX_SHARE_OF_THE_SLACK = 1 / 3
_MAX_DEVIATIONS = 3.0
_GOLDEN = (math.sqrt(5) - 1) / 2


class SampledPlant(NamedTuple):
    """One replication's deviations from the master data. `timings` has a factor for each of the layout's."""

    demand: Deviations
    timings: Floats


def level_rank(seed: int, replication: int) -> float:
    """Return where the plant's level of demand lies, from 0 to 1.

    It weighs most, so successive replications cover its range evenly, as a Weyl sequence does.
    """
    return (generator(seed, 0, "first level").random() + replication * _GOLDEN) % 1


class PlantSampler:
    def __init__(self, layout: Layout, uncertainty: Uncertainty) -> None:
        self._layout = layout
        self._uncertainty = uncertainty
        sold = [demand.item for demand in layout.demand if demand]
        known = {error.item: error for error in uncertainty.demand}
        stated = DemandUncertainty("", 1.0, 0.0, 0.0)
        errors = [known.get(code, stated) for code in sold]
        self._levels = Variates.of(
            ("level", code, _factor(error.rate_cv)) for code, error in zip(sold, errors, strict=True)
        ).scaled(np.array([error.level for error in errors]))
        self._size_cvs = np.array([error.size_cv for error in errors])
        self._shocks = Variates.of(("shocks", code, StandardNormal()) for code in sold)
        self._is_fitted = np.array([code in known for code in sold], bool)
        self._drifts = np.where(self._is_fitted, uncertainty.item_drift, _ITEM_DRIFT * uncertainty.share)
        self._moves = _moves((layout.days - 1) // MONTH + 1)
        supply = {error.item: error.cv for error in uncertainty.supply}
        supplied = [
            (f"{item.code}/{place}" if place else item.code, route["supply"] + place, supply.get(item.code))
            for item, route in zip(layout.network.items, layout.routes, strict=True)
            for place in range(len(layout.network.terms.get(item.code, [item])))
            if route["first_step"] == route["end_step"] and layout.timings[route["supply"] + place].distribution.mean
        ]
        reach = SUPPLIER_ERROR * uncertainty.share
        self._supplied = np.array([timing for _, timing, _ in supplied], np.int64)
        self._suppliers = Variates.of(
            ("supplier", code, _factor(cv) if cv else _within(reach)) for code, _, cv in supplied
        )
        self._all_suppliers = Variates.of([("suppliers", "", _within(reach))])
        self._times = Variates.of(("times", center.code, Uniform(0, 2)) for center in layout.work_centers)
        self._plant_level = Variates.of([("plant level", "", StandardNormal())])
        self._capacity = _Capacity(layout)
        # A forecast knows what the history says, and not what a replication draws.
        levels = np.array([known.get(code, stated).level for code in layout.forecast_errors])
        self.forecasts = layout.expected_forecasts * levels[:, None]

    def draw(self, seed: int, replication: int) -> SampledPlant:
        is_inner = replication > 2 * INNER_OFFSET
        (common,) = self._plant_level.table(first_draw(seed, replication), len(self._moves))
        if not is_inner:
            common[0] = ndtri(level_rank(seed, replication))
        first = first_draw(seed, replication - INNER_OFFSET * is_inner)
        demand = self._demand(first, common)
        timings = np.ones(len(self._layout.timings))
        timings[self._supplied] = self._all_suppliers.one(0, first) * self._suppliers.table(first, 1)[:, 0]
        if self._layout.work_centers:
            self._slow_machines(first, timings, demand)
        return SampledPlant(demand, timings)

    def _demand(self, first: int, common: Floats) -> Deviations:
        """Return each sold item's deviations. All share `common`."""
        shocks = self._shocks.table(first, 1 + len(self._moves))
        rates = _lognormal(shocks[:, 1:] @ self._moves, self._drifts[:, None])
        rates *= self._levels.table(first, 1)
        of_history = _lognormal(common @ self._moves, self._uncertainty.plant_drift)
        as_stated = 1 + self._uncertainty.share * (2 * ndtr(common[0]) - 1)
        rates *= np.where(self._is_fitted[:, None], of_history, as_stated)
        return Deviations(rates, _lognormal(shocks[:, 0], self._size_cvs))

    def _slow_machines(self, first: int, timings: Floats, demand: Deviations) -> None:
        steps = self._layout.steps
        errors = self._times.table(first, 2) - 1
        runs, setups = 1 + (self._uncertainty.share * errors * [RUN_ERROR, SETUP_ERROR]).T
        relief = self._capacity.relief(demand.rates * demand.sizes[:, None], runs, setups)
        timings[steps["run"]] = (runs * relief)[steps["work_center"]]
        timings[steps["setup"]] = (setups * relief)[steps["work_center"]]


def _factor(cv: float) -> Distribution:
    return Gamma(1.0, min(cv, MAX_CV) ** 2) if cv >= SMALLEST else Constant(1.0)


def _within(reach: float) -> Distribution:
    return Uniform(1 - reach, 1 + reach) if reach >= SMALLEST else Constant(1.0)


class _Capacity:
    """The capacity that a replication adds to an overloaded plant, as its owner would. No parameters could serve it."""

    def __init__(self, layout: Layout) -> None:
        plant = layout.plant
        usage = daily_usage(plant)
        available = np.maximum(list(available_minutes(plant).values()), 1e-9)
        sold = [item for item, demand in enumerate(layout.demand) if demand]
        daily = np.array([demand.daily_demand for demand in layout.demand if demand])
        minutes = _minutes_by_center(layout, usage)[sold]
        self._loads = sparse.csr_array((minutes * daily[:, None] / available).T)
        stated = loads(plant, usage)
        least = np.array([each.least for each in stated])
        self._setups = np.nan_to_num(least - [each.run for each in stated])
        self._ceiling = np.maximum(least + np.maximum(1 - least, 0) * _MAX_SHARE_OF_THE_SLACK, _MAX_LOAD)

    def relief(self, demand: Floats, runs: Floats, setups: Floats) -> Floats:
        """Return the factor on each work centre's times that keeps its unavoidable load under the ceiling."""
        busiest = (self._loads @ demand).max(axis=1, initial=0.0) * runs + self._setups * setups
        relief: Floats = self._ceiling / np.maximum(busiest, self._ceiling)
        return relief


def _minutes_by_center(layout: Layout, usage: Mapping[str, float]) -> sparse.csr_array:
    """Return the minutes that a good unit of each item takes of each work centre, with its components."""
    plant = layout.plant
    items = layout.network.items
    profile = profile_of(plant)
    steps = shared_routings(plant)
    per_unit = unit_minutes(plant)
    centers = {center.code: place for place, center in enumerate(layout.work_centers)}
    own = net_usage(plant, usage)
    started = [
        profile.started_per_good(item) * (own[item.code] / usage[item.code] if usage[item.code] else 1)
        for item in items
    ]

    def table(cells: Iterable[tuple[int, int, float]], columns: int) -> sparse.csr_array:
        item, column, values = np.reshape(list(cells), (-1, 3)).T
        places = item.astype(np.int64), column.astype(np.int64)
        return sparse.csr_array((values * np.take(started, places[0]), places), shape=(len(items), columns))

    work = ((n, centers[step.work_center], per_unit(step)) for n, item in enumerate(items) for step in steps[item.code])
    needs = table(((n, *need) for n, each in enumerate(layout.network.needs) for need in each), len(items))
    minutes = below = table(work, len(centers))
    while (below := needs @ below).nnz:
        minutes = minutes + below
    return minutes


def _moves(months: int) -> Floats:
    """Return the matrix that turns independent shocks into a path of variance 1: the first lasts, the others fade."""
    kept = math.exp(-MONTH / _CORRELATION_DAYS)
    fading = np.triu(kept ** np.abs(np.arange(months) - np.arange(months)[:, None]))
    fading[1:] *= math.sqrt(1 - kept**2)
    return np.vstack([np.full(months, math.sqrt(_LASTING)), math.sqrt(1 - _LASTING) * fading])


def _lognormal(normal: Floats, cv: Floats | float) -> Floats:
    variance = np.log1p(np.square(cv))
    factors: Floats = np.exp(np.sqrt(variance) * normal.clip(-_MAX_DEVIATIONS, _MAX_DEVIATIONS) - variance / 2)
    return factors
