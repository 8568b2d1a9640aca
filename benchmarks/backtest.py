"""How often a back-test calls a right model wrong, and a wrong one right.

python -m benchmarks.backtest [HISTORIES]
"""

import math
import sys
from collections import Counter
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import Any, Literal

import numpy as np
from msgspec.structs import replace

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.run import backtest
from lotwise.cli.output import print_table
from lotwise.plant.distributions import Constant, Gamma
from lotwise.plant.fitting import with_fits
from lotwise.plant.model import (
    MINUTES_PER_DAY,
    History,
    Item,
    OpenOrder,
    Plant,
    Receipt,
    Sale,
    Settings,
    Step,
    WorkCenter,
)

Dated = Literal["release", "start", "none"]

START = date(2023, 1, 1)
UNRECORDED_DAYS = 200
MADE = ("M1", "M2", "M3")
BOUGHT = ("B1", "B2", "B3")
LOT = 40
SAFETY_STOCK = 25
LEAD_TIME = 5
ORDERS_A_DAY = 1.5
SETUP = Gamma(300, 150**2)
RUN = Constant(42.0)
SUPPLY = Gamma(5, 2**2)

PLANT = Plant(
    items=tuple(
        Item(
            code,
            source="make" if code in MADE else "buy",
            unit_cost=10.0,
            lot_rule="fixed",
            lot_size=LOT,
            safety_stock=SAFETY_STOCK,
            lead_time=LEAD_TIME,
            supply_time=None if code in MADE else SUPPLY,
        )
        for code in MADE + BOUGHT
    ),
    work_centers=(WorkCenter("PRESS"),),
    routings=tuple(Step(code, 10, "PRESS", SETUP, RUN) for code in MADE),
    settings=Settings(rescheduling_horizon=LEAD_TIME),
)


def lived(seed: int, days: int = 400, dated: Dated = "release") -> tuple[Plant, History]:
    """Return PLANT as its ERP would export it after so many days, which are worked out without either engine.

    Its production orders are `dated` by their release, by their first start as in Odoo, or not at all.
    """
    stream = np.random.default_rng(seed)
    stock = dict.fromkeys(MADE + BOUGHT, 0.0)
    waiting: dict[str, list[Sale]] = {code: [] for code in stock}
    coming: list[Receipt] = []
    sales = []
    receipts = []
    press_is_free = -math.inf
    for day in range(-UNRECORDED_DAYS, days):
        today = START + timedelta(day)
        press_is_free = max(press_is_free, day)
        for code, orders in waiting.items():
            needed = sum(each.quantity for each in orders if _due(each) <= today + timedelta(LEAD_TIME))
            covered = stock[code] + sum(each.quantity or 0 for each in coming if each.item == code)
            if (quantity := LOT * math.ceil((needed + SAFETY_STOCK - covered) / LOT)) > 0:
                began = START + timedelta(math.floor(press_is_free)) if code in MADE and dated == "start" else today
                if code in MADE:
                    press_is_free += (SETUP.draw(stream, 1)[0] + quantity * RUN.mean) / MINUTES_PER_DAY
                ready = press_is_free if code in MADE else day + SUPPLY.draw(stream, 1)[0]
                coming.append(Receipt(code, began, START + timedelta(math.floor(ready)), quantity))
            for _ in range(stream.poisson(ORDERS_A_DAY)):
                orders.append(
                    Sale(code, today, stream.integers(1, 11) * 1.0, today + timedelta(int(stream.integers(5))))
                )
        for receipt in [each for each in coming if each.receipt_date <= today]:
            coming.remove(receipt)
            receipts.append(receipt)
            stock[receipt.item] += receipt.quantity or 0
        for code, orders in waiting.items():
            orders.sort(key=_due)
            while orders and _due(orders[0]) <= today and orders[0].quantity <= stock[code]:
                stock[code] -= orders[0].quantity
                sales.append(orders.pop(0)._replace(ship_date=today))

    unshipped = [sale for orders in waiting.values() for sale in orders]
    history = History(
        [sale for sale in sales + unshipped if sale.order_date >= START],
        [each for each in receipts if each.order_date >= START and (each.item in BOUGHT or dated != "none")],
    )
    plant = replace(
        PLANT,
        items=tuple(replace(item, on_hand=stock[item.code]) for item in PLANT.items),
        open_orders=tuple(OpenOrder(sale.item, "customer", sale.quantity, _due(sale)) for sale in unshipped),
        settings=replace(PLANT.settings, profile="odoo" if dated == "start" else "standard"),
    )
    return with_fits(plant, history)[0], history


def _due(sale: Sale) -> date:
    return sale.due_date or sale.order_date


def with_items(plant: Plant, codes: tuple[str, ...], **values: Any) -> Plant:
    return replace(plant, items=tuple(replace(item, **values) if item.code in codes else item for item in plant.items))


def with_run_time(plant: Plant, factor: float) -> Plant:
    return replace(
        plant, routings=tuple(replace(step, run_time=Constant(factor * RUN.mean)) for step in plant.routings)
    )


def with_shop_times(plant: Plant, factor: float) -> Plant:
    times = {
        "setup_time": Gamma(factor * SETUP.mean, factor**2 * SETUP.variance),
        "run_time": Constant(factor * RUN.mean),
    }
    return replace(plant, routings=tuple(replace(step, **times) for step in plant.routings))


MODELS: dict[str, Callable[[Plant], Plant]] = {
    "right": lambda plant: plant,
    "run times 10 % too long": partial(with_run_time, factor=1.1),
    "run times 30 % too long": partial(with_run_time, factor=1.3),
    "run times halved": partial(with_run_time, factor=0.5),
    "shop twice too quick": partial(with_shop_times, factor=0.5),
    "shop twice too slow": partial(with_shop_times, factor=2.0),
    "suppliers 2 days too quick": partial(with_items, codes=BOUGHT, supply_time=Gamma(3, 2**2)),
    "safety stocks doubled": partial(with_items, codes=MADE + BOUGHT, safety_stock=2 * SAFETY_STOCK),
}


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    rows = []
    cases: list[tuple[int, Dated]] = [(400, "release"), (90, "release"), (400, "start"), (400, "none")]
    for days, dated in cases:
        histories = [lived(seed, days, dated) for seed in range(count)]
        for name, modelled in MODELS.items():
            verdicts = Counter(
                backtest(modelled(plant), history, BacktestOptions(seed=seed)).verdict
                for seed, (plant, history) in enumerate(histories)
            )
            rows.append([days, dated, name, *(verdicts[each] for each in ("validated", "unvalidated", "differs"))])
    print_table(["Days of history", "Production orders", "The model", "Validated", "Unvalidated", "Differs"], rows)


if __name__ == "__main__":
    main()
