"""Purchases and production orders: what is still to come, and how long the finished ones took."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from lotwise.connectors.draft import UNDATED_PRODUCTION
from lotwise.connectors.sap.changes import grouped
from lotwise.connectors.sap.extract import SapExtract
from lotwise.connectors.sap.materials import Material, Materials
from lotwise.plant.calendars import later
from lotwise.tabular.table import Row

_ORDER, _SCHEDULING_AGREEMENT = "F", "L"
# Of a goods receipt's movement types, those that reach stock. 103 and 107 stop at the gate.
_INTO_STOCK, _OUT_AGAIN = ("101", "105", "109"), ("102", "106", "110", "122")
_TITLES = {"item": "MATNR", "quantity": "MENGE"}


class Purchases:
    def __init__(self, extract: SapExtract, materials: Materials) -> None:
        self.extract, self.materials = extract, materials
        self.headers = {row.values["EBELN"]: row.values for row in extract.take("EKKO")}
        self.schedules, self.history = (grouped(extract.take(table), "EBELN", "EBELP") for table in ("EKET", "EKBE"))

    def add(self) -> None:
        for table in ("EKKO", "EKET", "EKBE"):
            self.extract.needs("EKPO", table)
        for row in self.extract.take("EKPO"):
            if not self.extract.is_here(row.values.get("WERKS")):
                continue
            values, order = {**self.headers.get(row.values["EBELN"], {}), **row.values}, row.values["EBELN"]
            kind = values.get("BSTYP", _ORDER)
            if kind not in (_ORDER, _SCHEDULING_AGREEMENT):
                self.extract.leave_out("sap_purchasing_contracts", "Contracts and requests for quotation", order)
            elif "LOEKZ" in values or "RETPO" in values:
                self.extract.leave_out(
                    "sap_inactive_purchases", "Deleted, blocked and returns lines of the purchase orders", order
                )
            elif "MATNR" not in values or "KNTTP" in values:
                self.extract.leave_out(
                    "sap_non_stock_purchases", "Lines that are not for the plant's stock, in the purchase orders", order
                )
            elif material := self.materials.find(values["MATNR"], "The purchases"):
                # An agreement's date says nothing of how long a delivery took.
                self._add_line(material, row, values.get("BEDAT", values.get("AEDAT")) if kind == _ORDER else None)

    def _add_line(self, material: Material, row: Row, ordered: date | None) -> None:
        key, order = (row.values["EBELN"], row.values["EBELP"]), row.values["EBELN"]
        factor = self.materials.base_units_in(material, row, "MEINS", "UMREZ/UMREN")
        receipts = _receipts(self.history.get(key, []))
        for receipt, quantity in receipts if ordered else ():
            arrived = _available(material, receipt.values["BUDAT"])
            values = {"order_date": ordered, "receipt_date": arrived, "quantity": quantity * factor}
            self.extract.draft.add_purchase(receipt, _TITLES, item=material.code, **values)
        if receipts and not ordered:
            self.extract.leave_out(
                "undated_receipts", "The receipts of scheduling agreements, and of orders without a BEDAT", order
            )
        if "ELIKZ" in row.values:
            return

        received = sum(quantity for _, quantity in receipts)
        for line in sorted(self.schedules.get(key, [row]), key=lambda line: line.values.get("EINDT", date.max)):
            quantity, due = line.values.get("MENGE", 0), line.values.get("EINDT")
            left, received = quantity - line.values.get("WEMNG", received), max(0, received - quantity)
            if left > 0 and not due and ordered:
                self.extract.assume(
                    "due_date_missing", "Without an EINDT in EKET, a purchase is due PLIFZ days after its order", order
                )
                due = later(ordered, material.value("PLIFZ"))
            _add_supply(self.extract, material, line, order, left * factor, due)


def add_production_orders(extract: SapExtract, materials: Materials) -> None:
    extract.needs("AFPO", "AFKO")
    headers = {row.values["AUFNR"]: row.values for row in extract.take("AFKO")}
    for row in extract.take("AFPO"):
        values, order = row.values, row.values.get("AUFNR", f"row {row.number}")
        if not extract.is_here(values.get("DWERK", values.get("PWERK"))):
            continue
        left = values["PSMNG"] - values.get("PSAMG", 0) - values.get("WEMNG", 0)
        is_closed = left <= 0 or values.keys() & {"ELIKZ", "DNREL", "XLOEK"}
        received = values.get("WEMNG", 0) if "WEMNG" in row.titles else values["PSMNG"]
        if "MATNR" not in values or (is_closed and received <= 0):
            extract.leave_out(
                "sap_empty_production_orders", "Production orders that bring nothing more into stock", order
            )
        elif material := materials.find(values["MATNR"], "The production orders"):
            dates = headers.get(order, {}) | values
            if is_closed:
                _add_finished(extract, material, row._replace(values=dates), order, received)
            else:
                _add_supply(extract, material, row, order, left, _first_of(dates, "GLTRP", "DGLTP", "LTRMP"))


def _add_finished(extract: SapExtract, material: Material, row: Row, order: str, received: float) -> None:
    released = _first_of(row.values, "FTRMI", "GSTRI")
    finished = _first_of(row.values, "LTRMI", "GLTRI", "GETRI")
    if not (released and finished):
        extract.leave_out("undated_production", UNDATED_PRODUCTION, order)
        return
    if "FTRMI" not in row.values:
        extract.assume(
            "sap_release_date_missing",
            "Without an FTRMI, a production order counts from GSTRI, and so lacks its first queue",
            order,
        )
    values = {"order_date": released, "receipt_date": finished, "quantity": received}
    extract.draft.add_production_order(row, {"item": "MATNR", "quantity": "WEMNG"}, item=material.code, **values)


def _first_of(values: Mapping[str, Any], *fields: str) -> date | None:
    return next(filter(None, map(values.get, fields)), None)


def _add_supply(extract: SapExtract, material: Material, row: Row, order: str, left: float, due: date | None) -> None:
    if (left := round(left, 6)) <= 0:
        return
    if due is None:
        extract.leave_out("undated_open_orders", "Open orders without a date", order)
    else:
        values = {"quantity": left, "due_date": _available(material, due)}
        extract.draft.add("open_orders", row, _TITLES, item=material.code, kind="supply", **values)


def _receipts(history: list[Row]) -> list[tuple[Row, float]]:
    """Goods receipts, less what was reversed or sent back: of a receipt of that quantity, or else of the latest."""
    receipts: list[tuple[Row, float]] = []
    for row in sorted((row for row in history if _moves_stock(row)), key=_posting_order):
        quantity = abs(row.values["MENGE"])
        if not _is_reversal(row):
            receipts.append((row, quantity))
            continue
        while quantity > 0 and receipts:
            place = next((i for i in reversed(range(len(receipts))) if receipts[i][1] == quantity), len(receipts) - 1)
            receipt, had = receipts.pop(place)
            if had > quantity:
                receipts.insert(place, (receipt, had - quantity))
            quantity -= had
    return receipts


def _moves_stock(row: Row) -> bool:
    values = row.values
    is_receipt = values.get("VGABE", "1") == "1" and values.get("BEWTP", "E") == "E"
    return is_receipt and values.get("BWART", "101") in _INTO_STOCK + _OUT_AGAIN and "BUDAT" in values


def _is_reversal(row: Row) -> bool:
    return bool(row.values.get("SHKZG") == "H" or row.values.get("BWART") in _OUT_AGAIN or row.values["MENGE"] < 0)


def _posting_order(row: Row) -> tuple[date, bool]:
    return row.values["BUDAT"], _is_reversal(row)


def _available(material: Material, delivered: date) -> date:
    """WEBAZ is part of the lead time, so it is part of each arrival too."""
    return later(delivered, material.value("WEBAZ"))
