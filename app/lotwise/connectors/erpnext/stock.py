"""Works out each item's stock, its value, and the packs in which it is bought."""

from datetime import date

from lotwise.connectors.erpnext.export import ErpNextExport, ErpNextItem
from lotwise.tabular.table import Row

# ERPNext is installed with Must be Whole Number ticked for these.
_WHOLE_AS_INSTALLED = ("unit", "box", "nos", "pair", "set")
# A bin totals the open orders of these DocTypes, which count for its projected quantity.
_TOTALS = {
    "ordered_qty": ("Purchase Order", "supply"),
    "indented_qty": ("Material Request", "supply"),
    "planned_qty": ("Work Order", "supply"),
    "reserved_qty": ("Sales Order", "reservation"),
    "reserved_qty_for_production": ("Work Order", "reservation"),
    "reserved_qty_for_sub_contract": ("Purchase Order", "reservation"),
}


def add_bins(export: ErpNextExport) -> None:
    """Give each item those of its bins that count."""
    for row in export.all("Bin"):
        place = row.values.get("warehouse")
        values = {**export.site.warehouses.get(place or "", {}), **row.values}
        if not any(map(values.get, ("actual_qty", *_TOTALS))):
            continue
        is_foreign = export.site.is_other_company(values.get("company"))
        if export.site.network and (is_foreign or not export.is_for_the_site(row, place)):
            if not is_foreign and export.site.site_at(place) and (entry := export.named(values.get("item_code", ""))):
                entry.other_bins.append(row)
            continue
        if is_foreign:
            export.leave_out("other_sites", "Other companies", values["company"])
        elif export.site.is_elsewhere(place):
            export.leave_out("other_sites", "The stock of other sites' warehouses", str(place))
        elif export.site.is_one_of_several and not place:
            export.draft.fault(row, "warehouse", "it needs a value, since the import takes one of several warehouses")
        elif values.get("is_rejected_warehouse"):
            export.leave_out("erpnext_rejected_stock", "The stock of warehouses for rejected goods", str(place))
        elif entry := export.find(row, "item_code", "The stock"):
            _add_totals(export, entry, row)
            if "actual_qty" in values:
                entry.bins.append(row)
            if place and "company" not in values and not (export.site.warehouse or export.site.has_sisters):
                what = "Without a Warehouse export, the stock of all these warehouses counts"
                export.assume("all_warehouses_counted", what, place)


def _add_totals(export: ErpNextExport, entry: ErpNextItem, row: Row) -> None:
    for field, (doctype, kind) in _TOTALS.items():
        if (total := row.values.get(field, 0)) > 0 and doctype not in export:
            what = f"Without {doctype} in the export, the Bins' {row.titles[field]} is due today"
            export.assume("open_totals_due_today", what, entry.code)
            export.add_open_order(row, {}, row.place, entry.code, kind, total, date.today())


def on_hand(export: ErpNextExport, entry: ErpNextItem) -> float:
    is_first_site = export.site.network[:1] in ((), (export.site.name,))
    if "Bin" not in export and is_first_site and (opening := entry.values.get("opening_stock")):
        what = "Without Bin or Stock Balance, the stock on hand is the Opening Stock"
        export.assume("erpnext_opening_stock_used", what, entry.code)
        return float(opening)
    return float(round(sum(row.values["actual_qty"] for row in entry.bins), 9))


def unit_cost(entry: ErpNextItem) -> float | None:
    """Return the rate at which the item's stock is valued, here or else at the company's other sites.

    The item's own rate is only ERPNext's fallback.
    """
    bins = entry.bins or entry.other_bins
    pairs = [(row.values.get("actual_qty", 0), row.values.get("valuation_rate", 0)) for row in bins]
    if valued := [(quantity, rate) for quantity, rate in pairs if quantity > 0 and rate > 0]:
        return float(round(sum(quantity * rate for quantity, rate in valued) / sum(each[0] for each in valued), 9))
    return entry.values.get("valuation_rate") or entry.values.get("last_purchase_rate") or None


class Packs:
    """Knows which UOMs must be whole numbers."""

    def __init__(self, export: ErpNextExport) -> None:
        self.export = export
        self._is_whole = {
            uom.values.get("uom_name", uom.name).casefold(): uom.values.get("must_be_whole_number", False)
            for uom in export.all("UOM")
        }

    def of(self, entry: ErpNextItem, *, is_bought: bool) -> float | None:
        """Return the stock units in the whole pack that the item is ordered in, if there is one."""
        own = entry.values.get("stock_uom", "")
        uom = entry.values.get("purchase_uom", own) if is_bought else own
        is_own = uom.casefold() == own.casefold()
        if (is_whole := self._is_whole.get(uom.casefold())) is None:
            is_whole = uom.casefold() in _WHOLE_AS_INSTALLED
            if not is_own:
                what = "Without their UOM in the export, only a Unit, Box, Nos, Pair or Set is bought whole"
                self.export.assume("erpnext_whole_uoms", what, entry.code)
        if not is_whole:
            return None
        if (size := entry.stock_units_in(uom)) is None:
            cause = f"it is bought by the whole {uom}. Export the table UOMs too, to say what one {uom} is"
            self.export.draft.fault(entry.document, "purchase_uom", cause)
        return size
