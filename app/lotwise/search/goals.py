"""Goals are the floors on service and fill rate and the caps on stock, which only a simulation can check."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, get_args

import numpy as np
from msgspec.structs import replace
from scipy import sparse

from lotwise.errors import LotwiseError
from lotwise.notices import Notice, listing, option
from lotwise.plant.distributions import Floats
from lotwise.plant.gaps import fill_gaps, sold_items
from lotwise.plant.model import SMALLEST, Plant
from lotwise.plant.naming import CodeBook
from lotwise.plant.sites import at_site, site_of
from lotwise.plant.structure import item_classes
from lotwise.search.options import FillRateKind, GoalKind, Requirements, ServiceKind
from lotwise.simulation.outcome import ItemResults, Outcome
from lotwise.stats.ratios import pooled_ratios
from lotwise.text import some_of

EACH = "*"
_FINEST_SHARE = 1e-4  # of late orders or units: a floor of 100 % allows none, and nothing can be divided by that


class Goal(NamedTuple):
    kind: GoalKind
    subject: str
    required: float


class Goals:
    """A plant's goals as arrays, with one entry for each goal.

    Each goal caps a ratio: that of late orders to those due, of late units to those due (`on_units`), or of the
    stock to 1 (`on_stock`). Stock counts by its value (`on_value`), or by the storage space that it takes (`on_space`).
    `members[goal, item]` is 1 where the item counts towards the goal.
    """

    def __init__(self, plant: Plant, requirements: Requirements) -> None:
        self.plant = plant
        items = plant.planned_items
        goals = dict(_floors(plant, requirements))
        if requirements.max_stock_value is not None:
            goals[Goal("stock_value", "", requirements.max_stock_value)] = list(range(len(items)))
        for site, cap in requirements.max_storage_space.items():
            rows = [row for row, item in enumerate(items) if item.unit_space and site in ("", item.site)]
            goals[Goal("storage_space", site and at_site(EACH, site), cap)] = rows
        self.all = list(goals)
        pairs = [(place, row) for place, rows in enumerate(goals.values()) for row in rows]
        cells = np.array(pairs, int).reshape(-1, 2)
        self.members = sparse.csr_array((np.ones(len(cells)), tuple(cells.T)), shape=(len(goals), len(items)))
        self.on_value = np.array([goal.kind == "stock_value" for goal in goals], bool)
        self.on_space = np.array([goal.kind == "storage_space" for goal in goals], bool)
        self.on_stock = self.on_value | self.on_space
        self.on_units = np.array([goal.kind in get_args(FillRateKind) for goal in goals], bool)
        self.on_orders = ~(self.on_stock | self.on_units)
        self._on_plant = np.array([goal.kind in ("plant_service", "plant_fill_rate") for goal in goals], bool)
        required = np.array([goal.required for goal in goals], float)
        self.allowed = np.where(self.on_stock, required, 1 - required)
        self.scale = np.maximum(self.allowed, _FINEST_SHARE)
        self.unit_value = np.array([plant.unit_value(item) for item in items], float)
        self._unit_space = np.array([item.unit_space or 0.0 for item in items], float)

    def amounts(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """Return the ratios' numerators and denominators."""
        results = outcome.item_results()
        late = self.summed(results.orders_late, results.units_late)
        due = self.summed(results.orders_due, results.units_due)
        if outcome.orders_due:  # a phantom that is sold counts too
            filled = (outcome.units_on_time or 0.0) / outcome.units_due if outcome.units_due else np.nan
            on_time = np.where(self.on_units, filled, outcome.orders_on_time / outcome.orders_due)
            late = np.where(self._on_plant, due * (1 - on_time), late)
        above = np.where(self.on_value, self.unit_value @ results.stock, late)
        if self.on_space.any():
            above = np.where(self.on_space, self.members @ self.space(results), above)
        return above, np.where(self.on_stock, 1.0, due)

    def space(self, results: ItemResults) -> Floats:
        """Return the mean storage space that each item takes. What is in the shop or in transit takes none."""
        space: Floats = self._unit_space * (results.stock - results.in_shop)
        return space

    def by_item(self, outcome: Outcome) -> sparse.csr_array:
        """Return what each planned item adds to each numerator, as `[goal, item]`: its lateness or its stock.

        A row adds up to its numerator, unless the goal is a floor for a whole plant that also sells phantoms.
        """
        results = outcome.item_results()
        values = self.unit_value * results.stock
        figures = np.array([results.orders_late, results.units_late, values, self.space(results)])
        figure_of = np.select([self.on_units, self.on_value, self.on_space], [1, 2, 3], 0)
        places, rows = self.members.nonzero()
        return sparse.csr_array((figures[figure_of[places], rows], (places, rows)), shape=self.members.shape)

    def summed(self, orders: Floats, units: Floats) -> Floats:
        """Return each goal's sum over its items: of their `units` if it is a fill rate, and else of their `orders`."""
        sums: Floats = self.members @ orders
        return np.where(self.on_units, self.members @ units, sums) if self.on_units.any() else sums

    def ratios(self, outcomes: Sequence[Outcome]) -> Floats:
        """Return a row for each outcome. A column's mean is the pooled ratio, and its spread gives the interval."""
        above, below = np.array([self.amounts(outcome) for outcome in outcomes]).transpose(1, 0, 2)
        return pooled_ratios(above, below)

    def excess(self, outcomes: Sequence[Outcome]) -> Floats:
        """Return by how much each goal is missed, as a share of what it allows, or 0 if it is met."""
        excess: Floats = np.maximum(self.ratios(outcomes).mean(axis=0) - self.allowed, 0.0) / self.scale
        return excess

    def item_floors(self) -> Floats:
        """Return the highest floor that each item counts towards, or 0."""
        return self.highest(np.where(self.on_stock, 0.0, 1 - self.allowed))

    def highest(self, by_goal: Floats) -> Floats:
        """Return each item's highest value among the goals that it counts towards."""
        by_item = np.zeros(self.members.shape[1])
        places, rows = self.members.nonzero()
        np.maximum.at(by_item, rows, by_goal[places])
        return by_item


