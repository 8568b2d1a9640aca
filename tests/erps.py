"""Small stand-ins for ERPs. Each writes its export, and loads a file by the rules of the real one's loader.

They share no code with Lotwise's writers. All hold the same plant, whose parameters are far from the best.
"""

import csv
from copy import deepcopy
from pathlib import Path
from unicodedata import normalize
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

# The last one has its accent as a character of its own, which Lotwise's codes never have.
KEYS = ["=1+1", "<script>", "'; drop table", "+x", "-x", "@x", "007", normalize("NFD", 'Gehäuse "A", 5')]
CODES = [normalize("NFC", key) for key in KEYS]
MADE, PART = KEYS[:2]


def tables_in(path):
    """By sheet or by the file's name. No cell may be a formula."""
    if path.suffix == ".xlsx":
        with ZipFile(path) as archive:
            assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
        book = CalamineWorkbook.from_path(path)
        tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    else:
        text = path.read_bytes().decode()
        separator = ";" if ";" in text.partition("\n")[0] else ","
        tables = {path.stem: list(csv.reader(text.splitlines(), delimiter=separator))}
    return {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in tables.items()}


def write_table(path, rows, separator=","):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=separator)
        writer.writeheader()
        writer.writerows(rows)


class Erp:
    name = ""
    separator = ","

    def __init__(self, folder):
        self.folder, self.tables, self.daily_demand = Path(folder), self.build(), 5
        self.folder.mkdir()

    def export(self):
        for name, rows in self.tables.items():
            write_table(self.folder / f"{name}.csv", [self.shown(row) for row in rows], self.separator)
        demand = [{"item": code, "daily_demand": self.daily_demand, "customer_lead_time": 3} for code in CODES]
        write_table(self.folder / "demand.csv", demand)
        if "items" not in self.tables:
            write_table(self.folder / "items.csv", [{"item": code, **self.costs(code)} for code in CODES])
        return self.folder

    def costs(self, code):
        supply_time = "uniform(low=1, high=2)" if code == MADE else "uniform(low=5, high=9)"
        return {"holding_cost": 1, "tardiness_cost": 20, "order_cost": 30, "supply_time": supply_time}

    def load(self, *paths):
        for path in map(Path, paths):
            for name, rows in tables_in(path).items():
                for row in rows:
                    self.update(name, row)

    def state(self):
        return deepcopy(self.tables)

    def record(self, table, **key):
        (found,) = (row for row in self.tables[table] if row.items() >= key.items())
        return found

    def shown(self, row):
        return row


class Sap(Erp):
    name, separator = "sap", ";"

    def build(self):
        same = {"WERKS": "0100", "DISLS": "FX", "BSTFE": 200, "EISBE": 100.5, "DZEIT": 6, "PLIFZ": 1, "WEBAZ": 2}
        return {"MARC": [{"MATNR": n, "BESKZ": "E" if n == MADE else "F", "MEINS": "KG", **same} for n in KEYS]}

    def shown(self, row):
        return row | {field: f"{row.get(field, 0):.3f}".replace(".", ",") for field in ("BSTFE", "BSTMI", "EISBE")}

    def update(self, table, row):
        record = self.record("MARC", MATNR=row.pop("MATNR"), WERKS=row.pop("WERKS"))
        for field, cell in row.items():
            assert field in record and not (isinstance(cell, str) and "." in cell)
            number = cell if field == "DISLS" else float(str(cell).replace(",", ".") or 0)
            assert field == "DISLS" or number == round(number, 0 if field in ("DZEIT", "PLIFZ") else 3) >= 0
            record[field] = number if field not in ("DZEIT", "PLIFZ") else int(number)

    def set_lead_time(self, key, days):
        self.record("MARC", MATNR=key)["PLIFZ"] = days - 2


