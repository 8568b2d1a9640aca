"""The formats that changes can be written in."""

from typing import Literal, NamedTuple

from lotwise.plant.links import Erp

TargetName = Literal[Erp, "csv", "xlsx"]


class ExportFormat(NamedTuple):
    """The first of `suffixes` is the one that a folder gets. `tables` are all that it may have to write."""

    name: TargetName
    suffixes: tuple[str, ...]
    tables: tuple[str, ...]
    next_step: str
    decimals: int = 9
    most_days: int | None = None
    skips_empty_cells: bool = False  # else an empty cell clears its field


_BY_HAND = "enter the changes in the ERP, or in the plant folder's items.csv"
_TARGETS = (
    ExportFormat(
        "sap",
        (".csv", ".xlsx"),
        ("MARC",),
        "load it by mass maintenance of materials (MM17 or MASS)",
        decimals=3,
        most_days=999,
    ),
    ExportFormat(
        "odoo",
        (".csv", ".xlsx"),
        ("stock.warehouse.orderpoint", "mrp.bom", "product.template", "product.product", "product.supplierinfo"),
        "load each list with Import records, in the view of its model",
        decimals=2,
    ),
    ExportFormat(
        "erpnext",
        (".csv", ".xlsx"),
        ("Item",),
        "load it with Data Import, as Update Existing Records of Item",
        decimals=3,
        skips_empty_cells=True,
    ),
    ExportFormat(
        "frepple",
        (".xlsx", ".csv"),
        ("buffer", "item supplier", "item distribution", "operation"),
        "upload it in frePPLe, without erasing existing records",
        decimals=8,
    ),
    ExportFormat("csv", (".csv",), ("changes",), _BY_HAND),
    ExportFormat("xlsx", (".xlsx",), ("changes",), _BY_HAND),
)
EXPORT_FORMATS: dict[str, ExportFormat] = {target.name: target for target in _TARGETS}