def _floors(plant: Plant, requirements: Requirements) -> Iterator[tuple[Goal, list[int]]]:
    sold = sold_items(plant)
    classes = item_classes(plant)
    items = {item.code: [row] for row, item in enumerate(plant.planned_items) if item.code in sold}
    by_class: defaultdict[str, list[int]] = defaultdict(list)
    for code, rows in items.items():
        if code in classes:
            by_class[classes[code]] += rows
    by_site = {site: [row for code, (row,) in items.items() if site_of(code) == site] for site in plant.sites}
    groups: dict[str, dict[str, list[int]]] = {"class": dict(sorted(by_class.items())), "item": items}
    groups["site"] = {site: rows for site, rows in by_site.items() if rows}
    measures = (
        ("min_service", get_args(ServiceKind), requirements.min_service, requirements.service_floors),
        ("min_fill_rate", get_args(FillRateKind), requirements.min_fill_rate, requirements.fill_rate_floors),
    )
    for option_name, (plant_kind, *group_kinds), plant_floor, floors in measures:
        if plant_floor is not None:
            yield Goal(plant_kind, "", plant_floor), [row for (row,) in items.values()]
        asked = [(*_resolved(text, groups, option_name), floor) for text, floor in floors.items()]
        # Where several floors name the same thing, the one that names the fewest holds.
        asked.sort(key=lambda each: (each[0] != EACH, -len(each[2])))
        named = {(noun, name): floor for _, noun, names, floor in asked for name in names}
        kinds = dict(zip(groups, (*group_kinds, group_kinds[0]), strict=True))
        for noun, members in groups.items():
            for name, rows in members.items():
                if (floor := named.get((noun, name))) is not None:
                    # A site is the class of all its items.
                    yield Goal(kinds[noun], at_site(EACH, name) if noun == "site" else name, floor), rows


