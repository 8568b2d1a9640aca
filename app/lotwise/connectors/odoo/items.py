"""Makes items of Odoo's products, and links them to the records that hold their parameters."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from lotwise.connectors.conversions import lot_limits, refill_lot, round_up
from lotwise.connectors.odoo.boms import add_bom, preferred_boms
from lotwise.connectors.odoo.export import OdooExport, Reference, is_stock, place
from lotwise.connectors.odoo.models import QUANT, RULE, VENDOR
from lotwise.connectors.odoo.products import OdooProduct, Products
from lotwise.connectors.odoo.routings import OdooWorkCenters
from lotwise.connectors.odoo.schema import OdooModel
from lotwise.notices import option
from lotwise.plant.links import Link, Record, Role
from lotwise.plant.model import MAX_PLANNED_DAYS, Parameter
from lotwise.tabular.table import Row

_DEFAULT_DELAY = 1


class LeadTimeRecords(NamedTuple):
    """The records whose `field` is a lead time. Products that have the same `owner` share them."""

    model: str
    field: str
    rows: list[Row]
    owner: object


def plan_products(export: OdooExport, products: Products) -> dict[OdooProduct, Link]:
    """Add the BOMs and routings, fill in each product's `item`, and return the products' links."""
    for product in products.all:
        if not export.is_here(product.record):
            product.left_out = "Products of other companies"
    boms = preferred_boms(export, products)
    centers = OdooWorkCenters(export)
    rules = _by_product(export, products, RULE, "rules")
    vendors = _by_product(export, products, VENDOR, "vendors")
    for product, bom in list(boms.items()):
        if _is_bought_instead(product, bom, rules.get(product, []), vendors.get(product, [])):
            export.leave_out("odoo_boms_of_bought_products", "The BOMs of products whose route is Buy", product.code)
            del boms[product]
        else:
            add_bom(export, products, centers, product, bom)
    stock = _stock(export, products)
    delays: dict[OdooProduct, LeadTimeRecords] = {}
    has_storables = any(product.record.values.get("type") == "storable" for product in products.all)
    planned = [product for product in products.all if not product.left_out]
    for product in planned:
        product.item |= {"unit_cost": product.record.values.get("cost"), "on_hand": stock.get(product)}
        product.item |= _supply(export, products, product, boms.get(product), vendors.get(product, []))
        if delay := _delay(product, boms.get(product), vendors.get(product, [])):
            delays[product] = delay
        product.item |= _reordering(export, products, product, rules.get(product, []))
        if product.item["source"] == "buy" and not rules.get(product) and _is_untracked(product, has_storables):
            product.item["source"] = "bulk"
            export.assume("always_in_stock", "Products whose stock Odoo does not track are always there", product.code)
        elif product.item["source"] != "phantom" and not rules.get(product):
            what = "Products without a reordering rule are ordered as needed"
            export.assume("odoo_no_reordering_rule", what, product.code)
    users = Counter([*(delay.owner for delay in delays.values()), *(id(r) for each in rules.values() for r in each)])
    return {product: _link(rules.get(product, []), delays.get(product), users) for product in planned}


def add_items(export: OdooExport, products: Products, links: dict[OdooProduct, Link]) -> None:
    for product in products.all:
        if product.left_out:
            export.leave_out("items_not_planned", product.left_out, product.code)
            continue
        record = product.record
        unit = _unit(product)
        titles = {"item": record.titles.get("code" if "code" in record.values else "name", "name")}
        item = export.draft.add("items", record, titles, item=product.code, unit=unit, **product.item)
        # A product that only an order names has no link yet.
        export.draft.link(item, links.get(product) or _link([], None, Counter()))
    currencies = Counter(_currency(product.record) for product in products.all if _currency(product.record))
    for currency, _ in currencies.most_common(1):
        export.draft.set("currency", currency)


def _by_product(export: OdooExport, products: Products, model: OdooModel, lines: str) -> dict[OdooProduct, list[Row]]:
    """Return each product's records of the model: those that are exported on their own, or else its own `lines`."""
    groups = defaultdict(list)
    for row in export.records[model]:
        for product in products.planned(row):
            groups[product].append(row)
    own = {product: product.record.values.get(lines, []) for product in products.all}
    active = {product: list(filter(export.is_active, rows)) for product, rows in (own | groups).items()}
    return {product: list(filter(export.is_here, rows)) for product, rows in active.items()}


