"""Sales, purchase and manufacturing orders."""

from typing import Any

from lotwise.connectors.odoo.fields import DATE, DAYS, DELIVERY, IN_UNIT, NAMED, OF_PRODUCT, PLACE, STATE
from lotwise.connectors.odoo.schema import Model, field, lines, link
from lotwise.tabular.cells import AMOUNT, SIGNED, Cell

# An order and its lines are exported together or apart, so one model has the fields of both.
_ORDER = (
    OF_PRODUCT
    | PLACE
    | IN_UNIT
    | {
        "name": field(Cell(), "name", "Reference"),
        "state": field(STATE, "state", "Status", "Order Status"),
    }
)
_NAMING = "order name display"
_SALE = _ORDER | {
    "partner": link(NAMED, "partner_id", "order_partner_id", "Customer"),
    "ordered": field(DATE, "date_order", "Order Date"),
    "created": field(DATE, "create_date", "Creation Date", "Created on"),
    "due": field(DATE, "commitment_date", "Delivery Date", "Commitment Date"),
    "expected": field(DATE, "expected_date"),
    "moved": field(DATE, "effective_date"),
    "delivery": field(DELIVERY, "delivery_status"),
    "quantity": field(SIGNED, "product_uom_qty", "Quantity", "Ordered Quantity"),
    "done": field(SIGNED, "qty_delivered", "Delivered Quantity", "Delivery Quantity", "Delivered"),
    "delay": field(DAYS, "customer_lead", "Lead Time"),
}
_PURCHASE = _ORDER | {
    "partner": link(NAMED, "partner_id", "Vendor", "Partner"),
    "ordered": field(DATE, "date_approve", "Confirmation Date"),
    "created": field(DATE, "date_order", "Order Deadline", "Order Date"),
    "due": field(DATE, "date_planned", "Expected Arrival", "Receipt Date", "Delivery Date", "Scheduled Date"),
    "moved": field(DATE, "effective_date", "Arrival"),
    "delivery": field(DELIVERY, "receipt_status"),
    "quantity": field(SIGNED, "product_qty", "Quantity"),
    "done": field(SIGNED, "qty_received", "Received Qty", "Received"),
}


def _orders(names: tuple[str, ...], fields: dict[str, Any]) -> Model:
    one = Model((), fields)
    fields = fields | {
        "lines": lines(one, "order_line", "Order Lines"),
        "order": link(one, "order_id", "Order Reference"),
    }
    telling = (
        "lines",
        "variant quantity order",
        "variant quantity ordered",
        "order ordered",
        "name ordered",
        "name partner state",
    )
    return Model((*names, *(f"{name}.line" for name in names)), fields, telling, _NAMING, "history")


SALE = _orders(("sale.order", "sales order", "sale"), _SALE)
PURCHASE = _orders(("purchase.order", "purchase"), _PURCHASE)
PRODUCTION = Model(
    ("mrp.production", "manufacturing order", "production order", "production"),
    _ORDER
    | {
        "quantity": field(AMOUNT, "product_qty", "Quantity", "Quantity To Produce"),
        "done": field(AMOUNT, "qty_produced", "Quantity Produced"),
        "due": field(DATE, "date_planned_finished", "Scheduled End Date", "Scheduled End"),
        "finish": field(DATE, "date_finished", "End", "End Date"),
        "deadline": field(DATE, "date_deadline", "Deadline"),
        "planned_start": field(DATE, "date_planned_start", "Scheduled Date"),
        "start": field(DATE, "date_start", "Start", "Start Date"),
    },
    tuple(f"variant quantity {date}" for date in ("due", "finish", "deadline", "planned_start", "start")),
    _NAMING,
    "history",
)
