"""Makes items of MARC's planning data, with their stock, prices and texts, and links them to MARC."""

import math
from collections import defaultdict
from typing import Any

from lotwise.connectors.conversions import round_up
from lotwise.connectors.sap.extract import Material, SapExtract
from lotwise.connectors.sap.tables import unpadded
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import Parameter, Source
from lotwise.tabular.spelling import as_written
from lotwise.tabular.table import Row, grouped

_PHANTOM = "50"
_SUBCONTRACTED = "30"
_FIXED_LOTS = ("FX", "FS")
_PERIOD_DAYS = {"TB": 1, "WB": 7, "MB": 30, "PB": 30}
_OPTIMISING = ("SP", "WI", "DY", "GR")
_NOT_MODELLED = {
    "MINBE": "Reorder points",
    "SHZET": "Safety times",
    "FXHOR": "Planning time fences",
    "RDPRF": "Rounding profiles",
    "RWPRO": "Coverage profiles",
}
_FIELDS = {
    "safety_stock": "EISBE",
    "min_lot": "BSTMI",
    "max_lot": "BSTMA",
    "lot_multiple": "BSTRF",
    "order_cost": "LOSFX",
}
_TITLES = {**_FIELDS, "item": "MATNR", "lot_size": "BSTFE", "scrap": "AUSSS", "unit": "MEINS"}
_TITLES_OF = {source: {**_TITLES, "lead_time": field} for source, field in (("make", "DZEIT"), ("buy", "PLIFZ"))}

_AMOUNTS = ("BSTFE", "EISBE", "DZEIT", "PLIFZ")
_BY_LOT_SIZE = ("RUEZT", "BEARZ", "TRANZ")


def add_items(extract: SapExtract) -> None:
    texts = _texts(extract)
    stock = _stock(extract)
    prices = _prices(extract)
    for material in extract.materials:
        code = material.code
        source = _source(extract, material)
        values = {column: material.value(field) or None for column, field in _FIELDS.items()}
        values |= {"on_hand": stock.get(code, material.value("LABST")), "scrap": material.value("AUSSS") / 100}
        if source in _TITLES_OF:
            values |= _lot_rule(extract, material) | {"lead_time": _lead_time(extract, material, source)}
            for field, what in _NOT_MODELLED.items():
                if material.value(field):
                    extract.leave_out("sap_field_not_modelled", f"{what} ({field})", code, field=field)
        item = extract.draft.add(
            "items",
            material.row,
            _TITLES_OF.get(source, _TITLES),
            item=code,
            description=texts.get(code),
            source=source,
            unit=material.unit or _likely_unit(extract, material, values),
            unit_cost=prices.get(code) or _price(material.row),
            **values,
        )
        extract.draft.link(item, _link(extract, material, source))


def usual_lot(material: Material) -> float:
    """Return the material's fixed lot, minimum lot or rounding value, or 0 if it has none."""
    is_fixed = material.value("DISLS") in (*_FIXED_LOTS, 0)
    return float((is_fixed and material.value("BSTFE")) or material.value("BSTMI") or material.value("BSTRF"))


def marc_roles(source: Source) -> dict[Role, str]:
    """Return the fields of MARC that hold the parameters of a material with this source."""
    lead_time = "PLIFZ" if source == "buy" else "DZEIT"
    return {"procedure": "DISLS", "lot": "BSTFE", "safety_stock": "EISBE", "lead_time": lead_time}


def _link(extract: SapExtract, material: Material, source: Source) -> Link:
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
    key = {
        "MATNR": as_written(row.values["MATNR"]),
        "WERKS": as_written(row.values.get("WERKS") or extract.plant or ""),
    }
    record = Record("MARC", key, values, {role: field for role, field in wanted.items() if field in values})
    receiving = material.value("WEBAZ")
    return Link([record], {"lead_time": receiving} if receiving else {}, lacks, decimal_comma=extract.decimal_comma)


def _source(extract: SapExtract, material: Material) -> Source:
    code = material.code
    special = material.value("SOBSL")
    mrp_type = material.value("DISMM")
    if special == _PHANTOM:
        return "phantom"
    if material.value("SCHGT"):
        return "bulk"
    if mrp_type == "ND":
        extract.assume("always_in_stock", "Materials that MRP does not plan (DISMM ND) are always in stock", code)
        return "bulk"
    if mrp_type and mrp_type[0] not in "PM":
        what = f"The MRP type {mrp_type}, in whose place these are planned on requirements"
        extract.leave_out("sap_mrp_type", what, code, mrp_type=mrp_type)
    if special == _SUBCONTRACTED:
        extract.leave_out("sap_subcontract_parts", "The parts that subcontractors are given (SOBSL 30) for", code)
    elif special:
        what = f"The special procurement type {special} (SOBSL) of"
        extract.leave_out("sap_special_procurement", what, code, key=special)
    if (kind := material.value("BESKZ")) in ("E", "F"):
        return "make" if kind == "E" else "buy"
    if (material.has_recipe or material.value("DZEIT")) and special != _SUBCONTRACTED:
        what = "Where BESKZ is X or empty, materials with a BOM, a routing or a DZEIT are made"
        extract.assume("sap_counted_as_made", what, code)
        return "make"
    what = "Where BESKZ is X or empty, materials without a BOM, a routing or a DZEIT are bought"
    extract.assume("sap_counted_as_bought", what, code)
    return "buy"


