"""Declares the DocTypes and fields that are read, under each title that Frappe's exports give them."""

from datetime import time
from typing import NamedTuple

from lotwise.connectors.conversions import Percent
from lotwise.plant.entities import Holds
from lotwise.plant.model import MAX_MACHINES
from lotwise.tabular.cells import AMOUNT, PARAMETER, SIGNED, Cell, Date, Description, ErpCode, Flag, Number, TimeOfDay
from lotwise.tabular.notation import Notation
from lotwise.tabular.table import RecordKey, Table

Fields = dict[str, tuple[Cell, *tuple[str, ...]]]  # by field name: its kind, then its labels where they differ

_CODE = ErpCode()
_FLAG = Flag()
_DATE = Date()


class _FrappeTime(TimeOfDay):
    def parse(self, text: str, notation: Notation) -> time:
        return super().parse(text.partition(".")[0] if ":" in text else text, notation)  # Frappe keeps microseconds


class DocType(NamedTuple):
    """One kind of ERPNext's documents.

    It needs a column out of each group in `needed`. A title in `telltales` identifies it if the file name does not.
    """

    name: str
    needed: tuple[tuple[str, ...], ...]
    telltales: tuple[str, ...]
    table: Table
    identity: RecordKey


# Every document has its ID. These fields tell documents apart in an export without it.
_STAND_INS = {
    "BOM": "item",
    "Bin": "item_code warehouse",
    "Holiday List": "holiday_list_name",
    "Item": "item_code",
    "Work Order": "production_item planned_start_date planned_end_date expected_delivery_date",
    "Workstation": "workstation_name",
}


def _doctype(
    name: str, needed: str, telltales: str, fields: Fields, **children: tuple[tuple[str, ...], Fields]
) -> DocType:
    """Declare a DocType. A child table goes by its label in a list's export, and by its DocType in a report's."""
    fields = {"name": (_CODE, "ID"), **fields}
    for child, (table_labels, own) in children.items():
        for field, (cell, *labels) in {"name": (_CODE, "ID"), **own}.items():
            titles = [f"{label} ({of})" for label in (field, *labels) for of in (child, *table_labels)]
            fields[f"{child}.{field}"] = (cell, *titles)
    cells = {field: each[0] for field, each in fields.items()}
    aliases = {f: each[1:] for f, each in fields.items()}
    groups = tuple(tuple(group.split("|")) for group in needed.split())
    holds: Holds = "history" if "status" in fields else "master"
    table = Table(name, {}, cells, aliases=aliases, foreign=True, holds=holds)
    identity = RecordKey.of(f"name | | company {_STAND_INS.get(name, 'transaction_date posting_date')}")
    return DocType(name, groups, tuple(telltales.split(", ")), table, identity)


_DOCUMENT: Fields = {"docstatus": (_CODE, "Document Status"), "status": (_CODE,), "company": (_CODE,)}
_LINE: Fields = {
    "item_code": (_CODE,),
    "qty": (SIGNED, "Quantity", "Accepted Quantity"),
    "uom": (_CODE,),
    "conversion_factor": (AMOUNT, "UOM Conversion Factor"),
    "stock_qty": (SIGNED, "Qty as per Stock UOM", "Qty in Stock UOM", "Accepted Qty in Stock UOM"),
}
_LINES = "items.item_code items.qty|items.stock_qty"