class Odoo(Erp):
    name = "odoo"

    def build(self):
        products = [{"id": f"p.{n}", "name": "Thing", "default_code": key} for n, key in enumerate(KEYS)]
        levels = {"product_min_qty": 100, "product_max_qty": 300, "qty_multiple": 1}
        line = {"bom_line_ids/product_id/id": "p.1", "bom_line_ids/product_qty": 1}
        return {
            "product.template": products,
            "stock.warehouse.orderpoint": [{"id": f"r.{n}", "product_id/id": f"p.{n}", **levels} for n in range(8)],
            "mrp.bom": [{"id": "b.0", "product_tmpl_id/id": "p.0", "produce_delay": 8, **line}],
            "product.supplierinfo": [
                {"id": f"v.{n}", "product_tmpl_id/id": f"p.{n}", "partner_id": "Mill", "delay": 3} for n in range(1, 8)
            ],
        }

    def update(self, table, row):
        (model,) = (name for name, rows in self.tables.items() if rows[0].keys() >= row.keys())
        record = self.record(model, id=row.pop("id"))
        record |= {field: float(cell or 0) for field, cell in row.items()}  # an empty cell clears
        assert record.get("product_min_qty", 0) <= record.get("product_max_qty", 0)

    def set_lead_time(self, key, days):
        self.record("product.supplierinfo", id=f"v.{KEYS.index(key)}")["delay"] = days


class ErpNext(Erp):
    name = "erpnext"

    def build(self):
        same = {"Default Unit of Measure": "Nos", "Minimum Order Qty": 2, "Safety Stock": 100, "Lead Time in days": 3}
        return {"Item": [{"ID": key, **same} for key in KEYS]}

    def update(self, table, row):
        record = self.record("Item", ID=row.pop("ID"))
        assert record.keys() >= row.keys()
        record |= {field: float(cell) for field, cell in row.items() if cell != ""}  # an empty cell is passed over

    def set_lead_time(self, key, days):
        self.record("Item", ID=key)["Lead Time in days"] = days


class Frepple(Erp):
    name = "frepple"
    _KEYS = (("name",), ("item", "location", "supplier", "effective_start"), ("item", "location", "batch"))

    def build(self):
        terms = {"supplier": "Mill", "effective_start": "2020-02-01 00:00:00", "leadtime": "1 12:00:00"}
        terms |= {"extra_safety_leadtime": "", "batchwindow": "40 00:00:00"}
        made = {"name": "Make", "type": "fixed_time", "item": MADE, "location": "Works", "batchwindow": "40 00:00:00"}
        return {
            "item": [{"name": key} for key in KEYS],
            "buffer": [
                {"item": key, "location": "Works", "batch": "", "minimum": 100, "maximum": 300 if n % 2 else ""}
                for n, key in enumerate(KEYS)
            ],
            "itemsupplier": [{"item": key, "location": "Works", **terms} for key in KEYS[1:]],
            "operation": [made],
            "operationmaterial": [{"operation": "Make", "item": PART, "quantity": -1}],
        }

    def update(self, table, row):
        (model,) = (name for name in ("buffer", "itemsupplier", "operation") if name in table.replace(" ", ""))
        names = self._KEYS[("operation", "itemsupplier", "buffer").index(model)]
        record = self.record(model, **{name: row.get(name, "") for name in names})
        assert record.keys() >= row.keys() and "location" in row
        record |= {f: float(cell) if f in ("minimum", "maximum") and cell != "" else cell for f, cell in row.items()}

    def set_lead_time(self, key, days):
        self.record("itemsupplier", item=key).update(leadtime=f"{days} 00:00:00", extra_safety_leadtime="")


class Acme(Erp):
    """The invented ERP of docs/guides/adding-an-erp.md."""

    name = "acme"

    def build(self):
        return {"PARTS": [{"PARTNO": key, "COST": 2, "ORDERQTY": 200, "MINSTOCK": 100, "LEADDAYS": 3} for key in KEYS]}

    def update(self, table, row):
        record = self.record(table, PARTNO=row.pop("PARTNO"))
        assert record.keys() >= row.keys()
        record |= {field: float(cell or 0) for field, cell in row.items()}


class Folder(Erp):
    name = "csv"

    def build(self):
        same = {"source": "buy", "lot_rule": "fixed", "lot_size": 200, "safety_stock": 100, "lead_time": 3}
        return {"items": [{"item": code, **same, **self.costs(code)} for code in CODES]}

    def update(self, table, row):
        code = next(iter(row.values()))
        record = self.record("items", item=code if code in CODES else code.removeprefix("'"))
        record |= {name: float(row[name]) for name in ("lot_size", "safety_stock", "lead_time") if row[name] != ""}
        record["lot_rule"] = row["lot_rule"] or record["lot_rule"]

    def set_lead_time(self, key, days):
        self.record("items", item=key)["lead_time"] = days
