"""Generates a network: a works, and depots that stock its products and take over most of its customers."""

from collections import defaultdict
from functools import partial
from statistics import fmean
from typing import NamedTuple

from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.plant.distributions import Distribution
from lotwise.plant.generation.shapes import MAX_ITEMS, MIN_ITEMS, TRAITS, Shape, Traits
from lotwise.plant.generation.stages import (
    Family,
    Sampler,
    draw_families,
    lognormal,
    rounded,
    with_buffers,
    with_lots,
    with_owners,
    without_buffers,
)
from lotwise.plant.model import Demand, Item, Plant
from lotwise.plant.recoding import recoded
from lotwise.plant.sites import at_site, name_of
from lotwise.text import count_of

WORKS = "Works"

_STOCKED_SHARE = 0.85  # of the products, in a depot
_DIRECT_SHARE = 0.25  # of the depots' products, those that the works also sells itself
_TRANSIT_DAYS = 4.0
_TRANSFER_COST = 12.0  # to pick, ship and put away one order
_FREIGHT = (0.03, 0.1)  # of an item's value
_PATIENCE = 0.3  # A depot's customers wait for this share of the days that the works' do.
_CAUTION = 1.4  # Planners keep more where customers are impatient, and each level can keep the next one waiting.
_LOT_SHARE = 0.6  # A depot's lot lasts for this share of the days of the works'.


class Depot(NamedTuple):
    name: str
    size: float
    transit: Distribution
    freight: float


def generate_network(items: int, depots: int, shape: Shape, seed: int) -> Plant:
    """Return a works and its depots, with that many items at all sites together."""
    if not MIN_ITEMS + depots <= items <= MAX_ITEMS:
        limits = f"{MIN_ITEMS + depots:,} to {MAX_ITEMS:,} items"
        raise LotwiseError(f"A generated network with {count_of(depots, 'depot')} has {limits}, not {items:,}.")
    traits = TRAITS[shape]
    sampler = Sampler(f"{shape} {seed} with {depots} depots")
    families = _families_of_the_works(items, depots, traits, sampler)
    works = with_owners(without_buffers(families, traits, sampler), families, sampler)
    works = recoded(works, partial(at_site, site=WORKS))
    products = {at_site(code, WORKS) for family in families for code in family[0]}
    sites = [_depot(number, sampler) for number in range(1, depots + 1)]
    sales = [demand for demand in works.demand if demand.item in products]
    stocked_at = _assortments(sales, sites, items - len(works.items), sampler)
    network = _with_depots(works, stocked_at, traits, sampler)
    return with_buffers(network, traits._replace(caution=_CAUTION), sampler)


def _families_of_the_works(items: int, depots: int, traits: Traits, sampler: Sampler) -> list[Family]:
    """Return so many that the depots can make up the rest of the items by stocking the products."""
    sold_share = traits.spares_share + (1 - traits.spares_share) * fmean(levels[0] for levels in traits.levels)
    own = min(max(MIN_ITEMS, round(items / (1 + depots * _STOCKED_SHARE * sold_share))), items - depots)
    while True:
        families = draw_families(own, traits, sampler)
        if own + depots * sum(len(family[0]) for family in families) >= items:
            return families
        own += 1


def _depot(number: int, sampler: Sampler) -> Depot:
    transit = lognormal(sampler.around(_TRANSIT_DAYS, 0.4), sampler.uniform(0.15, 0.35))
    return Depot(f"Depot{number}", sampler.around(1, 0.4), transit, sampler.uniform(*_FREIGHT))


def _assortments(sales: list[Demand], depots: list[Depot], count: int, sampler: Sampler) -> dict[str, list[Depot]]:
    """Return the depots that stock each product. All have the best seller, and the large ones have most of the rest."""
    best = max(sales, key=lambda demand: demand.orders_per_day)
    worth = {
        (demand.item, depot): (demand is best, sampler.around(demand.orders_per_day * depot.size, 0.5))
        for demand in sales
        for depot in depots
    }
    chosen = set(sorted(worth, key=worth.__getitem__, reverse=True)[:count])
    stocked_at = defaultdict(list)
    for product, depot in filter(chosen.__contains__, worth):
        stocked_at[product].append(depot)
    return stocked_at


def _with_depots(works: Plant, stocked_at: dict[str, list[Depot]], traits: Traits, sampler: Sampler) -> Plant:
    """Add the depots' items, and share out each product's demand. Its sum stays, and so does the shop's load."""
    products = {item.code: item for item in works.items}
    direct = [demand for demand in works.demand if demand.item not in stocked_at]
    items = []
    sales = []
    for demand in (demand for demand in works.demand if demand.item in stocked_at):
        sizes = {depot: sampler.around(depot.size, 0.3) for depot in stocked_at[demand.item]}
        own = sampler.around(1, 0.3) * sampler.chance(_DIRECT_SHARE)
        for_each_size = demand.daily_demand / (own + sum(sizes.values()))
        if own:
            direct.append(replace(demand, daily_demand=rounded(own * for_each_size, 3)))
        notice = lognormal(demand.customer_lead_time.mean * _PATIENCE, 0.4)
        for depot, size in sizes.items():
            items.append(_stocked(products[demand.item], depot, sampler))
            daily = rounded(size * for_each_size, 3)
            sales.append(replace(demand, item=items[-1].code, daily_demand=daily, customer_lead_time=notice))
    # A depot's planner sizes its lots as a buyer would.
    lot_traits = traits._replace(lot_days=traits.lot_days * _LOT_SHARE)
    bought = with_lots(Plant(tuple(items), demand=tuple(sales)), lot_traits, sampler)
    transferred = (replace(item, source="transfer", from_site=WORKS) for item in bought.items)
    sold = {demand.item for demand in direct}
    own_items = (item if item.code in sold else replace(item, tardiness_cost=None) for item in works.items)
    return replace(works, items=(*own_items, *transferred), demand=(*direct, *sales))


def _stocked(product: Item, depot: Depot, sampler: Sampler) -> Item:
    return Item(
        at_site(name_of(product.code), depot.name),
        product.description,
        unit=product.unit,
        unit_cost=rounded((product.unit_cost or 0.0) * (1 + depot.freight), 4),
        tardiness_cost=product.tardiness_cost,
        order_cost=rounded(sampler.around(_TRANSFER_COST, 0.3)),
        supply_time=depot.transit,
        planner=product.planner,
    )