def _lot_rule(extract: SapExtract, material: Material) -> dict[str, Any]:
    code = material.code
    key = material.value("DISLS")
    fixed = material.value("BSTFE")
    if fixed and (key in _FIXED_LOTS or not key):
        return {"lot_rule": "fixed", "lot_size": fixed}
    if fixed:
        what = "Fixed lot sizes (BSTFE) that the lot-sizing procedure (DISLS) does not use"
        extract.leave_out("sap_unused_fixed_lot", what, code)
    if key in _PERIOD_DAYS:
        if (days := _PERIOD_DAYS[key]) > 1:
            what = f"A lot under DISLS {key} covers {days} days from its first need"
            extract.assume("sap_period_lot", what, code, procedure=key, days=days)
        return {"lot_rule": "period", "lot_size": days}
    if key in _OPTIMISING:
        what = f"The optimising procedure {key} (DISLS) is planned by Silver-Meal"
        extract.assume("sap_optimising_procedure", what, code, procedure=key)
        return {"lot_rule": "silver_meal"}
    if key == "HB" and (room := material.value("MABST") - max(material.value("MINBE"), material.value("EISBE"))) > 0:
        what = "Filling up to MABST (DISLS HB), in whose place the usual refill is a minimum lot"
        extract.leave_out("sap_maximum_stock", what, code)
        return {"min_lot": min(max(room, material.value("BSTMI")), material.value("BSTMA") or math.inf)}
    if key in _FIXED_LOTS:
        extract.assume("sap_fixed_lot_missing", f"Without a BSTFE, DISLS {key} is lot for lot", code, procedure=key)
    elif key and key not in ("EX", "ES"):
        what = f"The lot-sizing procedure {key} (DISLS), in whose place these are ordered lot for lot"
        extract.leave_out("sap_unknown_procedure", what, code, procedure=key)
    return {}


def _lead_time(extract: SapExtract, material: Material, source: Source) -> int:
    days = material.value("PLIFZ" if source == "buy" else "DZEIT")
    if source == "make" and not days:
        lots = usual_lot(material) / material.value("BASMG") if material.value("BASMG") else 0
        if days := material.value("RUEZT") + material.value("TRANZ") + material.value("BEARZ") * (lots or 1):
            what = "Without a DZEIT, the lead time is RUEZT + TRANZ + BEARZ for the usual lot"
            extract.assume("sap_derived_lead_time", what, material.code)
    if material.value("WEBAZ"):
        what = "The lead time includes the days of goods receipt processing (WEBAZ)"
        extract.assume("sap_receipt_processing", what, material.code)
    return round_up(days + material.value("WEBAZ"))


def _likely_unit(extract: SapExtract, material: Material, values: dict[str, Any]) -> str | None:
    quantities = ("lot_size", "safety_stock", "min_lot", "max_lot", "lot_multiple", "on_hand")
    if any((values.get(column) or 0) % 1 for column in quantities):
        what = "Without MEINS in MARA, materials with a fractional quantity are not counted"
        extract.assume("unit_unknown", what, material.code)
        return "unknown"
    extract.assume("unit_is_pieces", "Without MEINS in MARA, materials are counted in pieces", material.code)
    return None


def _texts(extract: SapExtract) -> dict[str, str]:
    """Return each material's description, in English where there is a choice."""
    rows = [*extract.rows_here("MARC"), *extract.rows("MARA"), *extract.rows("MAKT")]
    texts: dict[str, str] = {}
    for row in sorted(rows, key=lambda row: row.values.get("SPRAS") not in ("E", "EN")):
        if "MAKTX" in row.values and (material := extract.material(row.values["MATNR"])):
            texts.setdefault(material.code, row.values["MAKTX"])
    return texts


def _stock(extract: SapExtract) -> dict[str, float]:
    stock: defaultdict[str, float] = defaultdict(float)
    for row in extract.rows_here("MARD"):
        usable = row.values.get("LABST", 0) + row.values.get("INSME", 0)
        blocked = row.values.get("SPEME")
        if (usable or blocked) and (material := extract.find(row.values["MATNR"], "The stock")):
            if blocked:
                extract.leave_out("sap_blocked_stock", "Blocked stock (SPEME)", material.code)
            if "DISKZ" in row.values:
                what = "Stock in storage locations that the plant's MRP passes over (DISKZ)"
                extract.leave_out("sap_excluded_storage", what, material.code)
            else:
                stock[material.code] += usable
    return {code: round(quantity, 6) for code, quantity in stock.items()}


def _prices(extract: SapExtract) -> dict[str, float | None]:
    areas = grouped(extract.rows_here("MBEW"), "BWKEY")
    own = extract.plant_setting("BWKEY") or (extract.plant and unpadded(extract.plant))
    rows = areas.pop(None, []) + areas.pop(own, [])
    if not rows and len(areas) == 1:
        area, rows = areas.popitem()
        extract.assume("sap_only_valuation_area", "Prices are those of the only valuation area in MBEW", str(area))
    for area in areas:
        extract.leave_out("sap_other_valuation_areas", "The prices of other valuation areas (BWKEY)", str(area))
    if len(currencies := {row.values["WAERS"] for row in rows if "WAERS" in row.values}) == 1:
        extract.draft.set("currency", currencies.pop())
    # Under split valuation, the row without a type has the mean price.
    rows.sort(key=lambda row: "BWTAR" not in row.values)
    return {material.code: _price(row) for row in rows if (material := extract.material(row.values["MATNR"]))}


def _price(row: Row) -> float | None:
    standard = row.values.get("STPRS")
    moving = row.values.get("VERPR")
    price = (moving or standard) if row.values.get("VPRSV") == "V" else (standard or moving)
    return price / (row.values.get("PEINH") or 1) if price else None
