"""Links for a plant that did not come from the ERP: its item codes are taken for keys, and its values for the ERP's."""

from lotwise.connectors.exports.fields import Wanted, updates
from lotwise.connectors.exports.targets import ExportFormat
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import Item, Parameter


def link_by_code(target: ExportFormat, item: Item) -> Link:
    """Not for Odoo, whose records go by IDs of their own."""
    lacks: dict[Parameter, str] = {}
    roles: dict[Role, str]
    if target.name == "sap":
        table, key = "MARC", {"MATNR": item.code, "WERKS": ""}
        lead_time = "PLIFZ" if item.source == "buy" else "DZEIT"
        roles = {"procedure": "DISLS", "lot": "BSTFE", "safety_stock": "EISBE", "lead_time": lead_time}
    elif target.name == "erpnext":
        table, key = "Item", {"ID": item.code}
        roles = {"safety_stock": "Safety Stock", "lead_time": "Lead Time in days", "lot": "Minimum Order Qty"}
    else:
        table, key = "buffer", {"item": item.code, "location": ""}
        roles = {"safety_stock": "minimum", "maximum": "maximum"}
        lacks["lead_time"] = "it is kept with a supplier or an operation, which the plant does not name"
    values: dict[str, Raw] = dict.fromkeys(roles.values(), 0)
    if target.name == "sap":
        values |= {"DISLS": None, "DZEIT": 0, "PLIFZ": 0}
    record = Record(table, key, values, roles)
    today: dict[Parameter, float] = {"safety_stock": item.safety_stock, "lead_time": item.lead_time}
    if item.has_lot_size or item.lot_rule == "lot_for_lot":
        today["lot_size"] = item.lot_size or 0
    for update in updates(target, item.code, Link([record]), Wanted(today, item.lot_rule)):
        values |= update.values
    if target.name == "erpnext":
        values[roles["lot"]] = max(record.amount("lot"), item.min_lot or 0)
    if target.name == "sap":
        # No row may give what the plant does not know: the other lead time, or the code of such a rule.
        del values["DZEIT" if item.source == "buy" else "PLIFZ"]
        if values["DISLS"] is None:
            del values["DISLS"]
            lacks["lot_size"] = "no lot-sizing procedure stands for today's lot, so the change could not be undone"
    return Link([record], lacks=lacks, read=today, rule=item.lot_rule)