_DOCTYPES = (
    _doctype(
        "Work Order",
        "production_item qty",
        "production_item, Item To Manufacture",
        {
            **_DOCUMENT,
            "production_item": (_CODE, "Item To Manufacture"),
            "qty": (AMOUNT, "Qty To Manufacture"),
            "produced_qty": (AMOUNT, "Manufactured Qty"),
            "process_loss_qty": (AMOUNT,),
            **dict.fromkeys(["planned_start_date", "planned_end_date", "expected_delivery_date"], (_DATE,)),
            **dict.fromkeys(["actual_start_date", "actual_end_date"], (_DATE,)),
        },
    ),
    _doctype(
        "BOM",
        f"item {_LINES}",
        "item",
        {
            "docstatus": _DOCUMENT["docstatus"],
            **dict.fromkeys(["company", "item"], (_CODE,)),
            "quantity": (AMOUNT,),
            **dict.fromkeys(["is_active", "is_default", "with_operations", "is_phantom_bom"], (_FLAG,)),
            "process_loss_percentage": (Percent(maximum=100), "% Process Loss"),
        },
        items=(("BOM Item",), {**_LINE, **dict.fromkeys(["is_phantom_item", "sourced_by_supplier"], (_FLAG,))}),
        operations=(
            ("BOM Operation",),
            {
                **dict.fromkeys(["operation", "workstation", "workstation_type"], (_CODE,)),
                "time_in_mins": (AMOUNT, "Operation Time", "Operation Time (In Mins)"),
                "base_hour_rate": (AMOUNT, "Base Hour Rate(Company Currency)"),
                **dict.fromkeys(["batch_size", "hour_rate", "sequence_id"], (AMOUNT,)),
                **dict.fromkeys(["fixed_time", "is_subcontracted"], (_FLAG,)),
            },
        ),
        scrap_items=(("BOM Scrap Item",), {"item_code": (_CODE,)}),
    ),
    _doctype(
        "Purchase Receipt",
        f"posting_date items.purchase_order {_LINES}",
        "Accepted Quantity (Items), Accepted Quantity (Purchase Receipt Item), items.rejected_qty",
        {**_DOCUMENT, "posting_date": (_DATE, "Date"), "is_return": (_FLAG,)},
        items=(("Purchase Receipt Item",), {**_LINE, "purchase_order": (_CODE,)}),
    ),
    _doctype(
        "Delivery Note",
        f"posting_date items.against_sales_order {_LINES}",
        "items.against_sales_order, Against Sales Order (Items), Against Sales Order (Delivery Note Item)",
        {**_DOCUMENT, "posting_date": (_DATE, "Date"), "is_return": (_FLAG,)},
        items=(("Delivery Note Item",), {**_LINE, "against_sales_order": (_CODE,)}),
    ),
    _doctype(
        "Sales Order",
        f"transaction_date|delivery_date|items.delivery_date {_LINES}",
        "delivery_date, items.delivery_date, Delivery Date (Items), Item Code (Sales Order Item)",
        {**_DOCUMENT, "transaction_date": (_DATE, "Date"), "delivery_date": (_DATE,)},
        items=(
            ("Sales Order Item",),
            {
                **_LINE,
                "delivery_date": (_DATE,),
                "delivered_qty": (SIGNED,),
                "delivered_by_supplier": (_FLAG, "Supplier delivers to Customer"),
            },
        ),
    ),
    _doctype(
        "Purchase Order",
        f"transaction_date|schedule_date|items.schedule_date {_LINES}",
        "schedule_date, Required By, items.schedule_date, Required By (Items), Item Code (Purchase Order Item)",
        {**_DOCUMENT, "transaction_date": (_DATE, "Date"), "schedule_date": (_DATE, "Required By", "Reqd By Date")},
        items=(
            ("Purchase Order Item",),
            {
                **_LINE,
                "schedule_date": (_DATE, "Required By", "Reqd By Date"),
                "expected_delivery_date": (_DATE,),
                "received_qty": (SIGNED,),
                "delivered_by_supplier": (_FLAG, "To be Delivered to Customer"),
            },
        ),
    ),
    _doctype(
        "Bin",
        "item_code actual_qty",
        "actual_qty, Actual Quantity, Balance Qty",
        {
            "item_code": (_CODE, "Item"),
            "actual_qty": (SIGNED, "Actual Quantity", "Balance Qty", "bal_qty"),
            "valuation_rate": (SIGNED, "val_rate"),
            **dict.fromkeys(["warehouse", "company"], (_CODE,)),
        },
    ),
    _doctype(
        "Item",
        "name|item_code",
        "Default Unit of Measure, stock_uom, Lead Time in days, lead_time_days, Minimum Order Qty, min_order_qty, "
        "Item Group, Maintain Stock, Default BOM, Default Material Request Type",
        {
            **dict.fromkeys(["item_code", "default_bom", "default_material_request_type"], (_CODE,)),
            "item_name": (Description(),),
            "stock_uom": (_CODE, "Default Unit of Measure"),
            **dict.fromkeys(["disabled", "has_variants", "is_fixed_asset"], (_FLAG,)),
            "is_stock_item": (_FLAG, "Maintain Stock"),
            "is_sub_contracted_item": (_FLAG, "Supply Raw Materials for Purchase", "Is Subcontracted Item"),
            **dict.fromkeys(["valuation_rate", "last_purchase_rate", "opening_stock"], (AMOUNT,)),
            "safety_stock": (PARAMETER,),
            "min_order_qty": (PARAMETER, "Minimum Order Qty"),
            "lead_time_days": (PARAMETER, "Lead Time in days"),
        },
        uoms=(("UOM Conversion Detail",), {"uom": (_CODE,), "conversion_factor": (AMOUNT,)}),
        reorder_levels=(
            ("Reorder level based on Warehouse", "Item Reorder"),
            {"warehouse_reorder_level": (SIGNED, "Re-order Level"), "warehouse_reorder_qty": (SIGNED, "Re-order Qty")},
        ),
    ),
    _doctype(
        "Workstation",
        "name|workstation_name",
        "workstation_name, Job Capacity, Net Hour Rate",
        {
            **dict.fromkeys(["workstation_name", "workstation_type", "holiday_list"], (_CODE,)),
            "production_capacity": (Number(maximum=MAX_MACHINES, whole=True), "Job Capacity"),
            "hour_rate": (AMOUNT, "Net Hour Rate"),
        },
        working_hours=(
            ("Workstation Working Hour",),
            {"start_time": (_FrappeTime(),), "end_time": (_FrappeTime(),), "enabled": (_FLAG,)},
        ),
    ),
    _doctype(
        "Holiday List",
        "name|holiday_list_name holidays.holiday_date",
        "holidays.holiday_date, Date (Holidays), Date (Holiday)",
        {"holiday_list_name": (_CODE,), "from_date": (_DATE,), "to_date": (_DATE,)},
        holidays=(("Holiday",), {"holiday_date": (_DATE, "Date")}),
    ),
    _doctype("Warehouse", "name company", "Warehouse Name", {"company": (_CODE,), "is_rejected_warehouse": (_FLAG,)}),
)
DOCTYPES = {doctype.name: doctype for doctype in _DOCTYPES}
