"""Extracts of SAP's tables (docs/guides/erp/sap.md)."""

from pathlib import Path

from lotwise.connectors.draft import Draft
from lotwise.connectors.sap.boms import Boms
from lotwise.connectors.sap.extract import SapExtract
from lotwise.connectors.sap.items import add_items
from lotwise.connectors.sap.materials import Materials
from lotwise.connectors.sap.routings import Routings
from lotwise.connectors.sap.sales import Sales, add_forecasts
from lotwise.connectors.sap.supplies import Purchases, add_production_orders
from lotwise.connectors.sap.tables import fields_of, tables_in
from lotwise.connectors.sap.work_centers import WorkCenters
from lotwise.errors import LotwiseError
from lotwise.tabular.sheets import Sheet, failure_of


def recognises(path: Path, sheets: list[Sheet]) -> bool:
    return "MARC" in tables_in(sheets)


def read(path: Path, sheets: list[Sheet], draft: Draft) -> None:
    tables = tables_in(sheets)
    if "MARC" not in tables:
        raise LotwiseError(f"{path} has no extract of MARC, the table of a plant's materials. Add one, as MARC.csv.")
    for sheet in tables["MARC"]:
        if not (fields_of(sheet) or failure_of(sheet)):
            raise LotwiseError(
                f"{sheet.label} has no column MATNR. Export it again with SAP's technical field names as the header."
            )
    extract = SapExtract(tables, draft)
    materials, centers = Materials(extract), WorkCenters(extract)
    # Items come after their recipes, which say whether they are made, and may be all that names their unit.
    Boms(extract, materials).add()
    Routings(extract, materials, centers).add()
    Sales(extract, materials).add()
    Purchases(extract, materials).add()
    add_production_orders(extract, materials)
    add_forecasts(extract, materials)
    add_items(extract, materials)
    centers.add_plant_calendar()
    draft.set("profile", "sap")
    if extract.plant:
        draft.findings.notes.append(f"This is SAP's plant (WERKS) {extract.plant}.")
    extract.hand_to(draft)
