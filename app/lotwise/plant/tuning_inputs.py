"""An item's tuning inputs are all that its best parameters depend on, in a form that tells a change from a wobble."""

import hashlib
import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Self

from msgspec import Struct
from msgspec.structs import astuple, replace

from lotwise.plant.distributions import Constant, Distribution, variance_of
from lotwise.plant.entities import PLANT_ENTITIES
from lotwise.plant.forecasts import forecast_errors
from lotwise.plant.load import loads
from lotwise.plant.model import PARAMETERS, PLANT_CALENDAR, Item, Plant
from lotwise.plant.structure import alternative_steps, components, daily_usage, net_usage
from lotwise.plant.uncertainty import Uncertainty

# Costs are flat near their optimum: a lot that suits a tenth less demand costs 0.1 % more.
TOLERANCE = 0.1

# Today's stock and orders have no part in the steady state. Forecasts and the BOM count by what is made of them.
_LEFT_OUT = (
    "open_orders", "stock_lots", "opening_lots", "stock_outs", "weekly_demand", "weekly_costs", "importance",
    "forecasts", "bom", "items",
)  # fmt: skip
_EXACT = ("limits", "ranges", "price_breaks")
_NO_INPUTS: dict[str, Any] = {"on_hand": 0, "lot_rule": "lot_for_lot", "item_class": None, "unit_space": None}
_NO_INPUTS |= dict.fromkeys(PARAMETERS, 0)

Row = Sequence[Any]


class Inputs(Struct, frozen=True, array_like=True):
    """Some rows of data: a `digest` of what must be equal, and the packed `figures` that may move a little."""

    digest: bytes
    figures: bytes

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        parts = sorted(map(_split, rows))
        digest = hashlib.blake2b("".join(text for text, _ in parts).encode(), digest_size=8).digest()
        return cls(digest, array("f", [figure for _, figures in parts for figure in figures]).tobytes())

    def is_like(self, other: "Inputs") -> bool:
        pairs = zip(array("f", self.figures), array("f", other.figures), strict=True)
        return self.digest == other.digest and all(math.isclose(*pair, rel_tol=TOLERANCE) for pair in pairs)


def shared_inputs(plant: Plant, options: Row) -> Inputs:
    """Return what reaches every item: the settings, the plant's calendar, its drift, and the run's `options`."""
    error = plant.uncertainty or Uncertainty(0.0)
    shifts = [astuple(shift) for shift in plant.calendars if shift.calendar == PLANT_CALENDAR]
    # A small error's own relative change says nothing.
    drifts = 1 + 2 * error.item_drift, 1 + 2 * error.plant_drift
    return Inputs.of([(repr(plant.settings), repr(error.share), *drifts), options, *shifts])


def item_inputs(plant: Plant) -> dict[str, Inputs]:
    """Return each planned item's inputs. Its parameters are none of them, since a search sets those."""
    rows = _rows_by_owner(plant, "items")
    usage = daily_usage(plant)
    centers = _center_rows(plant, usage)
    routed = {step.item for step in plant.routings}
    for code, center in {(step.item, step.work_center) for step in (*plant.routings, *alternative_steps(plant))}:
        rows[code] += centers[center]
    for code, needs in components(plant).items():
        rows[code] += (("takes", component, quantity) for component, quantity in needs.items())
    for code, error in forecast_errors(plant).items():
        rows[code].append(("forecast", 1.0 + error))
    for limit in plant.erp_limits:
        rows[limit.item].append((repr(limit),))
    for each in plant.uncertainty.demand if plant.uncertainty else ():
        rows[each.item].append(("demand error", each.level, 1 + each.rate_cv, 1 + each.size_cv))
    own = net_usage(plant, usage)
    for item in plant.planned_items:
        rows[item.code] += (_item_row(item, item.code in routed), ("usage", usage[item.code], own[item.code]))
    return {item.code: Inputs.of(rows[item.code]) for item in plant.planned_items}


def _item_row(item: Item, is_routed: bool) -> Row:
    # An ERP that takes over a lead time leaves the old one as the actual supply time.
    supply_time = item.supply_time or (None if is_routed else Constant(float(item.lead_time)))
    bare = replace(item.unlabelled, supply_time=supply_time, **_NO_INPUTS)
    return (*astuple(bare), repr((item.min_lot, item.max_lot, item.lot_multiple)))


def _center_rows(plant: Plant, usage: dict[str, float]) -> dict[str, list[Row]]:
    """Return what each work centre is, with its setups and the time that running leaves, on which its queue depends."""
    rows = _rows_by_owner(plant, "work_centers")
    shifts = defaultdict(list)
    for shift in plant.calendars:
        shifts[shift.calendar].append(repr(shift))
    setups: defaultdict[str, float] = defaultdict(float)
    for step in plant.routings:
        setups[step.work_center] += step.minutes_per_lot * (usage[step.item] > 0)
    for center, load in zip(plant.work_centers, loads(plant, usage), strict=True):
        calendar = sorted(shifts[center.calendar]) if center.calendar else []
        rows[center.code].append((center.code, "".join(calendar), setups[center.code], 1 - load.run))
    return rows


def _rows_by_owner(plant: Plant, owners: str) -> defaultdict[str, list[Row]]:
    """Return the rows of the tables whose first code names one of the `owners`, items or work centres."""
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for entity in (each for each in PLANT_ENTITIES if each.code_columns and each.name not in _LEFT_OUT):
        if entity.fields[entity.code_columns[0]].refers_to == owners:
            place = entity.columns.index(entity.code_columns[0])
            for row in entity.rows_of(plant):
                rows[row[place]].append((entity.name, repr(row)) if entity.name in _EXACT else (entity.name, *row))
    return rows


def _split(row: Row) -> tuple[str, list[float]]:
    """Return a row's exact values as text, and its figures. A distribution counts by its mean and its spread."""
    exact = []
    figures: list[float] = []
    for value in row:
        if isinstance(value, float):
            exact.append("#")
            figures.append(value)
        elif isinstance(value, Struct) and isinstance(value, Distribution):
            exact.append("##")
            figures += (value.mean, value.mean + math.sqrt(variance_of(value)))
        elif isinstance(value, tuple):  # a season
            exact.append("#" * len(value))
            figures += value
        else:
            exact.append(value)
    return repr(exact), figures
