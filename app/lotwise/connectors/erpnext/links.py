"""An Item's planning fields."""

from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import Parameter
from lotwise.tabular.spelling import as_written
from lotwise.tabular.table import Row

# Each parameter has its role, its field name and its label.
PLANNING_FIELDS: dict[Parameter, tuple[Role, str, str]] = {
    "safety_stock": ("safety_stock", "safety_stock", "Safety Stock"),
    "lead_time": ("lead_time", "lead_time_days", "Lead Time in days"),
    "lot_size": ("lot", "min_order_qty", "Minimum Order Qty"),
}


def link_of(code: str, row: Row) -> Link:
    values: dict[str, Raw] = {}
    roles, lacks = {}, {}
    for parameter, (role, field, label) in PLANNING_FIELDS.items():
        if field in row.titles:
            values[label], roles[role] = row.values.get(field, 0), label  # Frappe stores no empty numbers
        else:
            lacks[parameter] = f"Item was exported without {label}"
    return Link([Record("Item", {"ID": as_written(code)}, values, roles)], lacks=lacks)
