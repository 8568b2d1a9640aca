"""The items that documents refer to, and their units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lotwise.connectors.common.measures import ratio
from lotwise.connectors.erpnext.documents import Document
from lotwise.connectors.erpnext.export import Export
from lotwise.tabular.table import Row

_NOT_PLANNED = {
    "disabled": "Disabled items",
    "has_variants": "Templates of variants",
    "is_fixed_asset": "Fixed assets",
}


@dataclass
class Entry:
    code: str
    document: Document
    bom: Document | None = None
    is_phantom: bool = False

    @property
    def values(self) -> dict[str, Any]:
        return self.document.values


class Catalogue:
    def __init__(self, export: Export) -> None:
        self._export = export
        self.entries: list[Entry] = []
        self._passed_over: set[str] = set()
        for document in export.all("Item"):
            if (code := document.values.get("name") or document.values.get("item_code")) is None:
                column = "name" if "name" in document.row.titles else "item_code"
                export.draft.findings.faults.append(document.row.fault(column, "it needs a value"))
            elif why := next((why for field, why in _NOT_PLANNED.items() if document.values.get(field)), None):
                export.leave_out("items_not_planned", why, code)
                self._passed_over.add(code.casefold())
            else:
                self.entries.append(Entry(code, document))
        # MariaDB compares names without regard to case, so a link may be spelled otherwise.
        self._named = {entry.code.casefold(): entry for entry in self.entries}
        self._named |= {entry.values["item_code"]: entry for entry in self.entries if "item_code" in entry.values}
        self._named |= {entry.code: entry for entry in self.entries}

    def find(self, row: Row, field: str, what: str) -> Entry | None:
        """Says so where there is none to plan."""
        if (code := row.values.get(field)) is None:
            self._export.draft.findings.faults.append(row.fault(field, "it needs a value"))
            return None
        entry = self._named.get(code) or self._named.get(code.casefold())
        if entry is None:
            cause = "are left out" if code.casefold() in self._passed_over else "the Item export does not have"
            self._export.leave_out("rows_without_item", f"{what} of items that {cause}", code)
        return entry

    def lines(self, document: Document, what: str) -> Iterator[tuple[Entry, Row, float]]:
        """Each with its quantity in the item's stock unit."""
        for line in document.lines():
            if (entry := self.find(line, "item_code", what)) is None:
                continue
            if line.values.get("stock_qty") or ("stock_qty" in line.values and "qty" not in line.values):
                yield entry, line, line.values["stock_qty"]
            elif "qty" in line.values:
                yield entry, line, round(line.values["qty"] * self.stock_units_in(entry, line), 9)
            else:
                column = "qty" if "qty" in line.titles else "stock_qty"
                self._export.draft.findings.faults.append(line.fault(column, "it needs a value"))

    def stock_units_in(self, entry: Entry, line: Row) -> float:
        """In one of the line's UOM."""
        values, own = line.values, entry.values.get("stock_uom")
        if values.get("stock_qty") and values.get("qty"):
            return float(values["stock_qty"] / values["qty"])
        if values.get("conversion_factor"):
            return float(values["conversion_factor"])
        if "uom" not in values or own is None or values["uom"].casefold() == own.casefold():
            return 1.0
        listed = (row.values for row in entry.document.lines("uoms") if row.values.get("uom") == values["uom"])
        if factor := next(listed, {}).get("conversion_factor") or ratio(values["uom"], own):
            return float(factor)
        cause = f"{entry.code} is kept in {own}. Export the Conversion Factor too, to say what one {values['uom']} is"
        self._export.draft.findings.faults.append(line.fault("uom", cause))
        return 1.0
