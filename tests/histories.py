"""Generated sales and receipts whose true parameters are known."""

from datetime import date, timedelta

import numpy as np

from lotwise.plant.fitting import fit_history
from lotwise.plant.model import History, Item, Plant, Receipt, Sale

START = date(2022, 1, 1)
DAYS = 1096


def day(number):
    return START + timedelta(int(number))


def sales_of(stream, item, rate, days=DAYS, size=None, notice=None):
    """Draw `rate` orders a day, given for all days or for each. `size` and `notice` draw a value for each order."""
    when = np.arange(days).repeat(stream.poisson(rate, days))
    sizes = size(when) if size else stream.integers(1, 10, len(when))
    notices = notice(when) if notice else stream.integers(3, 8, len(when))
    return [
        Sale(item, day(ordered), float(quantity), day(ordered + wait))
        for ordered, quantity, wait in zip(when, sizes, notices, strict=True)
    ]


def receipts_of(item, ordered, waits):
    return [Receipt(item, day(when), day(when + wait)) for when, wait in zip(ordered, waits, strict=True)]


def plant_of(lines, **values):
    return Plant(tuple(Item(code, **values) for code in sorted({line.item for line in lines})))


def fitted(sales=(), receipts=(), **values):
    return fit_history(plant_of([*sales, *receipts], **values), History(sales, receipts))


def many(count, make):
    return [line for number in range(count) for line in make(f"I{number}")]


def share(fits, holds):
    return np.mean([bool(holds(fit)) for fit in fits])


def noted(notices):
    """Return the values of each notice by its code."""
    return {notice.code: notice.values for notice in notices}
