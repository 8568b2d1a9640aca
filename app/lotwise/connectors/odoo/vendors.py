"""Finds the vendor from whom Odoo would buy a product, and what that vendor's lines say of it."""

from lotwise.connectors.odoo.export import OdooExport, Reference
from lotwise.connectors.odoo.products import OdooProduct, Products
from lotwise.tabular.table import Row

DEFAULT_DELAY = 1


def choose_vendor(export: OdooExport, products: Products, product: OdooProduct, lines: list[Row]) -> None:
    """Give the product its vendor and their lines, and that vendor's price if it has no cost."""
    if len(lines) > 1:
        export.leave_out("alternative_sources", "Second vendors, and prices for larger quantities", product.code)
    lines = sorted(lines, key=lambda row: row.values.get("sequence", 1))
    product.prices = _of_the_rule(product, lines) or _of_the_first_vendor(product, lines)
    chosen = product.prices[0]
    product.item["supplier"] = chosen.values.get("vendor/label") or Reference.of(chosen, "vendor").text
    if "delay" not in chosen.values:
        what = f"A vendor without a lead time has Odoo's default of {DEFAULT_DELAY} day"
        export.assume("odoo_no_vendor_lead_time", what, product.code)
    size = purchase_size(products, product)
    comparable = currency_of(chosen) in ("", currency_of(product.record) or currency_of(chosen))
    if not product.record.values.get("cost") and chosen.values.get("price") and comparable:
        product.item["unit_cost"] = chosen.values["price"] / size
        export.assume("odoo_vendor_price_used", "Products without a cost have their vendor's price", product.code)


def purchase_size(products: Products, product: OdooProduct) -> float:
    """Return how many of the product's unit are in one of the unit that it is bought in."""
    if product.prices and products.units.of(product.prices[0]):
        return products.size(product, product.prices[0])
    return products.size(product, product.record, "purchase_unit")


def currency_of(record: Row) -> str:
    text = Reference.of(record, "currency").text
    return "" if text.isdigit() else text.removeprefix("base.")


def _of_the_rule(product: OdooProduct, lines: list[Row]) -> list[Row]:
    """Return the lines that the product's rule names. A line is shown by its vendor, and then `(terms)`."""
    for rule in product.rules[:1] if lines[1:] else ():
        price, vendor = Reference.of(rule, "price"), Reference.of(rule, "vendor")
        names = {*vendor, price.display, (price.display or "").rpartition(" (")[0]} - {None, ""}
        found = [row for row in lines if set(Reference.of(row).ids) & set(price.ids)]
        found = found or [row for row in lines if names.intersection(Reference.of(row, "vendor"))]
        if (any(price) or any(vendor)) and len({row.values.get("delay") for row in found}) != 1:
            product.doubts.append("its rule names one of several vendor prices; export both with their External IDs")
        return found
    return []


def _of_the_first_vendor(product: OdooProduct, lines: list[Row]) -> list[Row]:
    """Return the first vendor's lines, by quantity. An order below all of them goes to the next vendor that fits."""
    first = Reference.of(lines[0], "vendor")
    own = (
        sorted((row for row in lines if Reference.of(row, "vendor") == first), key=_least) if any(first) else lines[:1]
    )
    for_less = [row for row in lines if max(_least(row), 1) < _least(own[0])]
    if len({row.values.get("delay") for row in own + for_less}) > 1:
        product.doubts.append("its lead time depends on the quantity ordered; name a vendor on its rule")
    return own


def _least(line: Row) -> float:
    return float(line.values.get("least", 0))
