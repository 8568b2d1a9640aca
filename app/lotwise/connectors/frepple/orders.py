"""Makes demand, history and open orders of frePPLe's sales orders, forecasts and supply orders."""

from collections.abc import Mapping
from datetime import date, timedelta
from statistics import fmean

from lotwise.connectors.draft import COMPONENTS_TAKEN
from lotwise.connectors.frepple.export import FreppleExport, FreppleSite
from lotwise.connectors.frepple.recipes import Recipe
from lotwise.tabular.table import Row, grouped

_DEMAND_TITLES = {"due_date": "due", "order_date": "due", "start_date": "startdate", "end_date": "enddate"}

_KINDS = {"operationplan": "MO", "purchaseorder": "PO", "manufacturingorder": "MO", "distributionorder": "DO"}
_SUPPLY_TITLES = {"due_date": "enddate", "order_date": "startdate", "receipt_date": "enddate"}


def add_sales(export: FreppleExport, site: FreppleSite) -> dict[str, float]:
    """Add the sales orders, and return each item's mean order quantity."""
    orders = [row for row in export.rows["demand"] if _counts(export, site, row)]
    positive = [row for row in orders if row.values["quantity"] > 0]
    for row in filter(_is_open, positive):
        item = row.values["item"]
        quantity = row.values["quantity"]
        export.draft.add(
            "open_orders", row, _DEMAND_TITLES, item=item, kind="customer", quantity=quantity, due_date=_due(row)
        )
    by_item = grouped(positive, "item")
    today = export.now.date()
    first = min(map(_due, orders), default=today)
    last = max(map(_due, orders), default=today)
    export.draft.has_order_dates = False
    is_history = today - first > max(last - today, timedelta()) and not all(map(_is_open, orders))
    if is_history or export.draft.adds_to_history:
        _add_history(export, orders, today)
    else:
        export.draft.is_order_book = bool(by_item)
        _add_order_book(export, by_item, min(first, today), last)
    return {item: fmean(row.values["quantity"] for row in rows) for item, rows in by_item.items()}


def add_forecasts(export: FreppleExport, site: FreppleSite) -> None:
    """Add the forecasts, without the totals that frePPLe stores for groups of items, locations and customers."""
    groups = {table: export.by(table, "owner") for table in ("location", "customer")}
    item_groups = export.by("item", "owner")
    for item, rows in export.by("forecastplan", "item").items():
        if item in item_groups:
            export.leave_out("frepple_group_forecasts", "The forecasts of groups of items", item)
            continue
        if not (rows := [row for row in rows if _forecast(row) is not None]):
            what = "Forecast plans without a total forecast, an override or a baseline"
            export.leave_out("frepple_empty_forecasts", what, item)
        for table, owners in groups.items():
            rows = [row for row in rows if row.values.get(table) not in owners] or rows
        for row in (row for row in rows if site.serves(item, row.values.get("location"))):
            start = row.values["startdate"].date()
            end = row.values.get("enddate")
            last = max(start, (end - timedelta(seconds=1)).date()) if end else None
            export.draft.add(
                "forecasts", row, _DEMAND_TITLES, item=item, start_date=start, end_date=last, quantity=_forecast(row)
            )


