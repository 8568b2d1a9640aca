"""Sales orders and forecasts."""

from collections import defaultdict
from datetime import date, timedelta
from statistics import fmean

from lotwise.connectors.frepple.export import Export
from lotwise.connectors.frepple.site import Site
from lotwise.tabular.table import Row

_TITLES = {"due_date": "due", "order_date": "due", "start_date": "startdate", "end_date": "enddate"}


def add_sales(export: Export, site: Site) -> dict[str, float]:
    """Returns each item's mean order quantity."""
    orders = [row for row in export.rows["demand"] if _counts(export, site, row)]
    by_item = defaultdict(list)
    for row in orders:
        item, quantity = row.values["item"], row.values["quantity"]
        if quantity > 0:
            by_item[item].append(row)
            if _is_open(row):
                export.draft.add(
                    "open_orders", row, _TITLES, item=item, kind="customer", quantity=quantity, due_date=_due(row)
                )
    today = export.now.date()
    first, last = min(map(_due, orders), default=today), max(map(_due, orders), default=today)
    export.draft.has_order_dates = False
    is_history = today - first > max(last - today, timedelta()) and not all(map(_is_open, orders))
    if is_history or export.draft.adds_to_history:
        _add_history(export, orders, today)
    else:
        export.draft.is_order_book = bool(by_item)
        _add_order_book(export, by_item, min(first, today), last)
    return {item: fmean(row.values["quantity"] for row in rows) for item, rows in by_item.items()}


def add_forecasts(export: Export, site: Site) -> None:
    """frePPLe also stores the totals of its groups of items, locations and customers."""
    groups = {
        table: {row.values.get("owner") for row in export.rows[table]} - {None} for table in ("location", "customer")
    }
    item_groups = {row.values.get("owner") for row in export.rows["item"]}
    for item, rows in export.by("forecastplan", "item").items():
        if item in item_groups:
            export.leave_out("frepple_group_forecasts", "The forecasts of groups of items", item)
            continue
        if not (rows := [row for row in rows if _forecast(row) is not None]):
            export.leave_out(
                "frepple_empty_forecasts", "Forecast plans without a total forecast, an override or a baseline", item
            )
        for table, owners in groups.items():
            rows = [row for row in rows if row.values.get(table) not in owners] or rows
        for row in (row for row in rows if site.serves(item, row.values.get("location"))):
            start, end = row.values["startdate"].date(), row.values.get("enddate")
            last = max(start, (end - timedelta(seconds=1)).date()) if end else None
            export.draft.add(
                "forecasts", row, _TITLES, item=item, start_date=start, end_date=last, quantity=_forecast(row)
            )


def _forecast(row: Row) -> float | None:
    """An override of -1 is none."""
    measures = (row.values.get(name, -1) for name in ("forecasttotal", "forecastoverride", "forecastbaseline"))
    return next((quantity for quantity in measures if quantity >= 0), None)


def _counts(export: Export, site: Site, row: Row) -> bool:
    name = row.values.get("name", f"row {row.number}")
    if row.values.get("status", "open") not in ("open", "closed"):
        export.leave_out("unconfirmed_documents", "Inquiries, quotes and cancelled sales orders", name)
    elif not site.serves(row.values["item"], row.values.get("location")):
        export.leave_out("frepple_orders_not_supplied", "Sales orders at locations that the site does not supply", name)
    elif _is_open(row) and row.values["quantity"] < 0:
        export.leave_out("frepple_negative_orders", "Open sales orders of a negative quantity", name)
    else:
        return True
    return False


def _add_history(export: Export, orders: list[Row], today: date) -> None:
    """frePPLe keeps no order date. All that is known of an open order is that it was placed by today."""
    for row in orders:
        dates = {"order_date": min(_due(row), today), "due_date": _due(row) if _is_open(row) else None}
        export.draft.add("sales", row, _TITLES, item=row.values["item"], quantity=row.values["quantity"], **dates)
        what = "frePPLe keeps no order dates, so the notice that customers give is that of the open orders"
        export.assume("frepple_no_order_dates", what, row.values["item"])


def _add_order_book(export: Export, by_item: dict[str, list[Row]], first: date, last: date) -> None:
    """As history, orders that were all placed by today would look like a single day's demand."""
    for item, rows in by_item.items():
        quantities = [row.values["quantity"] for row in rows]
        export.draft.add(
            "demand",
            rows[0],
            {"daily_demand": "quantity", "order_quantity": "quantity", "customer_lead_time": "due"},
            item=item,
            daily_demand=sum(quantities) / ((last - first).days + 1),
            order_quantity=fmean(quantities),
            customer_lead_time=round(fmean(max(0, (_due(row) - export.now.date()).days) for row in rows)),
        )
        export.assume(
            "frepple_order_book",
            f"For lack of history, demand goes on like the orders of {first} to {last}",
            item,
            first_day=str(first),
            last_day=str(last),
        )


def _is_open(row: Row) -> bool:
    return bool(row.values.get("status", "open") == "open")


def _due(row: Row) -> date:
    due: date = row.values["due"].date()
    return due
