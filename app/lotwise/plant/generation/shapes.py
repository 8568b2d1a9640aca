"""Declares the parameters of each shape of generated plant."""

from typing import Literal, NamedTuple

Shape = Literal["assembly", "divergent", "deep", "job_shop", "distribution", "spares", "mixed"]

MIN_ITEMS = 5
MAX_ITEMS = 50_000
MAX_DEPOTS = 50


class Traits(NamedTuple):
    """The parameters of one shape of plant. A single time, price or quantity is a median."""

    # A family's share of items on each level, from those that are sold to those that are bought. It has one of these.
    levels: tuple[tuple[float, ...], ...]
    spares_share: float = 0.0  # of the items, those that are spare parts beside these families
    family_size: int = 70
    components: tuple[int, int] = (1, 1)
    unit: str = "pcs"
    price: float = 12.0
    purchase_cost: float = 40.0
    supply_days: float = 9.0

    orders_per_day: float = 0.5
    orders_spread: float = 0.9  # the deviation of its logarithm over the items
    order_quantity: float = 6.0
    order_quantity_cv: float = 0.6
    customer_days: float = 7.0
    forecast_share: float = 0.0

    steps: tuple[int, int] = (1, 2)
    steps_per_center: int = 14
    setup_minutes: float = 60.0
    setup_share: float = 0.2  # of a work centre's load
    shifts: tuple[int, ...] = (2,)  # a work centre has one of these numbers; three is round the clock
    breakdown_share: float = 0.1

    lot_days: float = 12.0
    lot_for_lot_share: float = 0.08
    period_share: float = 0.15
    packed_share: float = 0.4  # of the purchases
    caution: float = 1.0  # how much of the usage over a lead time the planners keep as safety stock


TRAITS: dict[Shape, Traits] = {
    "assembly": Traits(levels=((0.15, 0.3, 0.55), (0.12, 0.16, 0.22, 0.5)), components=(2, 5), caution=1.2),
    "divergent": Traits(
        levels=((0.76, 0.17, 0.07),),
        unit="kg",
        price=9.0,
        order_quantity=250.0,
        customer_days=4.0,
        forecast_share=0.3,
        steps=(1, 1),
        setup_minutes=240.0,
        setup_share=0.35,
        shifts=(3,),
        breakdown_share=0.3,
        lot_days=16.0,
        lot_for_lot_share=0.0,
        caution=0.45,
    ),
    "deep": Traits(
        levels=tuple((*[0.7 / made] * made, 0.3) for made in (4, 5, 6)),
        components=(1, 3),
        price=20.0,
        customer_days=12.0,
        forecast_share=0.5,
        lot_days=10.0,
        lot_for_lot_share=0.12,
        period_share=0.25,
    ),
    "job_shop": Traits(
        levels=((0.7, 0.3),),
        components=(1, 2),
        price=120.0,
        orders_per_day=0.15,
        order_quantity=12.0,
        order_quantity_cv=0.8,
        customer_days=14.0,
        steps=(3, 8),
        steps_per_center=28,
        setup_share=0.3,
        shifts=(1, 2, 2),
        breakdown_share=0.6,
        lot_days=20.0,
        lot_for_lot_share=0.2,
    ),
    "distribution": Traits(
        levels=((1.0,),),
        price=70.0,
        purchase_cost=15.0,
        supply_days=14.0,
        orders_per_day=0.15,
        order_quantity=5.0,
        order_quantity_cv=1.2,
        customer_days=2.0,
        lot_days=30.0,
        packed_share=0.7,
        caution=1.2,
    ),
    "spares": Traits(
        levels=((1.0,),),
        price=30.0,
        purchase_cost=15.0,
        supply_days=28.0,
        orders_per_day=0.022,
        orders_spread=1.3,
        order_quantity=4.0,
        order_quantity_cv=0.9,
        customer_days=2.0,
        lot_days=120.0,
        lot_for_lot_share=0.2,
        period_share=0.05,
        caution=1.2,
    ),
}
TRAITS["mixed"] = TRAITS["assembly"]._replace(spares_share=0.6)
