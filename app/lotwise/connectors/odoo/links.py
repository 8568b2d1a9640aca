"""The reordering rule, BOM, product or vendor lines that hold a product's parameters."""

from collections import Counter
from typing import NamedTuple

from lotwise.connectors.odoo.products import Product, Products
from lotwise.notices import option
from lotwise.plant.links import Link, Record, Role
from lotwise.plant.model import Parameter
from lotwise.tabular.table import Row


class Delay(NamedTuple):
    """The records whose `field` is a lead time. Products that have the same `owner` share them."""

    model: str
    field: str
    rows: list[Row]
    owner: object


def of_vendor(chosen: Row, its_lines: list[Row]) -> Delay:
    """Odoo takes the lead time of the price break that an order reaches, so those that agree today change together."""
    alike = [row for row in its_lines if row.values.get("delay") == chosen.values.get("delay")]
    return Delay("product.supplierinfo", "delay", alike, id(chosen))


def of_making(product: Product, bom: Row) -> Delay:
    if "produce_delay" in bom.values or "produce_delay" not in product.record.titles:
        return Delay("mrp.bom", "produce_delay", [bom], id(bom))
    model = "product.template" if product.family == id(product.record) else "product.product"
    return Delay(model, "produce_delay", [product.record], product.family or id(product))


def links_of(products: Products, rules: dict[Product, list[Row]], delays: dict[Product, Delay]) -> dict[Product, Link]:
    users = Counter([*(delay.owner for delay in delays.values()), *(id(r) for each in rules.values() for r in each)])
    return {
        product: _link(rules.get(product, []), delays.get(product), users)
        for product in products.all
        if not product.left_out
    }


def bare_link() -> Link:
    return _link([], None, Counter())


def _link(rules: list[Row], delay: Delay | None, users: Counter[object]) -> Link:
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
    """A number is the database's ID. Under `id`, an import would take it for a new record's External ID."""
    external = row.values.get("external_id") or row.values.get("id", "")
    return {"id": external} if external and not external.isdigit() else {}
