"""Reads Odoo's list exports, and writes changes for its Import records (docs/guides/erp/odoo.md)."""

from collections.abc import Collection, Iterator
from pathlib import Path

from lotwise.connectors.connector import ErpConnector, NewParameters, RecordUpdate
from lotwise.connectors.draft import Draft
from lotwise.connectors.odoo.export import OdooExport
from lotwise.connectors.odoo.items import DATABASE_ID, add_items
from lotwise.connectors.odoo.orders import OdooOrders
from lotwise.connectors.odoo.planning import Planning
from lotwise.connectors.odoo.products import Products
from lotwise.connectors.odoo.recognition import is_from_odoo
from lotwise.connectors.odoo.routes import Routes
from lotwise.connectors.odoo.sourcing import Sourcing
from lotwise.connectors.odoo.versions import possible_versions
from lotwise.connectors.registry import load_connector
from lotwise.plant.links import Link, Record
from lotwise.tabular.sheets import Sheet


class OdooConnector(ErpConnector):
    profile = "odoo"
    has_sites = True
    tables = ("stock.warehouse.orderpoint", "mrp.bom", "product.template", "product.product", "product.supplierinfo")
    next_step = "load each list with Import records, in the view of its model"
    decimals = 2
    key_name = "External ID"
    key_advice = (
        'For a file that Odoo loads, export its lists with "I want to update data", and import them or pull again'
    )

    def file_key(self, record: Record) -> dict[str, str]:
        """Return the External ID, if the record has one. Import records has no column for a record's database ID."""
        return {name: value for name, value in record.key.items() if name != DATABASE_ID}

    def updates_to_push(
        self, item: str, link: Link, new: NewParameters, unconfirmed: Collection[str] = ()
    ) -> Iterator[RecordUpdate]:
        """Yield a rule's levels as a pair. If someone has changed one, the other no longer fits, and stays too."""
        for update in self.updates(item, link, new, unconfirmed):
            yield update._replace(values=update.record.values | update.values)

    def detect(self, path: Path, sheets: list[Sheet]) -> bool:
        # Tryton has models of the same names.
        return any(map(is_from_odoo, sheets)) and not load_connector("tryton").detect(path, sheets)

    def read(self, path: Path, sheets: list[Sheet], draft: Draft) -> None:
        export = OdooExport(path, sheets, draft)
        products = Products(export)
        routes = Routes(export)
        versions = possible_versions(export, products)
        Sourcing(export, products, routes, versions).settle()
        orders = OdooOrders(export, products, routes)
        methods = Planning(export, products, versions, orders.sold_to_order()).methods()
        orders.add()
        add_items(export, products, methods)
        export.add_notices()
        draft.findings.raise_faults()
