"""Makes items of ERPNext's Items, with their stock and its value, and links them to their planning fields."""

from collections import defaultdict
from typing import Any

from lotwise.connectors.erpnext.export import ErpNextExport, ErpNextItem
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import Parameter, Source
from lotwise.tabular.spelling import as_written
from lotwise.tabular.table import Row

_FIELDS = {
    "description": "item_name",
    "unit": "stock_uom",
    "safety_stock": "safety_stock",
    "lead_time": "lead_time_days",
    "min_lot": "min_order_qty",
    "lot_size": "min_order_qty",
}

# Each parameter has its role, its field name and its label.
PLANNING_FIELDS: dict[Parameter, tuple[Role, str, str]] = {
    "safety_stock": ("safety_stock", "safety_stock", "Safety Stock"),
    "lead_time": ("lead_time", "lead_time_days", "Lead Time in days"),
    "lot_size": ("lot", "min_order_qty", "Minimum Order Qty"),
}


def add_items(export: ErpNextExport) -> None:
    bins = _bins(export)
    for entry in export.entries:
        row = entry.document
        source = _source(export, entry)
        values = {column: entry.values.get(field) or None for column, field in _FIELDS.items()}
        titles = {column: row.titles.get(field, field) for column, field in _FIELDS.items()}
        titles |= {"item": row.titles.get("name") or row.titles["item_code"]}
        if source not in ("make", "buy"):
            values["lot_size"] = None
        elif values["min_lot"]:
            what = "Tuning may raise a Minimum Order Qty, but not lower it beneath the min_lot"
            export.assume("erpnext_minimum_order_kept", what, entry.code)
        _settle_unit(export, entry, values)
        if entry.bom:
            values["scrap"] = entry.bom.values.get("process_loss_percentage", 0) / 100
            titles["scrap"] = f"% Process Loss of {entry.bom.name}"
        if any(any(level.values.values()) for level in entry.document.lines("reorder_levels")):
            what = "Re-order levels, in whose place these are planned on requirements"
            export.leave_out("reorder_points", what, entry.code)
        stock = bins.get(entry.code, [])
        values |= {"on_hand": _on_hand(export, entry, stock), "unit_cost": _unit_cost(entry, stock)}
        item = export.draft.add("items", row, titles, item=entry.code, source=source, **values)
        export.draft.link(item, _link(entry.code, row))


def _link(code: str, row: Row) -> Link:
    values: dict[str, Raw] = {}
    roles = {}
    lacks = {}
    for parameter, (role, field, label) in PLANNING_FIELDS.items():
        if field in row.titles:
            values[label] = row.values.get(field, 0)
            roles[role] = label
        else:
            lacks[parameter] = f"Item was exported without {label}"
    return Link([Record("Item", {"ID": as_written(code)}, values, roles)], lacks=lacks)


def _source(export: ErpNextExport, entry: ErpNextItem) -> Source:
    values = entry.values
    request = values.get("default_material_request_type", "").lower()
    if entry.is_phantom:
        return "phantom"
    if values.get("is_stock_item") is False:
        if entry.bom:
            what = "Items that have a BOM and no stock (Maintain Stock) are phantoms"
            export.assume("erpnext_phantom_items", what, entry.code)
            return "phantom"
        export.assume("always_in_stock", "Items without stock (Maintain Stock) are always there", entry.code)
        return "bulk"
    if entry.bom or request == "manufacture" or "default_bom" in values:
        if values.get("is_sub_contracted_item"):
            what = "Subcontracted items are made of their BOM's parts, on none of our machines"
            export.assume("subcontracted_items", what, entry.code)
        return "make"
    if request not in ("", "purchase"):
        what = f"Items that come by {request} count as bought"
        export.assume("erpnext_counted_as_bought", what, entry.code, request=request)
    return "buy"


def _settle_unit(export: ErpNextExport, entry: ErpNextItem, values: dict[str, Any]) -> None:
    if values["unit"]:
        return
    if any((values[column] or 0) % 1 for column in ("safety_stock", "min_lot")):
        values["unit"] = "unknown"
        what = "Without a unit of measure, items with a fractional quantity are not counted"
        export.assume("unit_unknown", what, entry.code)
    else:
        export.assume("unit_is_pieces", "Without a Default Unit of Measure, items are counted in pieces", entry.code)


def _bins(export: ErpNextExport) -> dict[str, list[Row]]:
    warehouses = {warehouse.name: warehouse.values for warehouse in export.all("Warehouse")}
    bins: defaultdict[str, list[Row]] = defaultdict(list)
    for row in export.all("Bin"):
        place = row.values.get("warehouse")
        values = {**warehouses.get(place or "", {}), **row.values}
        if not values.get("actual_qty"):
            continue
        if values.get("company", export.company) != export.company:
            export.leave_out("other_sites", "Other companies", values["company"])
        elif values.get("is_rejected_warehouse"):
            export.leave_out("erpnext_rejected_stock", "The stock of warehouses for rejected goods", str(place))
        elif entry := export.find(row, "item_code", "The stock"):
            bins[entry.code].append(row)
            if place and "company" not in values:
                what = "Without a Warehouse export, the stock of all these warehouses counts"
                export.assume("all_warehouses_counted", what, place)
    return bins


def _on_hand(export: ErpNextExport, entry: ErpNextItem, bins: list[Row]) -> float:
    if "Bin" not in export and (opening := entry.values.get("opening_stock")):
        what = "Without Bin or Stock Balance, the stock on hand is the Opening Stock"
        export.assume("erpnext_opening_stock_used", what, entry.code)
        return float(opening)
    return float(round(sum(row.values["actual_qty"] for row in bins), 9))


def _unit_cost(entry: ErpNextItem, bins: list[Row]) -> float | None:
    """Return the rate at which the item's stock is valued. The item's own rate is only ERPNext's fallback."""
    pairs = [(row.values["actual_qty"], row.values.get("valuation_rate", 0)) for row in bins]
    if valued := [(quantity, rate) for quantity, rate in pairs if quantity > 0 and rate > 0]:
        return float(round(sum(quantity * rate for quantity, rate in valued) / sum(each[0] for each in valued), 9))
    return entry.values.get("valuation_rate") or entry.values.get("last_purchase_rate") or None
