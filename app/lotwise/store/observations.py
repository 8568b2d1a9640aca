"""Keeps each import's stock on hand under the day that its data is of, within the caller's transaction.

docs/guides/benefits.md states the rules.
"""

from collections.abc import Iterable
from datetime import date
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Date, cast, func, insert, select, update

from lotwise.plant.fitting.timeline import believable_span
from lotwise.plant.model import SMALLEST, History, Item
from lotwise.store.dbapi import as_json, copy_values
from lotwise.store.tables.imports import observations, observed_items
from lotwise.store.tables.master_data import plants


def observe(
    connection: Connection, plant_id: int, items: Iterable[Item], history: History, *, has_order_dates: bool = True
) -> None:
    """Record the stock of these items. It replaces what an earlier import gave for the same day."""
    mine = observations.c.plant_id == plant_id
    on_hand = _as_array(connection, plant_id, items)
    today = connection.scalars(select(_local_day(func.now())).where(plants.c.plant_id == plant_id)).one()
    booked = last_booking(history, today, has_order_dates=has_order_dates)
    previous = connection.execute(
        select(
            observations.c.day,
            observations.c.last_booking,
            _local_day(observations.c.imported_at).label("imported_on"),
            (observations.c.on_hand == on_hand).label("has_same_stock"),
        )
        .join(plants)
        .where(mine)
        .order_by(observations.c.imported_at.desc())
        .limit(1)
    ).first()
    if previous is None or booked not in (None, previous.last_booking):
        day = booked or today
    elif booked and previous.has_same_stock:
        day = previous.day
    else:  # The history says nothing new, so the time between the imports has to.
        day = min(previous.day + (today - previous.imported_on), today)
    connection.execute(update(observations).where(mine, observations.c.day == day).values(on_hand=None))
    row = {"imported_at": func.now(), "day": day, "last_booking": booked, "on_hand": on_hand}
    connection.execute(insert(observations).values(plant_id=plant_id, **row))


def last_booking(history: History, today: date, *, has_order_dates: bool = True) -> date | None:
    """Return the last day up to today with a sale, a shipment or a receipt, leaving out stray dates."""
    # Where an ERP has no order dates, its open orders bear the day of the import.
    ordered = (sale.order_date for sale in history.sales if has_order_dates)
    shipped = (sale.ship_date for sale in history.sales if sale.ship_date)
    received = (receipt.receipt_date for receipt in history.receipts)
    days = np.fromiter(map(date.toordinal, chain(ordered, shipped, received)), np.int64)
    past = days[days <= today.toordinal()]
    return date.fromordinal(believable_span(past)[1]) if len(past) else None


def _local_day(moment: ColumnElement[Any]) -> ColumnElement[date]:
    return cast(func.timezone(func.coalesce(plants.c.time_zone, func.current_setting("TimeZone")), moment), Date)


def _as_array(connection: Connection, plant_id: int, items: Iterable[Item]) -> ColumnElement[Any]:
    """Return the stock by the items' positions, and give a position to each item that is new."""
    stock = {item.code: item.on_hand if item.on_hand >= SMALLEST else 0.0 for item in items}
    known = connection.scalars(select(observed_items.c.item).filter_by(plant_id=plant_id).order_by("position")).all()
    new = sorted(stock.keys() - known)
    rows = ((plant_id, code, position) for position, code in enumerate(new, len(known) + 1))
    copy_values(connection, observed_items.name, observed_items.c.keys(), rows)
    values = as_json([stock.get(code) for code in (*known, *new)])
    return cast(func.translate(values, "[]", "{}"), observations.c.on_hand.type)
