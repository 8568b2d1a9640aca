"""A material's planning fields in MARC."""

from lotwise.connectors.sap.materials import Material
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import Parameter, Source
from lotwise.tabular.spelling import as_written

_AMOUNTS = ("BSTFE", "EISBE", "DZEIT", "PLIFZ")
_BY_LOT_SIZE = ("RUEZT", "BEARZ", "TRANZ")


def marc_roles(source: Source) -> dict[Role, str]:
    """Return the fields of MARC that hold the parameters of a material with this source."""
    lead_time = "PLIFZ" if source == "buy" else "DZEIT"
    return {"procedure": "DISLS", "lot": "BSTFE", "safety_stock": "EISBE", "lead_time": lead_time}


def link_of(material: Material, source: Source, plant: str | None, *, decimal_comma: bool) -> Link:
    row = material.row
    # SAP has no empty numbers.
    values: dict[str, Raw] = {field: material.value(field) for field in _AMOUNTS if field in row.titles}
    values |= {"DISLS": row.values.get("DISLS")} if "DISLS" in row.titles else {}
    wanted = marc_roles(source)
    fields: dict[Parameter, str] = {
        "lot_size": wanted["lot"],
        "safety_stock": wanted["safety_stock"],
        "lead_time": wanted["lead_time"],
    }
    lacks = {name: f"MARC was extracted without {field}" for name, field in fields.items() if field not in values}
    if values.get("DISLS") == "HB":
        lacks["lot_size"] = lacks["safety_stock"] = "DISLS HB fills up to MABST, so the lot follows from the stock"
    if source == "make" and any(map(material.value, _BY_LOT_SIZE)):
        lacks["lead_time"] = "it follows from RUEZT, TRANZ and BEARZ"
    key = {"MATNR": as_written(row.values["MATNR"]), "WERKS": as_written(row.values.get("WERKS") or plant or "")}
    record = Record("MARC", key, values, {role: field for role, field in wanted.items() if field in values})
    receiving = material.value("WEBAZ")
    return Link([record], {"lead_time": receiving} if receiving else {}, lacks, decimal_comma=decimal_comma)
