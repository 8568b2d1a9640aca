"""Makes history and open orders of ERPNext's sales, purchases and work orders."""

from collections import defaultdict
from datetime import date

from lotwise.connectors.conversions import Shipment, shipped_by
from lotwise.connectors.draft import UNDATED_PRODUCTION
from lotwise.connectors.erpnext.documents import Document
from lotwise.connectors.erpnext.export import ErpNextExport, ErpNextItem, ItemMaster
from lotwise.tabular.table import Row

_SETTLED = {"completed", "closed", "stopped", "delivered", "to bill"}
_TITLES = {"item": "Item Code (Items)", "quantity": "Quantity (Items)", "order_date": "Date", "receipt_date": "Date"}


class ErpNextOrders:
    def __init__(self, export: ErpNextExport, catalogue: ItemMaster) -> None:
        self.export = export
        self.catalogue = catalogue

    def add_sales(self) -> None:
        shipments: defaultdict[tuple[str, str], list[Shipment]] = defaultdict(list)
        for note in self.export.submitted("Delivery Note"):
            for entry, line, quantity in self.catalogue.lines(note, "The deliveries"):
                if quantity > 0 and "against_sales_order" in line.values and "Sales Order" in self.export:
                    shipment = note.values.get("posting_date"), quantity
                    shipments[line.values["against_sales_order"], entry.code].append(shipment)
                else:
                    what = "Deliveries that are returns or have no sales order"
                    self.export.leave_out("erpnext_unmatched_deliveries", what, note.name)
        for order in self.export.submitted("Sales Order"):
            ordered = order.values.get("transaction_date")
            totals = defaultdict[str, float](float)
            if not ordered:
                self.export.leave_out("undated_sales", "The history of sales orders without a Date", order.name)
            for entry, line, quantity in self.catalogue.lines(order, "The sales"):
                if line.values.get("delivered_by_supplier"):
                    what = "Lines that the supplier delivers to the customer, in"
                    self.export.leave_out("erpnext_drop_shipments", what, order.name)
                    continue
                due = line.values.get("delivery_date", order.values.get("delivery_date"))
                totals[entry.code] += quantity
                shipped, unshipped = shipped_by(shipments.get((order.name, entry.code), []), totals[entry.code])
                if ordered:
                    dates = {"order_date": ordered, "due_date": due, "ship_date": shipped}
                    self.export.draft.add("sales", line, _TITLES, item=entry.code, quantity=quantity, **dates)
                if _status(order) == "on hold":
                    self.export.leave_out("erpnext_orders_on_hold", "What is open of sales orders on hold", order.name)
                else:
                    known = min(quantity, unshipped) if "Delivery Note" in self.export else None
                    left = self._left(order, entry, line, "delivered_qty", quantity, known, due)
                    self._add_open("customer", order, entry, line, left, due or ordered)

    def add_purchases(self) -> None:
        orders = {order.name: order for order in self.export.submitted("Purchase Order")}
        received: defaultdict[tuple[str, str], float] = defaultdict(float)
        for receipt in self.export.submitted("Purchase Receipt"):
            for entry, line, quantity in self.catalogue.lines(receipt, "The receipts"):
                order = orders.get(line.values.get("purchase_order", ""))
                if order:
                    received[order.name, entry.code] += quantity
                if quantity <= 0 or receipt.values.get("is_return"):
                    what = "Returns to suppliers, and receipts with nothing accepted"
                    self.export.leave_out("erpnext_supplier_returns", what, receipt.name)
                elif order is None or "transaction_date" not in order.values:
                    what = "Receipts without a dated purchase order in the export"
                    self.export.leave_out("undated_receipts", what, receipt.name)
                else:
                    dates = {"order_date": order.values["transaction_date"]}
                    dates["receipt_date"] = receipt.values.get("posting_date")
                    self.export.draft.add_purchase(line, _TITLES, item=entry.code, quantity=quantity, **dates)
        for order in orders.values():
            for entry, line, quantity in self.catalogue.lines(order, "The purchases"):
                if line.values.get("delivered_by_supplier"):
                    what = "Lines that the supplier delivers to the customer, in"
                    self.export.leave_out("erpnext_drop_shipments", what, order.name)
                    continue
                dates = {**order.values, **line.values}
                due = dates.get("expected_delivery_date", dates.get("schedule_date"))
                covered = min(quantity, max(0.0, received[order.name, entry.code]))
                received[order.name, entry.code] -= covered
                known = quantity - covered if "Purchase Receipt" in self.export else None
                left = self._left(order, entry, line, "received_qty", quantity, known, due)
                self._add_open("supply", order, entry, line, left, due)

    def add_work_orders(self) -> None:
        for order in self.export.submitted("Work Order"):
            values = order.values
            left = values.get("qty", 0) - values.get("produced_qty", 0) - values.get("process_loss_qty", 0)
            if _status(order) == "completed" or ("qty" in values and round(left, 6) <= 0):
                self._add_finished(order)
            elif _status(order) in _SETTLED:
                what = "Work orders that were stopped or closed before their end"
                self.export.leave_out("erpnext_stopped_work_orders", what, order.name)
            elif entry := self.catalogue.find(order.row, "production_item", "The work orders"):
                due = values.get("planned_end_date", values.get("expected_delivery_date"))
                if due is None and (due := values.get("planned_start_date")):
                    what = "Without a Planned End Date, a work order is due on its start"
                    self.export.assume("due_date_missing", what, order.name)
                self._add_open("supply", order, entry, order.row, left, due)

    def _add_finished(self, order: Document) -> None:
        """Add a finished work order. An Actual End Date alone does not show one, as each operation's end sets it."""
        values = order.values
        if not values.keys() >= {"actual_start_date", "actual_end_date"}:
            self.export.leave_out("undated_production", UNDATED_PRODUCTION, order.name)
        elif entry := self.catalogue.find(order.row, "production_item", "The work orders"):
            dates = {"order_date": values["actual_start_date"], "receipt_date": values["actual_end_date"]}
            quantity = values.get("produced_qty") or values.get("qty")
            self.export.draft.add_production_order(order.row, {}, item=entry.code, quantity=quantity, **dates)

    def _left(
        self,
        order: Document,
        entry: ErpNextItem,
        line: Row,
        done: str,
        quantity: float,
        known: float | None,
        due: date | None,
    ) -> float:
        """Return what is open: by the line's `done` field, else as other documents make it `known`, else by status."""
        if _status(order) in _SETTLED:
            return 0.0
        if done in line.titles:
            return float(quantity - line.values.get(done, 0) * self.catalogue.stock_units_in(entry, line))
        if known is not None:
            return known
        if _status(order):
            what = "Without a Delivered Qty or Received Qty, open orders are open in full"
            self.export.assume("open_in_full", what, order.name)
            return quantity
        what = "Without a Status, orders that were due before today are delivered"
        self.export.assume("past_orders_delivered", what, order.name)
        return quantity if due and due >= date.today() else 0.0

    def _add_open(
        self, kind: str, order: Document, entry: ErpNextItem, line: Row, left: float, due: date | None
    ) -> None:
        if (left := round(left, 6)) > 0 and due is None:
            self.export.leave_out("undated_open_orders", "Open orders without a date", order.name)
        elif left > 0:
            self.export.draft.add("open_orders", line, _TITLES, item=entry.code, kind=kind, quantity=left, due_date=due)


def _status(order: Document) -> str:
    return str(order.values.get("status", "")).lower()
