"""Reads ERPNext's exports, and writes changes for its Data Import (docs/guides/erp/erpnext.md)."""

from collections.abc import Collection
from pathlib import Path

from lotwise.connectors.connector import ErpConnector
from lotwise.connectors.draft import Draft
from lotwise.connectors.erpnext.boms import Workstations, add_boms
from lotwise.connectors.erpnext.doctypes import DOCTYPES
from lotwise.connectors.erpnext.documents import doctypes_in, shows
from lotwise.connectors.erpnext.export import ErpNextExport
from lotwise.connectors.erpnext.items import PLANNING_FIELDS, add_items
from lotwise.connectors.erpnext.orders import add_purchases, add_sales, add_work_orders
from lotwise.errors import LotwiseError
from lotwise.plant.links import Link, Record
from lotwise.plant.model import Item, LotRule
from lotwise.tabular.sheets import Sheet


class ErpNextConnector(ErpConnector):
    profile = "erpnext"
    has_sites = True
    tables = ("Item",)
    next_step = "load it with Data Import, as Update Existing Records of Item"
    decimals = 3
    skips_empty_cells = True

    def detect(self, path: Path, sheets: list[Sheet]) -> bool:
        """Look for an Item list by its columns as well as its name, which other systems use too."""
        named = doctypes_in(sheets).get("Item", ())
        return any(shows(DOCTYPES["Item"], sheet, "ID", "Item Code", "Safety Stock") for sheet in named)

    def read(self, path: Path, sheets: list[Sheet], draft: Draft) -> None:
        found = doctypes_in(sheets)
        if "Item" not in found:
            raise LotwiseError(f"{path} has no export of ERPNext's Item list. Add one, as Item.csv.")
        export = ErpNextExport(found, draft)
        workstations = Workstations(export)
        add_boms(export, workstations)
        add_items(export)
        workstations.list_unused()
        add_sales(export)
        add_purchases(export)
        add_work_orders(export)
        export.add_notices()

    def link_by_code(self, item: Item) -> Link:
        roles = {role: label for role, _, label in PLANNING_FIELDS.values()}
        record = Record("Item", {"ID": item.code}, dict.fromkeys(roles.values(), 0), roles)
        link = self.filled_link(item, record, {})
        record.values[roles["lot"]] = max(record.amount("lot"), item.min_lot or 0)
        return link

    def tunable_rules(self, link: Link, item: Item, rules: Collection[LotRule]) -> tuple[LotRule, ...]:
        # One field holds both the lot size and the supplier's minimum, which lot for lot would clear.
        return () if item.min_lot else super().tunable_rules(link, item, rules)
