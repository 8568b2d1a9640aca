"""Odoo's list exports (docs/guides/erp/odoo.md)."""

from pathlib import Path

from lotwise.connectors.draft import Draft
from lotwise.connectors.odoo.export import Export
from lotwise.connectors.odoo.items import add_items, plan_products
from lotwise.connectors.odoo.orders import Orders
from lotwise.connectors.odoo.products import Products
from lotwise.connectors.odoo.recognition import is_from_odoo
from lotwise.connectors.odoo.site import Site
from lotwise.errors import LotwiseError
from lotwise.tabular.sheets import Sheet


def recognises(path: Path, sheets: list[Sheet]) -> bool:
    return any(map(is_from_odoo, sheets))


def read(path: Path, sheets: list[Sheet], draft: Draft) -> None:
    export = Export(sheets, draft)
    if not export.records:
        raise LotwiseError(f"{path.name} has no list that Odoo exports, such as product.template or mrp.bom.")
    site, products = Site(export), Products(export)
    links = plan_products(export, site, products)
    Orders(export, site, products).add()
    add_items(export, products, links)
    draft.set("profile", "odoo")
    export.remarks.hand_to(draft)
    draft.findings.raise_faults()