def _link(rules: list[Row], delay: LeadTimeRecords | None, users: Counter[object]) -> Link:
    records = []
    lacks: dict[Parameter, str] = {}
    if why := _fault_of_rules(rules, users):
        lacks = {"lot_size": why, "safety_stock": why}
    else:
        values = {"product_min_qty": rules[0].values.get("min"), "product_max_qty": rules[0].values.get("max")}
        roles: dict[Role, str] = {"safety_stock": "product_min_qty", "maximum": "product_max_qty"}
        records.append(Record("stock.warehouse.orderpoint", _key(rules[0]), values, roles))
    if delay is None:
        lacks["lead_time"] = "the export has no vendor for the product"
    elif delay.field not in delay.rows[0].titles:
        lacks["lead_time"] = f"the export lacks the field {delay.field}"
    elif users[delay.owner] > 1:
        lacks["lead_time"] = "the variants of a product share it"
    else:
        records += [
            Record(delay.model, _key(row), {delay.field: row.values.get(delay.field)}, {"lead_time": delay.field})
            for row in delay.rows
        ]
    return Link(records, lacks=lacks, needs_maximum=True)


def _fault_of_rules(rules: list[Row], users: Counter[object]) -> str | None:
    if not rules:
        return "the export has no reordering rule for the product"
    if len(rules) > 1:
        return f"several reordering rules are added up; {option('site')} picks one warehouse"
    if users[id(rules[0])] > 1:
        return "the reordering rule was exported without its variant"
    if not rules[0].titles.keys() >= {"min", "max"}:
        return "the reordering rule was exported without its minimum or its maximum"
    return None


def _key(row: Row) -> dict[str, str]:
    """Return a record's External ID. A number is the database's ID, which an import would take for a new record's."""
    external = row.values.get("external_id") or row.values.get("id", "")
    return {"id": external} if external and not external.isdigit() else {}


def _currency(record: Row) -> str:
    text = Reference.of(record, "currency").text
    return "" if text.isdigit() else text.removeprefix("base.")


def _is_bought_instead(product: OdooProduct, bom: Row, rules: list[Row], vendors: list[Row]) -> bool:
    """Return whether the route is Buy. Odoo ticks that on every new product, so it counts only with a vendor."""
    of_rules = [route for rule in rules for route in rule.values.get("routes", ())]
    routes = " ".join(of_rules or product.record.values.get("routes", ())).lower()
    is_normal = bom.values.get("type", "normal") == "normal"
    return is_normal and "buy" in routes and "manufactur" not in routes and bool(vendors)


def _is_untracked(product: OdooProduct, has_storables: bool) -> bool:
    """Return whether Odoo keeps no stock of the product. `consu` was a consumable up to 17, and is all goods since."""
    values = product.record.values
    if "storable" in product.record.titles or "storable" in values:
        return not values.get("storable")
    return values.get("type") == "consumable" or (values.get("type") == "goods" and has_storables)


def _supply(
    export: OdooExport, products: Products, product: OdooProduct, bom: Row | None, vendors: list[Row]
) -> dict[str, Any]:
    if bom is None:
        return {"source": "buy"} | _from_vendor(export, products, product, vendors)
    if bom.values.get("type") == "subcontract":
        what = "Subcontracted products are made in their vendor's lead time, on no machine"
        export.assume("subcontracted_items", what, product.code)
        return {"source": "make"} | _from_vendor(export, products, product, vendors)
    if vendors:
        export.leave_out("odoo_vendors_of_made_products", "The vendors of products that are made", product.code)
    if bom.values.get("type") == "kit":
        return {"source": "phantom"}
    record = bom if "produce_delay" in bom.values else product.record  # on the BOM since Odoo 17
    if "produce_delay" not in record.values:
        export.assume("odoo_no_lead_time", "Without a manufacturing lead time, it is 0 days", product.code)
    return {"source": "make", "lead_time": _days(export, record, "produce_delay", 0)}


def _delay(product: OdooProduct, bom: Row | None, vendors: list[Row]) -> LeadTimeRecords | None:
    """Return the records that hold the product's lead time."""
    if bom is not None and bom.values.get("type") != "subcontract":
        if "produce_delay" in bom.values or "produce_delay" not in product.record.titles:
            return LeadTimeRecords("mrp.bom", "produce_delay", [bom], id(bom))
        model = "product.template" if product.family == id(product.record) else "product.product"
        return LeadTimeRecords(model, "produce_delay", [product.record], product.family or id(product))
    if not vendors:
        return None
    # Odoo takes the lead time of the price break, so all of the vendor's lines that have this one must change.
    chosen, its_lines = _first_vendor(vendors)
    alike = [row for row in its_lines if row.values.get("delay") == chosen.values.get("delay")]
    return LeadTimeRecords("product.supplierinfo", "delay", alike, id(chosen))


