"""Purchase, manufacturing and distribution orders."""

from collections.abc import Mapping
from datetime import timedelta

from lotwise.connectors.draft import COMPONENTS_TAKEN
from lotwise.connectors.frepple.export import Export
from lotwise.connectors.frepple.recipes import Recipe
from lotwise.connectors.frepple.site import Site
from lotwise.tabular.table import Row

_KINDS = {"operationplan": "MO", "purchaseorder": "PO", "manufacturingorder": "MO", "distributionorder": "DO"}
_TITLES = {"due_date": "enddate", "order_date": "startdate", "receipt_date": "enddate"}


def add_supply(export: Export, site: Site, recipes: Mapping[str, Recipe]) -> None:
    orders = [(row.values.get("type", kind), row) for table, kind in _KINDS.items() for row in export.rows[table]]
    references = {row.values.get("reference") for _, row in orders} - {None}
    for kind, row in orders:
        values, status = row.values, row.values.get("status", "proposed" if "status" in row.titles else "confirmed")
        name = values.get("reference", f"{row.file}, row {row.number}")
        item, quantity = _output(export, row, recipes) if kind == "MO" else (values.get("item"), values["quantity"])
        if kind not in ("MO", "PO", "DO") or values.get("owner") in references or item is None:
            export.leave_out(
                "frepple_orders_without_stock",
                "Orders that add no stock: steps of a routing, deliveries and counts",
                name,
            )
        elif status == "proposed":
            export.leave_out("frepple_proposed_orders", "Orders that frePPLe only proposes", name)
        elif not site.has(_destination(export, row)):
            export.leave_out("frepple_orders_elsewhere", "Orders for other locations", name)
        elif status == "closed" and kind != "DO" and values.keys() >= {"startdate", "enddate"}:
            dates = {"order_date": values["startdate"].date(), "receipt_date": values["enddate"].date()}
            if kind == "PO":
                export.draft.add_purchase(row, _TITLES, item=item, quantity=quantity, **dates)
            elif _is_step(export, row):
                export.leave_out("frepple_closed_steps", "Closed orders for only the last step of a routing", name)
            else:
                export.draft.add_production_order(row, _TITLES, item=item, quantity=quantity, **dates)
        elif status == "closed":
            export.leave_out(
                "frepple_closed_orders",
                "Closed orders, but for purchases and manufacturing orders with both dates",
                name,
            )
        elif kind == "DO" and "origin" in values and site.has(values["origin"]) and not _has_left(export, row):
            export.leave_out(
                "frepple_internal_transfers", "Distribution orders within the plant that have not left yet", name
            )
        else:
            if kind == "MO":
                export.assume("components_taken", COMPONENTS_TAKEN, name)
            if "enddate" not in values:
                export.assume("due_date_missing", "An order without an end date is due the day after its start", name)
            due = values.get("enddate") or values.get("startdate", export.now) + timedelta(1)
            export.draft.add(
                "open_orders", row, _TITLES, item=item, kind="supply", quantity=quantity, due_date=due.date()
            )


def _output(export: Export, order: Row, recipes: Mapping[str, Recipe]) -> tuple[str | None, float]:
    """The item, and how much of it is still to come, or of a closed order has come."""
    values = order.values
    completed = 0.0 if values.get("status") == "closed" else values.get("quantity_completed", 0.0)
    remaining = max(0.0, values["quantity"] - completed)
    if "operation" not in values:
        return values.get("item"), remaining
    *_, top = export.lineage("operation", values["operation"])
    recipe, is_step = recipes[top], _is_step(export, order)
    if not recipe.output.produces or (is_step and recipe.steps[-1][0].values["name"] != values["operation"]):
        return None, 0.0
    return recipe.item, remaining * recipe.output.each or recipe.output.once


def _is_step(export: Export, order: Row) -> bool:
    if "operation" not in order.values:
        return False
    _, *owners = export.lineage("operation", order.values["operation"])
    return any(export.named["operation"][name].values.get("type") == "routing" for name in owners)


def _destination(export: Export, order: Row) -> str | None:
    operation = export.named["operation"].get(order.values.get("operation", ""), order)
    return order.values.get("destination") or order.values.get("location") or operation.values.get("location")


def _has_left(export: Export, order: Row) -> bool:
    """Then it is in neither buffer."""
    return bool(order.values.get("startdate", export.now) < export.now)
