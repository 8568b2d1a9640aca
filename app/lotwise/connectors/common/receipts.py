"""Sorts an ERP's purchases and finished production orders into `receipts`, where only the item tells them apart."""

from lotwise.connectors.draft import Draft
from lotwise.tabular.table import Row

UNDATED_PRODUCTION = "Finished production orders without an actual start and finish"


def drop_misleading_receipts(draft: Draft) -> None:
    """Keep the production orders of the items that are made on a routing, and the purchases of the others.

    Any other production order would be fitted as a supplier's time, in calendar days. Any other purchase would pass
    for the shop's time. It comes last, as a table beside the export may add a routing or change an item's source.
    """
    made = {row.values.get("item") for row in draft.rows["items"] if row.values.get("source", "make") == "make"}
    routed = made.intersection(row.values.get("item") for row in draft.rows["routings"])
    purchases = [row for row in draft.purchases if row.values.get("item") in routed]
    orders = [row for row in draft.production_orders if row.values.get("item") not in routed]
    draft.leave_out("The finished purchases of items that are made on a routing", _items_of(purchases))
    draft.leave_out("The finished production orders of items that are not made on a routing", _items_of(orders))
    dropped = set(map(id, purchases + orders))
    draft.rows["receipts"] = [row for row in draft.rows["receipts"] if id(row) not in dropped]
    draft.purchases.clear()
    draft.production_orders.clear()


def _items_of(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(row.values["item"] for row in rows if "item" in row.values))