def _first_vendor(vendors: list[Row]) -> tuple[Row, list[Row]]:
    """Return the first vendor's line for the smallest quantity, and all of that vendor's lines."""
    first = Reference.of(min(vendors, key=lambda row: row.values.get("sequence", 1)), "vendor")
    own = [row for row in vendors if Reference.of(row, "vendor") == first]
    chosen = min(own, key=lambda row: (row.values.get("least", 0) * any(first), row.values.get("sequence", 1)))
    return chosen, own if any(first) else [chosen]


def _from_vendor(export: OdooExport, products: Products, product: OdooProduct, vendors: list[Row]) -> dict[str, Any]:
    if not vendors:
        return {}
    chosen, _ = _first_vendor(vendors)
    if len(vendors) > 1:
        export.leave_out("alternative_sources", "Second vendors, and prices for larger quantities", product.code)
    if "delay" not in chosen.values:
        what = f"A vendor without a lead time has Odoo's default of {_DEFAULT_DELAY} day"
        export.assume("odoo_no_vendor_lead_time", what, product.code)
    in_own_unit = products.units.of(chosen) is not None
    size = products.size(product, chosen) if in_own_unit else products.size(product, product.record, "purchase_unit")
    values: dict[str, Any] = {"lead_time": _days(export, chosen, "delay", _DEFAULT_DELAY)}
    values["min_lot"] = lot_limits(_unit(product), chosen.values.get("least", 0) * size, None)["min_lot"]
    comparable = _currency(chosen) in ("", _currency(product.record) or _currency(chosen))
    if not product.record.values.get("cost") and chosen.values.get("price") and comparable:
        values["unit_cost"] = chosen.values["price"] / size
        export.assume("odoo_vendor_price_used", "Products without a cost have their vendor's price", product.code)
    return values


def _days(export: OdooExport, row: Row, field: str, default: int) -> int:
    if (days := round_up(row.values.get(field, default))) > MAX_PLANNED_DAYS:
        export.fault(row, field, f"the most is {MAX_PLANNED_DAYS:,} days")
    return min(days, MAX_PLANNED_DAYS)


def _reordering(export: OdooExport, products: Products, product: OdooProduct, rules: list[Row]) -> dict[str, Any]:
    if not rules:
        return {}
    if len(rules) > 1:
        what = "The minima and maxima of a product's reordering rules are added up"
        export.assume("odoo_rules_added_up", what, product.code)
    minimum = sum(max(0.0, rule.values.get("min", 0.0)) for rule in rules)
    maximum = sum(max(0.0, rule.values.get("min", 0.0), rule.values.get("max", 0.0)) for rule in rules)
    multiple = max(_multiple(products, product, rule) for rule in rules)
    lot = refill_lot(export, product.code, _unit(product), minimum, maximum)
    return {"safety_stock": minimum, "lot_multiple": lot_limits(_unit(product), None, multiple)["lot_multiple"]} | lot


def _multiple(products: Products, product: OdooProduct, rule: Row) -> float:
    """Return the rule's multiple, which is a unit of measure since Odoo 19."""
    return products.size(product, rule, "pack") if products.units.of(rule, "pack") else rule.values.get("multiple", 0.0)


def _stock(export: OdooExport, products: Products) -> dict[OdooProduct, float]:
    """Return each product's stock. Quants name their warehouse, so they go before a product's own figure."""
    if not export.records[QUANT]:
        stock = {each: each.record.values["on_hand"] for each in products.all if "on_hand" in each.record.values}
        for product in stock if export.draft.site else ():
            what = "Without stock.quant, the stock of all warehouses counts"
            export.assume("all_warehouses_counted", what, product.code)
        return stock
    stock = defaultdict(float)
    for quant in export.records[QUANT]:
        if not quant.titles.keys() & {"quantity", "counted"}:
            export.draft.findings.faults.append(f"{quant.file}: the column quantity is missing.")
        elif not is_stock(quant):
            what = "Quants outside the warehouses"
            export.leave_out("odoo_external_quants", what, Reference.of(quant, "location").text or place(quant))
        elif export.is_here(quant):
            for product in products.planned(quant)[:1]:
                quantity = quant.values.get("quantity", quant.values.get("counted", 0.0))
                stock[product] += quantity * products.size(product, quant)
    return stock


def _unit(product: OdooProduct) -> str | None:
    return product.unit.name if product.unit else None