def _resolved(text: str, groups: dict[str, dict[str, list[int]]], option_name: str) -> tuple[str, str, list[str]]:
    """Return the name in a floor, whether it is a class's, an item's or a site's, and all that it stands for."""
    noun, _, name = text.partition(":")
    if noun in groups and ((names := _meant_by(name, groups[noun])) or (name == EACH and noun != "site")):
        return name, noun, names
    found = {noun: names for noun, members in groups.items() if text != EACH and (names := _meant_by(text, members))}
    if len(found) > 1:
        one, other = sorted(found, key=lambda noun: noun != "item")[:2]
        both = f"{text} is {'an' if one == 'item' else 'a'} {one} and a {other}"
        raise LotwiseError(f"{option(option_name)}: {both}. Write {one}:{text} or {other}:{text}.")
    if not found:
        sites = f" The sites that sell are {some_of(list(groups['site']))}." if groups["site"] else ""
        raise LotwiseError(
            f"{option(option_name)}: {text} is no item that is sold, and no class of such items. "
            f"The items are {some_of(list(groups['item']))}, and the classes {some_of(list(groups['class']))}.{sites}"
        )
    return text, *found.popitem()


def _meant_by(name: str, members: Collection[str]) -> list[str]:
    """Return the members that a name means. BOLT is that item at each site, and *@Graz each item at that site."""
    if name == EACH:
        return list(members)
    if name.startswith(f"{EACH}@") and (here := [each for each in members if site_of(each) == name[2:]]):
        return here
    return [name] if name in members else [code for code in CodeBook(members).meant_by(name) if code in members]


def check_space_caps(plant: Plant, requirements: Requirements) -> list[Notice]:
    """Refuse a cap on storage space that nothing counts towards. Warn of the items that the caps can't count."""
    caps = requirements.max_storage_space
    if not caps:
        return []
    name = option("max_storage_space")
    items = plant.planned_items
    sites = plant.sites
    for site in caps:
        if site and site not in sites:
            known = f"The sites are {some_of(sites)}." if sites else "The plant is one site, so give the number alone."
            raise LotwiseError(f"{name}: there is no site {site}. {known}")
        if not any(item.unit_space for item in items if site in ("", item.site)):
            raise LotwiseError(
                f"{name}: no planned item{site and f' at {site}'} has a unit_space, the storage space of one unit."
            )
    uncounted = [item.code for item in items if item.unit_space is None and ("" in caps or item.site in caps)]
    summary = "These have no unit_space, so the cap on storage space does not count them"
    return listing("unit_space_missing", summary, uncounted, "warning")


def with_nominal_lateness(plant: Plant) -> Plant:
    """Return the plant with lateness that costs as much as stock, for a frontier.

    If lateness were free, it would be best to leave some customers waiting for ever.
    """
    filled = fill_gaps(plant).plant
    costs = (filled.holding_cost(item) for item in filled.items)
    return replace(plant, items=tuple(replace(i, tardiness_cost=c) for i, c in zip(plant.items, costs, strict=True)))


def with_floors_to_go_by(plant: Plant, requirements: Requirements) -> Plant:
    """Return the plant with a tiny cost of lateness for each item that has a floor and no such cost.

    Free lateness locks an item's safety stock, which a floor must be able to move. A floor for something that the plant
    does not sell is refused.
    """
    if not requirements.has_goals:
        return plant
    floors = Goals(fill_gaps(plant).plant, requirements).item_floors()
    free = {
        item.code for item, floor in zip(plant.planned_items, floors, strict=True) if floor and item.tardiness_cost == 0
    }
    return replace(
        plant, items=tuple(replace(i, tardiness_cost=SMALLEST) if i.code in free else i for i in plant.items)
    )
