"""Holds the documents and the items of one ERPNext export, for the site that is imported."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from lotwise.connectors.conversions import ratio
from lotwise.connectors.draft import Draft, Remarks
from lotwise.connectors.erpnext.doctypes import DOCTYPES
from lotwise.connectors.erpnext.documents import Document, read_documents
from lotwise.connectors.erpnext.site import Site
from lotwise.tabular.sheets import Sheet
from lotwise.tabular.table import Row

_NOT_SUBMITTED = {"0", "2", "Draft", "Cancelled"}

_NOT_PLANNED = {
    "disabled": "Disabled items",
    "has_variants": "Templates of variants",
    "is_fixed_asset": "Fixed assets",
}


@dataclass(eq=False)
class ErpNextItem:
    """An item that is planned, and what the other DocTypes say of it."""

    code: str
    document: Document
    bom: Document | None = None
    is_phantom: bool = False
    bundle: dict["ErpNextItem", float] = field(default_factory=dict)  # what one unit ships as
    parents: list["ErpNextItem"] = field(default_factory=list)  # one for each BOM line that takes it
    is_sold: bool = False
    sender: str | None = None  # the site of a network that supplies this one
    bins: list[Row] = field(default_factory=list)
    other_bins: list[Row] = field(default_factory=list)  # at the company's other sites of a network
    drawn_from: Counter[str] = field(default_factory=Counter)  # how many lines take it from each warehouse

    @property
    def values(self) -> dict[str, Any]:
        return self.document.values

    @property
    def is_stocked(self) -> bool:
        return self.values.get("is_stock_item") is not False

    def stock_units_in(self, uom: str) -> float | None:
        """Return how many stock units are in one of the UOM, or None if the export does not say."""
        own = self.values.get("stock_uom", "")
        if uom.casefold() == own.casefold():
            return 1.0
        lines = (row.values for row in self.document.lines("uoms"))
        listed = (line for line in lines if line.get("uom", "").casefold() == uom.casefold())
        return next(listed, {}).get("conversion_factor") or ratio(uom, own)


class ErpNextExport(Remarks):
    """Holds the documents of each DocType. `entries` are the items that are planned."""

    def __init__(self, sheets: dict[str, list[Sheet]], draft: Draft) -> None:
        super().__init__(draft)
        self._documents = {name: read_documents(each, DOCTYPES[name], draft) for name, each in sheets.items()}
        draft.findings.raise_faults()
        self.site = Site(self, self._documents)
        self.entries: list[ErpNextItem] = []
        self._passed_over: dict[str, Document] = {}
        self._read_items()
        # MariaDB compares names without regard to case, so a link may be spelled otherwise.
        self._named = {entry.code.casefold(): entry for entry in self.entries}
        self._named |= {entry.values["item_code"]: entry for entry in self.entries if "item_code" in entry.values}
        self._named |= {entry.code: entry for entry in self.entries}
        self._add_unlisted_bundles()

    def __contains__(self, doctype: str) -> bool:
        return doctype in self._documents

    def all(self, doctype: str) -> list[Document]:
        return self._documents.get(doctype, [])

    def submitted(self, doctype: str) -> Iterator[Document]:
        """Yield the company's documents, without drafts and cancelled ones."""
        for document in self.all(doctype):
            values = document.values
            if self.site.is_other_company(values.get("company")):
                continue
            if _NOT_SUBMITTED.isdisjoint([values.get("docstatus"), document.status]):
                yield document
            else:
                what = f"{doctype}s that are drafts or cancelled"
                self.leave_out("unconfirmed_documents", what, document.name, doctype=doctype)

    def setting(self, doctype: str, name: str) -> bool | None:
        """Return a box of a DocType that holds settings, or None if the export does not show it."""
        return next((each.values[name] for each in self.all(doctype) if name in each.values), None)

    def named(self, code: str) -> ErpNextItem | None:
        return self._named.get(code) or self._named.get(code.casefold())

    def template_of(self, entry: ErpNextItem) -> Document | None:
        return self._passed_over.get(entry.values.get("variant_of", "").casefold())

    def find(self, row: Row, column: str, what: str) -> ErpNextItem | None:
        """Return the item that a row's column names. If it is not planned, note that `what` is left out."""
        if (code := row.values.get(column)) is None:
            self.draft.fault(row, column, "it needs a value")
            return None
        if (entry := self.named(code)) is None:
            cause = "are left out" if code.casefold() in self._passed_over else "the Item export does not have"
            self.leave_out("rows_without_item", f"{what} of items that {cause}", code)
        return entry

    def is_here(self, document: Document, line: Row) -> bool:
        """Return whether a line is for one of the plant's warehouses. A delivery or a receipt may go by its order."""
        place = line.values.get("warehouse", document.values.get("warehouse"))
        if self.site.network:
            return self.is_for_the_site(document, place or self._warehouse_ordered(line))
        is_named = "warehouse" in line.titles or "warehouse" in document.titles
        if self.site.is_one_of_several and not (is_named or "posting_date" in document.titles):
            fault = f"{line.file}: it does not say which warehouse each line is for. Export the lines' warehouse."
            self.draft.findings.faults.append(fault)
        if is_elsewhere := self.site.is_elsewhere(place):
            self.leave_out("erpnext_lines_of_other_sites", "Lines for another site's warehouse, in", document.name)
        return not is_elsewhere

    def is_for_the_site(self, document: Document, place: str | None) -> bool:
        """Return whether something of the document's, in that warehouse, is this site's and no other's of a network."""
        if self.site.has_sisters and not ("company" in document.values or self.site.shows_its_company(place)):
            advice = "Export its Company, or Warehouse too"
            self.draft.findings.faults.append(f"{document.file}: it does not show which company each is of. {advice}.")
        return not self.site.is_elsewhere(place)

    def is_internal(self, order: Document) -> bool:
        """Return whether the company sells to itself, to move goods between its warehouses."""
        return bool(self.site.company) and order.values.get("represents_company") == self.site.company

    def _warehouse_ordered(self, line: Row) -> str | None:
        """Return the warehouse that the order behind a delivery or a receipt has for the item."""
        name = next(filter(None, map(line.values.get, ("purchase_order", "against_sales_order", "sales_order"))), None)
        if (order := self._orders.get(name or "")) is None:
            return None
        alike = (row for row in order.lines() if row.values.get("item_code") == line.values.get("item_code"))
        return next(filter(None, (row.values.get("warehouse") for row in (*alike, order))), None)

    @cached_property
    def _orders(self) -> dict[str, Document]:
        return {order.name: order for order in (*self.all("Sales Order"), *self.all("Purchase Order"))}

    def lines(self, document: Document, what: str, table: str = "items") -> Iterator[tuple[ErpNextItem, Row, float]]:
        """Yield each line with its item, and its quantity in the item's stock unit."""
        for line in document.lines(table):
            if (entry := self.find(line, "item_code", what)) is None:
                continue
            if line.values.get("stock_qty") or ("stock_qty" in line.values and "qty" not in line.values):
                yield entry, line, line.values["stock_qty"]
            elif "qty" in line.values:
                yield entry, line, round(line.values["qty"] * self.stock_units_in(entry, line), 9)
            else:
                column = "qty" if "qty" in line.titles else "stock_qty"
                self.draft.fault(line, column, "it needs a value")

    def stock_units_in(self, entry: ErpNextItem, line: Row) -> float:
        """Return how many stock units are in one of the line's UOM."""
        values = line.values
        own = entry.values.get("stock_uom")
        if values.get("stock_qty") and values.get("qty"):
            return float(values["stock_qty"] / values["qty"])
        if values.get("conversion_factor"):
            return float(values["conversion_factor"])
        if "uom" not in values or own is None:
            return 1.0
        if factor := entry.stock_units_in(values["uom"]):
            return factor
        cause = f"{entry.code} is kept in {own}. Export the Conversion Factor too, to say what one {values['uom']} is"
        self.draft.fault(line, "uom", cause)
        return 1.0

    def _read_items(self) -> None:
        for document in self.all("Item"):
            if (code := document.values.get("name") or document.values.get("item_code")) is None:
                column = "name" if "name" in document.titles else "item_code"
                self.draft.fault(document, column, "it needs a value")
            elif why := _why_not_planned(document):
                self.leave_out("items_not_planned", why, code)
                self._passed_over[code.casefold()] = document
            else:
                self.entries.append(ErpNextItem(code, document))

    def _add_unlisted_bundles(self) -> None:
        """Add the bundles that Item lacks. They keep no stock, so a list of stock items does not have them."""
        known = {*self._passed_over, *map(str.casefold, self._named)}
        naming: list[tuple[Row, str]] = [(each, bundle_column(each)) for each in self.all("Product Bundle")]
        naming += [(row, "parent_item") for order in self.all("Sales Order") for row in order.lines("packed_items")]
        for row, column in naming:
            if (code := row.values.get(column)) and code.casefold() not in known:
                known.add(code.casefold())
                document = Document(row.file, row.number, {"is_stock_item": False}, {"name": row.titles[column]})
                self.entries.append(entry := ErpNextItem(code, document))
                self._named[code.casefold()] = entry


def bundle_column(bundle: Document) -> str:
    """Return the field that names a Product Bundle's item."""
    return "new_item_code" if "new_item_code" in bundle.titles else "name"


def _why_not_planned(item: Document) -> str | None:
    if item.values.get("end_of_life", date.max) <= date.today():
        return "Items past their End of Life, which ERPNext no longer orders"
    return next((why for flag, why in _NOT_PLANNED.items() if item.values.get(flag)), None)
