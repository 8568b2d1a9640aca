"""Reads extracts of SAP's tables, and writes changes to MARC (docs/guides/erp/sap.md)."""

from collections.abc import Collection
from pathlib import Path

from lotwise.connectors.connector import ErpConnector
from lotwise.connectors.draft import Draft
from lotwise.connectors.sap.boms import SapBoms
from lotwise.connectors.sap.extract import SapExtract
from lotwise.connectors.sap.items import add_items, marc_roles
from lotwise.connectors.sap.orders import PurchaseOrders, SalesOrders, add_forecasts, add_production_orders
from lotwise.connectors.sap.routings import SapRoutings, SapWorkCenters
from lotwise.connectors.sap.tables import fields_of, tables_in
from lotwise.errors import LotwiseError
from lotwise.plant.links import Link, Raw, Record
from lotwise.plant.model import Item, LotRule, Parameter
from lotwise.tabular.sheets import Sheet, failure_of

# The lot-sizing procedures (DISLS) that an export writes.
_PROCEDURES = {"lot_for_lot": "EX", "fixed": "FX"}
_PROCEDURES_BY_DAYS = {1: "TB", 7: "WB", 30: "MB"}


class SapConnector(ErpConnector):
    profile = "sap"
    has_sites = True
    tables = ("MARC",)
    next_step = "load it by mass maintenance of materials (MM17 or MASS)"
    decimals = 3
    max_lead_time = 999
    by_code_caveat = "Lead times are written as if WEBAZ were 0."

    def detect(self, path: Path, sheets: list[Sheet]) -> bool:
        return "MARC" in tables_in(sheets)

    def read(self, path: Path, sheets: list[Sheet], draft: Draft) -> None:
        tables = tables_in(sheets)
        if "MARC" not in tables:
            raise LotwiseError(
                f"{path} has no extract of MARC, the table of a plant's materials. Add one, as MARC.csv."
            )
        for sheet in tables["MARC"]:
            if not (fields_of(sheet) or failure_of(sheet)):
                raise LotwiseError(
                    f"{sheet.label} has no column MATNR. Export it again with SAP's technical field names as titles."
                )
        extract = SapExtract(tables, draft)
        centers = SapWorkCenters(extract)
        # Items come after their recipes, which say whether they are made, and may be all that names their unit.
        SapBoms(extract).add()
        SapRoutings(extract, centers).add()
        SalesOrders(extract).add()
        PurchaseOrders(extract).add()
        add_production_orders(extract)
        add_forecasts(extract)
        add_items(extract)
        centers.add_plant_calendar()
        if extract.plant:
            draft.note("sap_plant", f"This is SAP's plant (WERKS) {extract.plant}.", site=extract.plant)
        extract.add_notices()

    def link_by_code(self, item: Item) -> Link:
        roles = marc_roles(item.source)
        values: dict[str, Raw] = dict.fromkeys(roles.values(), 0)
        values["DISLS"] = None
        link = self.filled_link(item, Record("MARC", {"MATNR": item.code, "WERKS": ""}, values, roles), {})
        if values["DISLS"] is None:
            del values["DISLS"]
            link.lacks["lot_size"] = "no lot-sizing procedure stands for today's lot, so the change could not be undone"
        return link

    def procedure_code(self, rule: LotRule, size: float) -> str | None:
        return _PROCEDURES_BY_DAYS.get(int(size)) if rule == "period" else _PROCEDURES[rule]

    def missing_site_column(self, record: Record) -> str | None:
        return None if record.key["WERKS"] else "WERKS"

    def rounded(self, parameter: Parameter, value: float, rule: LotRule) -> float:
        if parameter == "lot_size" and rule == "period":
            return min(_PROCEDURES_BY_DAYS, key=lambda days: max(days / value, value / days))
        return super().rounded(parameter, value, rule)

    def rule_obstacle(self, link: Link, rule: LotRule) -> str | None:
        if rule != link.rule and not link.has("procedure"):
            return f"no field can be given the lot rule {rule}"
        return super().rule_obstacle(link, rule)

    def tuning_obstacle(self, link: Link, item: Item, parameter: Parameter) -> str | None:
        if parameter == "lot_size" and item.lot_rule == "period":
            return link.lacks.get(parameter, "DISLS has periods of only a day, a week or a month")
        return super().tuning_obstacle(link, item, parameter)

    def tunable_rules(self, link: Link, item: Item, rules: Collection[LotRule]) -> tuple[LotRule, ...]:
        return super().tunable_rules(link, item, [rule for rule in rules if rule != "period"])
