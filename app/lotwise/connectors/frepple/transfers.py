"""Makes demand of the distribution orders that leave the site, and tells what the other locations have."""

from collections import defaultdict
from collections.abc import Iterator

from lotwise.connectors.frepple.export import FreppleExport, FreppleSite, status_of
from lotwise.tabular.table import Row


def leaves(site: FreppleSite, order: Row) -> bool:
    """Return whether the order is a distribution from the site to another location."""
    return "origin" in order.values and site.has(order.values["origin"]) and not site.has(destination_of(order))


def has_left(export: FreppleExport, order: Row) -> bool:
    """Return whether a distribution order is under way, and so in neither buffer."""
    return bool(order.values.get("startdate", export.now) < export.now)


def transfers_out(export: FreppleExport, site: FreppleSite) -> Iterator[Row]:
    """Yield the transfers as sales orders.

    Where the destination's own sales count as the site's, a transfer is no further history. It is then yielded as a
    quote, which is planned for and leaves none.
    """
    facts = export.draft.facts
    facts |= {_sold(row.values["item"], row.values["location"]) for row in export.rows["demand"] if not site.holds(row)}
    for row in (*export.rows["operationplan"], *export.rows["distributionorder"]):
        if not leaves(site, row) or status_of(row) == "proposed" or "item" not in row.values:
            continue
        stock = row.values["item"], destination_of(row)
        due = row.values.get("startdate") or site.shipping_time(*stock, row.values.get("enddate", export.now))
        is_gone = status_of(row) in ("completed", "closed") or due < export.now
        sale = {"item": stock[0], "quantity": row.values["quantity"], "due": due}
        if not (_sold(*stock) in facts and site.serves(*stock)):
            yield row._replace(values=sale | {"status": "closed" if is_gone else "open"})
        elif not is_gone:
            yield row._replace(values=sale | {"status": "quote"})


def _sold(item: str, location: str | None) -> tuple[str, ...]:
    """Return the fact that a location has had a sales order for the item."""
    return "sold", str(item), str(location)


def held_elsewhere(export: FreppleExport, site: FreppleSite) -> dict[tuple[str, str | None], float]:
    """Return what the locations outside the site have of each item, or have on order, beyond their minimum."""
    held: defaultdict[tuple[str, str | None], float] = defaultdict(float)
    for values in (row.values for row in export.rows["buffer"] if not site.holds(row)):
        held[values["item"], values["location"]] += max(0.0, values.get("onhand", 0.0)) - values.get("minimum", 0.0)
    for row in (*export.rows["operationplan"], *export.rows["distributionorder"], *export.rows["purchaseorder"]):
        is_coming = status_of(row) not in ("proposed", "closed") and row.values.get("type", "DO") in ("DO", "PO")
        if is_coming and "item" in row.values and not site.has(destination_of(row)):
            held[row.values["item"], destination_of(row)] += row.values["quantity"]
    return {stock: quantity for stock, quantity in held.items() if quantity > 0}


def destination_of(order: Row) -> str | None:
    return order.values.get("destination") or order.values.get("location")
