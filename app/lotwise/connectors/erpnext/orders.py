"""Makes history and open orders of ERPNext's sales, purchases and work orders."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from lotwise.connectors.conversions import Shipment, shipped_by
from lotwise.connectors.draft import UNDATED_PRODUCTION
from lotwise.connectors.erpnext.documents import Document
from lotwise.connectors.erpnext.export import ErpNextExport, ErpNextItem
from lotwise.tabular.table import Row

_SETTLED = {"completed", "closed", "stopped", "delivered", "to bill"}
_TITLES = {"item": "Item Code (Items)", "quantity": "Quantity (Items)", "order_date": "Date", "receipt_date": "Date"}


def add_sales(export: ErpNextExport) -> None:
    shipments: defaultdict[tuple[str, str], list[Shipment]] = defaultdict(list)
    for note in export.submitted("Delivery Note"):
        for entry, line, quantity in export.lines(note, "The deliveries"):
            if quantity > 0 and "against_sales_order" in line.values and "Sales Order" in export:
                shipment = note.values.get("posting_date"), quantity
                shipments[line.values["against_sales_order"], entry.code].append(shipment)
            else:
                what = "Deliveries that are returns or have no sales order"
                export.leave_out("erpnext_unmatched_deliveries", what, note.name)
    for order in export.submitted("Sales Order"):
        ordered = order.values.get("transaction_date")
        totals = defaultdict[str, float](float)
        if not ordered:
            export.leave_out("undated_sales", "The history of sales orders without a Date", order.name)
        for entry, line, quantity in _stock_lines(export, order, "The sales"):
            due = line.values.get("delivery_date", order.values.get("delivery_date"))
            totals[entry.code] += quantity
            shipped, unshipped = shipped_by(shipments.get((order.name, entry.code), []), totals[entry.code])
            if ordered:
                dates = {"order_date": ordered, "due_date": due, "ship_date": shipped}
                export.draft.add("sales", line, _TITLES, item=entry.code, quantity=quantity, **dates)
            if _status(order) == "on hold":
                export.leave_out("erpnext_orders_on_hold", "What is open of sales orders on hold", order.name)
            else:
                known = min(quantity, unshipped) if "Delivery Note" in export else None
                left = _left(export, order, entry, line, "delivered_qty", quantity, known, due)
                export.add_open_order(line, _TITLES, order.name, entry.code, "customer", left, due or ordered)


def add_purchases(export: ErpNextExport) -> None:
    orders = {order.name: order for order in export.submitted("Purchase Order")}
    received: defaultdict[tuple[str, str], float] = defaultdict(float)
    for receipt in export.submitted("Purchase Receipt"):
        for entry, line, quantity in export.lines(receipt, "The receipts"):
            order = orders.get(line.values.get("purchase_order", ""))
            if order:
                received[order.name, entry.code] += quantity
            if quantity <= 0 or receipt.values.get("is_return"):
                what = "Returns to suppliers, and receipts with nothing accepted"
                export.leave_out("erpnext_supplier_returns", what, receipt.name)
            elif order is None or "transaction_date" not in order.values:
                what = "Receipts without a dated purchase order in the export"
                export.leave_out("undated_receipts", what, receipt.name)
            else:
                dates = {"order_date": order.values["transaction_date"]}
                dates["receipt_date"] = receipt.values.get("posting_date")
                export.draft.add_purchase(line, _TITLES, item=entry.code, quantity=quantity, **dates)
    for order in orders.values():
        for entry, line, quantity in _stock_lines(export, order, "The purchases"):
            dates = {**order.values, **line.values}
            due = dates.get("expected_delivery_date", dates.get("schedule_date"))
            covered = min(quantity, max(0.0, received[order.name, entry.code]))
            received[order.name, entry.code] -= covered
            known = quantity - covered if "Purchase Receipt" in export else None
            left = _left(export, order, entry, line, "received_qty", quantity, known, due)
            export.add_open_order(line, _TITLES, order.name, entry.code, "supply", left, due)


def add_work_orders(export: ErpNextExport) -> None:
    for order in export.submitted("Work Order"):
        values = order.values
        left = values.get("qty", 0) - values.get("produced_qty", 0) - values.get("process_loss_qty", 0)
        if _status(order) == "completed" or ("qty" in values and round(left, 6) <= 0):
            _add_finished(export, order)
        elif _status(order) in _SETTLED:
            what = "Work orders that were stopped or closed before their end"
            export.leave_out("erpnext_stopped_work_orders", what, order.name)
        elif entry := export.find(order, "production_item", "The work orders"):
            due = values.get("planned_end_date", values.get("expected_delivery_date"))
            if due is None and (due := values.get("planned_start_date")):
                what = "Without a Planned End Date, a work order is due on its start"
                export.assume("due_date_missing", what, order.name)
            export.add_open_order(order, _TITLES, order.name, entry.code, "supply", left, due)


def _stock_lines(export: ErpNextExport, order: Document, what: str) -> Iterator[tuple[ErpNextItem, Row, float]]:
    """Yield the order's lines that pass through the plant's stock."""
    for entry, line, quantity in export.lines(order, what):
        if line.values.get("delivered_by_supplier"):
            why = "Lines that the supplier delivers to the customer, in"
            export.leave_out("erpnext_drop_shipments", why, order.name)
        else:
            yield entry, line, quantity


def _add_finished(export: ErpNextExport, order: Document) -> None:
    """Add a finished work order. An Actual End Date does not prove that it is finished: each operation sets it."""
    values = order.values
    if not values.keys() >= {"actual_start_date", "actual_end_date"}:
        export.leave_out("undated_production", UNDATED_PRODUCTION, order.name)
    elif entry := export.find(order, "production_item", "The work orders"):
        dates = {"order_date": values["actual_start_date"], "receipt_date": values["actual_end_date"]}
        quantity = values.get("produced_qty") or values.get("qty")
        export.draft.add_production_order(order, {}, item=entry.code, quantity=quantity, **dates)


def _left(
    export: ErpNextExport,
    order: Document,
    entry: ErpNextItem,
    line: Row,
    done: str,
    quantity: float,
    known: float | None,
    due: date | None,
) -> float:
    """Return the line's open quantity.

    It follows from the line's `done` field. Without that, it is `known` from other documents, or guessed by the status.
    """
    if _status(order) in _SETTLED:
        return 0.0
    if done in line.titles:
        return float(quantity - line.values.get(done, 0) * export.stock_units_in(entry, line))
    if known is not None:
        return known
    if _status(order):
        what = "Without a Delivered Qty or Received Qty, open orders are open in full"
        export.assume("open_in_full", what, order.name)
        return quantity
    what = "Without a Status, orders that were due before today are delivered"
    export.assume("past_orders_delivered", what, order.name)
    return quantity if due and due >= date.today() else 0.0


def _status(order: Document) -> str:
    return str(order.values.get("status", "")).lower()
