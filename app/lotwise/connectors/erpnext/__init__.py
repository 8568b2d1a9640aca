"""ERPNext's exports (docs/guides/erp/erpnext.md)."""

from pathlib import Path

from lotwise.connectors.draft import Draft
from lotwise.connectors.erpnext.boms import add_boms
from lotwise.connectors.erpnext.catalogue import Catalogue
from lotwise.connectors.erpnext.doctypes import DOCTYPES
from lotwise.connectors.erpnext.documents import doctypes_in, shows
from lotwise.connectors.erpnext.export import Export
from lotwise.connectors.erpnext.items import add_items
from lotwise.connectors.erpnext.orders import Orders
from lotwise.connectors.erpnext.workstations import Workstations
from lotwise.errors import LotwiseError
from lotwise.tabular.sheets import Sheet


def recognises(path: Path, sheets: list[Sheet]) -> bool:
    """Other systems name a table Item too, so a name alone is not enough."""
    named = doctypes_in(sheets).get("Item", ())
    return any(shows(DOCTYPES["Item"], sheet, "ID", "Item Code", "Safety Stock") for sheet in named)


def read(path: Path, sheets: list[Sheet], draft: Draft) -> None:
    found = doctypes_in(sheets)
    if "Item" not in found:
        raise LotwiseError(f"{path} has no export of ERPNext's Item list. Add one, as Item.csv.")
    export = Export(found, draft)
    catalogue, workstations = Catalogue(export), Workstations(export)
    add_boms(export, catalogue, workstations)
    add_items(export, catalogue)
    workstations.list_unused()
    orders = Orders(export, catalogue)
    orders.add_sales()
    orders.add_purchases()
    orders.add_work_orders()
    draft.set("profile", "erpnext")
    export.hand_to(draft)
