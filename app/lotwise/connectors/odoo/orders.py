"""Makes history and open orders of Odoo's sales, purchase and manufacturing orders."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from lotwise.connectors.draft import COMPONENTS_TAKEN, UNDATED_PRODUCTION
from lotwise.connectors.odoo.export import OdooExport, RecordIndex, Reference, place
from lotwise.connectors.odoo.models import PRODUCTION, PURCHASE, SALE
from lotwise.connectors.odoo.products import OdooProduct, Products, product_reference
from lotwise.connectors.odoo.schema import OdooModel
from lotwise.plant.calendars import later
from lotwise.tabular.table import Row

_NEGLIGIBLE = 1e-6


class _OrderLine(NamedTuple):
    """An order line. `done` is None where the export does not say how much was delivered, received or produced."""

    row: Row
    product: OdooProduct
    quantity: float
    done: float | None

    def date(self, *fields: str) -> date | None:
        return next(filter(None, map(self.row.values.get, fields)), None)


class OdooOrders:
    def __init__(self, export: OdooExport, products: Products) -> None:
        self._export = export
        self._products = products
        self._sales = self._lines(SALE)
        self._purchases = self._lines(PURCHASE)
        self._production = self._lines(PRODUCTION)

    def add(self) -> None:
        self._add_sales()
        self._add_purchases()
        for line in self._production:
            if line.row.values.get("state") == "done":
                self._add_finished(line)
            else:
                start = line.date("planned_start", "start")
                due = line.date("due", "finish", "deadline") or _after(start, line.product.item.get("lead_time") or 0)
                self._export.assume("components_taken", COMPONENTS_TAKEN, _name(line.row))
                self._add_open(line._replace(done=line.done or 0.0), "supply", due, None)

    def _add_finished(self, line: _OrderLine) -> None:
        """Add a finished order. From Odoo 17 on, its start and finish are planned dates until it is done."""
        started = line.date("start")
        finished = line.date("finish")
        if started and finished:
            values = {"order_date": started, "receipt_date": finished, "quantity": line.done or line.quantity}
            self._export.draft.add_production_order(line.row, line.row.titles, item=line.product.code, **values)
        else:
            self._export.leave_out("undated_production", UNDATED_PRODUCTION, _name(line.row))

    def _add_sales(self) -> None:
        latest = _latest(self._sales)
        for line in self._sales:
            ordered = line.date("ordered", "created")
            values = line.row.values
            delay = values.get("delay", line.product.record.values.get("sale_delay"))
            due = line.date("due", "expected") or (None if delay is None else _after(ordered, delay))
            if ordered:
                shipped = line.date("moved") if line.done != 0 else None
                self._add("sales", line, order_date=ordered, due_date=due, ship_date=shipped, quantity=line.quantity)
            else:
                self._export.leave_out("undated_sales", "The history of sales without an order date", _name(line.row))
            self._add_open(line, "customer", due or ordered, latest)

    def _add_purchases(self) -> None:
        latest = _latest(self._sales + self._purchases)
        for line in self._purchases:
            ordered = line.date("ordered", "created")
            arrived = line.date("moved")
            if ordered and arrived and line.done != 0:
                values = {"order_date": ordered, "receipt_date": arrived, "quantity": line.done or line.quantity}
                self._export.draft.add_purchase(line.row, line.row.titles, item=line.product.code, **values)
            due = line.date("due") or _after(ordered, line.product.item.get("lead_time") or 0)
            self._add_open(line, "supply", due, latest)

    def _add_open(self, line: _OrderLine, kind: str, due: date | None, latest: date | None) -> None:
        """Add what is open of a line. `latest` is the newest order's date, so the export was made no earlier."""
        done = line.done
        values = line.row.values
        if done is None:
            is_past = values.get("state") == "done" or "moved" in values or (due and latest and due < latest)
            done = line.quantity if is_past else 0.0
            what = (
                "Without the quantity delivered or received, an order is open unless due before the newest order's date"
            )
            self._export.assume("past_orders_delivered", what, line.row.file)
        if line.quantity - done > _NEGLIGIBLE:
            if due is None:
                self._export.assume("due_date_missing", "An open order without a date is due today", _name(line.row))
            self._add("open_orders", line, kind=kind, quantity=line.quantity - done, due_date=due or date.today())

    def _add(self, table: str, line: _OrderLine, **values: Any) -> None:
        self._export.draft.add(table, line.row, line.row.titles, item=line.product.code, **values)

    def _lines(self, model: OdooModel) -> list[_OrderLine]:
        rows = filter(self._export.is_here, _with_their_orders(self._export, model))
        return [line for row in rows for line in self._confirmed(row)]

    def _confirmed(self, row: Row) -> Iterator[_OrderLine]:
        values = row.values
        if values.get("state") in ("draft", "cancelled"):
            self._export.leave_out("unconfirmed_documents", "Quotations, drafts and cancelled orders", _name(row))
        elif "quantity" not in values or not any(product_reference(row)[1]):
            self._pass_over(row)
        elif found := self._products.planned(row):
            if "state" not in values:
                self._export.assume("odoo_status_missing", "Orders without a status count as confirmed", row.file)
            if len(found) > 1:
                self._export.fault(row, "template", "this template has several variants; export the line's product_id")
            size = self._products.size(found[0], row)
            quantity = values["quantity"] * size
            done = {"full": quantity, "partial": 0.0}.get(values.get("delivery", ""))
            if "done" in row.titles:
                done = values.get("done", 0.0) * size
            elif done == 0:
                what = "Without the quantity delivered or received, an order that is not complete is open in full"
                self._export.assume("open_in_full", what, _name(row))
            yield _OrderLine(row, found[0], quantity, done)

    def _pass_over(self, row: Row) -> None:
        if "quantity" in row.titles and any(key.startswith(("variant/", "template/")) for key in row.titles):
            what = "Order lines without a quantity or a product, such as notes"
            self._export.leave_out("empty_order_lines", what, place(row))
        else:
            self._export.draft.findings.faults.append(f"{row.file}: its lines need a product and a quantity column.")


