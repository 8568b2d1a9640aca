"""Demand: a few items sell daily, and many now and then."""

from msgspec.structs import replace

from lotwise.plant.generation.dice import Dice, lognormal, rounded
from lotwise.plant.generation.products import Family
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.model import Demand, Plant

_SPARE_PART_SHARE = 0.05


def with_demand(plant: Plant, families: list[Family], traits: Traits, dice: Dice) -> Plant:
    demand = []
    for products, *below in families:
        volume = dice.around(1, 0.3)
        demand += [_demand(code, volume, traits, dice) for code in products]
        spares = [code for level in below[:-1] for code in level if dice.chance(_SPARE_PART_SHARE)]
        demand += [_demand(code, volume / 5, traits, dice) for code in spares]
    return replace(plant, demand=tuple(demand))


def _demand(code: str, volume: float, traits: Traits, dice: Dice) -> Demand:
    orders_per_day = dice.around(traits.orders_per_day * volume, 0.9)
    quantity = max(2.0, dice.around(traits.order_quantity, 0.6))
    is_forecast = orders_per_day > traits.orders_per_day / 2 and dice.chance(traits.forecast_share)
    return Demand(
        code,
        rounded(orders_per_day * quantity, 3),
        lognormal(quantity, dice.around(traits.order_quantity_cv, 0.2)),
        lognormal(dice.around(traits.customer_days, 0.3), 0.4),
        forecast_error=rounded(dice.uniform(0.2, 0.5), 1) if is_forecast else None,
    )