def add_supply(export: FreppleExport, site: FreppleSite, recipes: Mapping[str, Recipe]) -> None:
    orders = [(row.values.get("type", kind), row) for table, kind in _KINDS.items() for row in export.rows[table]]
    references = {row.values.get("reference") for _, row in orders} - {None}
    for kind, row in orders:
        values = row.values
        status = values.get("status", "proposed" if "status" in row.titles else "confirmed")
        name = values.get("reference", row.place)
        item, quantity = _output(export, row, recipes) if kind == "MO" else (values.get("item"), values["quantity"])
        if kind not in ("MO", "PO", "DO") or values.get("owner") in references or item is None:
            what = "Orders that add no stock: steps of a routing, deliveries and counts"
            export.leave_out("frepple_orders_without_stock", what, name)
        elif status == "proposed":
            export.leave_out("frepple_proposed_orders", "Orders that frePPLe only proposes", name)
        elif not site.has(_destination(export, row)):
            export.leave_out("frepple_orders_elsewhere", "Orders for other locations", name)
        elif status == "closed" and kind != "DO" and values.keys() >= {"startdate", "enddate"}:
            dates = {"order_date": values["startdate"].date(), "receipt_date": values["enddate"].date()}
            if kind == "PO":
                export.draft.add_purchase(row, _SUPPLY_TITLES, item=item, quantity=quantity, **dates)
            elif _is_step(export, row):
                export.leave_out("frepple_closed_steps", "Closed orders for only the last step of a routing", name)
            else:
                export.draft.add_production_order(row, _SUPPLY_TITLES, item=item, quantity=quantity, **dates)
        elif status == "closed":
            what = "Closed orders, but for purchases and manufacturing orders with both dates"
            export.leave_out("frepple_closed_orders", what, name)
        elif kind == "DO" and "origin" in values and site.has(values["origin"]) and not _has_left(export, row):
            what = "Distribution orders within the plant that have not left yet"
            export.leave_out("frepple_internal_transfers", what, name)
        else:
            if kind == "MO":
                export.assume("components_taken", COMPONENTS_TAKEN, name)
            if "enddate" not in values:
                export.assume("due_date_missing", "An order without an end date is due the day after its start", name)
            due = values.get("enddate") or values.get("startdate", export.now) + timedelta(1)
            export.draft.add(
                "open_orders", row, _SUPPLY_TITLES, item=item, kind="supply", quantity=quantity, due_date=due.date()
            )


def _forecast(row: Row) -> float | None:
    """Return the row's forecast quantity. An override of -1 means that there is no override."""
    measures = (row.values.get(name, -1) for name in ("forecasttotal", "forecastoverride", "forecastbaseline"))
    return next((quantity for quantity in measures if quantity >= 0), None)


def _counts(export: FreppleExport, site: FreppleSite, row: Row) -> bool:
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


def _add_history(export: FreppleExport, orders: list[Row], today: date) -> None:
    """Add the orders as history. frePPLe keeps no order date, so an open order counts as placed by today."""
    for row in orders:
        dates = {"order_date": min(_due(row), today), "due_date": _due(row) if _is_open(row) else None}
        export.draft.add(
            "sales", row, _DEMAND_TITLES, item=row.values["item"], quantity=row.values["quantity"], **dates
        )
        what = "frePPLe keeps no order dates, so the notice that customers give is that of the open orders"
        export.assume("frepple_no_order_dates", what, row.values["item"])


def _add_order_book(export: FreppleExport, by_item: dict[str, list[Row]], first: date, last: date) -> None:
    """Add the orders as stated demand. As history, they would look like a single day's demand."""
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
        what = f"For lack of history, demand goes on like the orders of {first} to {last}"
        export.assume("frepple_order_book", what, item, first_day=str(first), last_day=str(last))


def _is_open(row: Row) -> bool:
    return bool(row.values.get("status", "open") == "open")


def _due(row: Row) -> date:
    due: date = row.values["due"].date()
    return due


def _output(export: FreppleExport, order: Row, recipes: Mapping[str, Recipe]) -> tuple[str | None, float]:
    """Return an order's item, and how much of it is still to come, or has come if the order is closed."""
    values = order.values
    completed = 0.0 if values.get("status") == "closed" else values.get("quantity_completed", 0.0)
    remaining = max(0.0, values["quantity"] - completed)
    if "operation" not in values:
        return values.get("item"), remaining
    *_, top = export.lineage("operation", values["operation"])
    recipe = recipes[top]
    is_step = _is_step(export, order)
    if not recipe.output.produces or (is_step and recipe.steps[-1][0].values["name"] != values["operation"]):
        return None, 0.0
    return recipe.item, remaining * recipe.output.each or recipe.output.once


def _is_step(export: FreppleExport, order: Row) -> bool:
    if "operation" not in order.values:
        return False
    _, *owners = export.lineage("operation", order.values["operation"])
    return any(export.named["operation"][name].values.get("type") == "routing" for name in owners)


def _destination(export: FreppleExport, order: Row) -> str | None:
    operation = export.named["operation"].get(order.values.get("operation", ""), order)
    return order.values.get("destination") or order.values.get("location") or operation.values.get("location")


def _has_left(export: FreppleExport, order: Row) -> bool:
    """Return whether a distribution order is under way, and so in neither buffer."""
    return bool(order.values.get("startdate", export.now) < export.now)
