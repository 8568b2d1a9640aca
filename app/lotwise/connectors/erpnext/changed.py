"""Finds the documents that a later pull must read: those that are open or have changed, and those they depend on."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta

from msgspec import Struct

from lotwise.connectors.erpnext.frappe import Filter, FrappeApi, Query
from lotwise.connectors.erpnext.lists import DocList
from lotwise.connectors.erpnext.material_requests import FULFILLED
from lotwise.connectors.erpnext.orders import SETTLED

SUBMITTED: Filter = ("docstatus", "=", 1)
ONCE_SUBMITTED: Filter = ("docstatus", ">", 0)

# The DocTypes that grow without end, each with the statuses in which nothing of it is open. None is never open.
HISTORY: dict[str, Collection[str] | None] = {
    "Sales Order": SETTLED,
    "Delivery Note": None,
    "Sales Invoice": None,
    "Purchase Receipt": None,
    "Purchase Order": SETTLED,
    "Subcontracting Order": SETTLED,
    "Work Order": SETTLED,
    "Material Request": FULFILLED,
}
_SHIPPING = {"Delivery Note": "against_sales_order", "Sales Invoice": "sales_order"}  # each line's field for its order
# These say what an old order has sold, and whether it was the plant's.
_BEARING_ON_HISTORY = ("Product Bundle", "Warehouse")
# Stamps are in the site's local time, which goes back an hour in autumn. The other hour is for long transactions.
_OVERLAP = timedelta(hours=2)


class ErpNextMark(Struct):
    """Each DocType's latest stamp as a pull began, and the documents that were then open.

    ERPNext updates some quantities and statuses without a stamp, so those documents are read once more in any case.
    """

    stamps: dict[str, str]
    open: dict[str, list[str]]

    @classmethod
    def now(cls, api: FrappeApi) -> "ErpNextMark":
        mark = cls({}, {})
        for doctype in (*HISTORY, *_BEARING_ON_HISTORY):
            if latest := api.first(Query(doctype, ["modified"]), "modified desc"):
                mark.stamps[doctype] = latest["modified"]
            if settled := HISTORY.get(doctype):
                query = Query(doctype).where(SUBMITTED, ("status", "not in", sorted(settled)))
                mark.open[doctype] = [each["name"] for each in api.rows(query)]
        return mark

    def keeps_history_of(self, earlier: "ErpNextMark") -> bool:
        return all(self.stamps.get(doctype) == earlier.stamps.get(doctype) for doctype in _BEARING_ON_HISTORY)


def names_to_read(
    api: FrappeApi, lists: Mapping[str, DocList], earlier: ErpNextMark, now: ErpNextMark
) -> dict[str, set[str]]:
    """Return the names of each DocType's documents."""

    def found(field: str, query: Query, by: str, among: Collection[str]) -> set[str]:
        return {row[field] for row in api.rows(*query.among(by, among)) if row[field]}

    names = {}
    for doctype in HISTORY:
        changed = Query(doctype).where(ONCE_SUBMITTED, *scope_of(doctype))
        if stamp := earlier.stamps.get(doctype):
            changed = changed.where(("modified", ">=", str(datetime.fromisoformat(stamp) - _OVERLAP)))
        names[doctype] = {each["name"] for each in api.rows(changed)}
        names[doctype].update(earlier.open.get(doctype, ()), now.open.get(doctype, ()))

    # A sale's ship date comes from all the deliveries of its order.
    for doctype, field in _SHIPPING.items():
        names["Sales Order"] |= found(field, lists[doctype].lines(field), "parent", names[doctype])
    for doctype, field in _SHIPPING.items():
        names[doctype] |= found("parent", lists[doctype].lines().where(SUBMITTED), field, names["Sales Order"])
    # A receipt needs its order's date, and a purchase the Subcontracting Orders that took its place.
    receipts = lists["Purchase Receipt"].lines("purchase_order")
    names["Purchase Order"] |= found("purchase_order", receipts, "parent", names["Purchase Receipt"])
    subcontracted = Query("Subcontracting Order").where(SUBMITTED)
    names["Subcontracting Order"] |= found("name", subcontracted, "purchase_order", names["Purchase Order"])
    return names


def scope_of(doctype: str) -> list[Filter]:
    """Return the filters for those of a DocType's documents that move stock."""
    return [("update_stock", "=", 1)] if doctype == "Sales Invoice" else []