def _with_their_orders(export: OdooExport, model: OdooModel) -> Iterator[Row]:
    """Yield each line, with the values of its order where it has none of its own."""
    orders: RecordIndex[Row] = RecordIndex()
    heads = [row for row in export.records[model] if "lines" in row.values or "quantity" not in row.titles]
    for order in heads:
        orders.add(Reference.of(order)._replace(display=order.values.get("order/display")), order)
    with_own_file: set[int] = set()
    for line in (row for row in export.records[model] if "lines" not in row.values and "quantity" in row.titles):
        found = orders.find(Reference.of(line, "order"))[:1]
        with_own_file.update(map(id, found))
        linked = {key.removeprefix("order/"): value for key, value in line.values.items() if key.startswith("order/")}
        yield line._replace(values=(_shared(found[0]) if found else {}) | linked | line.values)
    for order in (order for order in heads if id(order) not in with_own_file):
        if "lines" not in order.values:
            export.leave_out("odoo_orders_without_lines", "Orders without lines", _name(order))
        shared = _shared(order)
        for line in order.values.pop("lines", ()):  # so that a million lines are not held twice
            yield Row(line.file, line.number, shared | line.values, line.titles)


def _shared(order: Row) -> dict[str, Any]:
    """Return the values that an order's lines inherit. Its own product is only that of its first line."""
    own = {key: value for key, value in order.values.items() if not key.startswith(("lines", "variant/", "template/"))}
    return own | {"order/display": _name(order)}


def _name(row: Row) -> str:
    return Reference.of(row, "order").text or row.values.get("name") or place(row)


def _latest(lines: list[_OrderLine]) -> date | None:
    return max(filter(None, (line.date("ordered", "created") for line in lines)), default=None)


def _after(day: date | None, days: float) -> date | None:
    return later(day, min(days, 36500)) if day else None
