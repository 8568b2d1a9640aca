"""A stand-in for SAP's exports and its loader."""

from tests.erps.base import KEYS, MADE, Erp

_QUANTITIES = ("BSTFE", "BSTMI", "EISBE", "MINBE", "MABST")
_DAYS = ("DZEIT", "PLIFZ", "SHZET")
REFILLED = KEYS[2]


class Sap(Erp):
    name, separator = "sap", ";"
    new_values = (
        *Erp.new_values,
        ("@x", "safety_time", 4),
        (REFILLED, "reorder_point", 170),
        (REFILLED, "max_stock", 450),
    )

    def build(self):
        same = {"WERKS": "0100", "DISMM": "PD", "DISLS": "FX", "BSTFE": 200, "EISBE": 100.5, "MINBE": 0, "MABST": 0}
        same |= {"DZEIT": 6, "PLIFZ": 1, "WEBAZ": 2, "SHFLG": 2, "SHZET": 0, "DISPO": "001", "EKGRP": "020"}
        rows = {key: {"MATNR": key, "BESKZ": "E" if key == MADE else "F", "MEINS": "KG", **same} for key in KEYS}
        rows[REFILLED] |= {"DISMM": "VB", "DISLS": "HB", "BSTFE": 0, "MINBE": 150, "MABST": 350}
        return {"MARC": list(rows.values())}

    def shown(self, row):
        return row | {field: f"{row.get(field, 0):.3f}".replace(".", ",") for field in _QUANTITIES}

    def update(self, table, row):
        record = self.record("MARC", MATNR=row.pop("MATNR"), WERKS=row.pop("WERKS"))
        for field, cell in row.items():
            assert field in record and not (isinstance(cell, str) and "." in cell)
            number = cell if field == "DISLS" else float(str(cell).replace(",", ".") or 0)
            assert field == "DISLS" or number == round(number, 0 if field in _DAYS else 3) >= 0
            record[field] = int(number) if field in _DAYS else number

    def set_lead_time(self, key, days):
        self.record("MARC", MATNR=key)["PLIFZ"] = days - 2
