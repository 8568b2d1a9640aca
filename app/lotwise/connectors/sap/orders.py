"""Makes history, open orders and forecasts of SAP's sales, purchase and production orders."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from lotwise.connectors.conversions import Shipment, shipped_by
from lotwise.connectors.draft import UNDATED_PRODUCTION
from lotwise.connectors.sap.extract import Material, SapExtract
from lotwise.plant.calendars import later
from lotwise.tabular.table import Row, grouped

_SALES_ORDERS = (None, "C", "E", "I")
_RETURNS = "H"
_STILL_TO_DELIVER = ("A", "B")
_WEEK = "2"
_MONTHS = ("3", "4")
_SALES_TITLES = {"item": "MATNR", "quantity": "KWMENG", "order_date": "ERDAT"}
_FORECAST_TITLES = {"quantity": "PLNMG", "start_date": "PDATU"}

_PURCHASE_ORDER = "F"
_SCHEDULING_AGREEMENT = "L"
# Of a goods receipt's movement types, those that reach stock. 103 and 107 stop at the gate.
_INTO_STOCK = ("101", "105", "109")
_OUT_AGAIN = ("102", "106", "110", "122")
_SUPPLY_TITLES = {"item": "MATNR", "quantity": "MENGE"}


class SalesOrders:
    def __init__(self, extract: SapExtract) -> None:
        self.extract = extract
        self.headers = {row.values["VBELN"]: row.values for row in extract.take("VBAK")}
        self.schedules = grouped(extract.take("VBEP"), "VBELN", "POSNR")
        self.states = {(row.values["VBELN"], row.values["POSNR"]): row.values for row in extract.take("VBUP")}
        self.has_status = any(extract.has_field(t, field) for t in ("VBAP", "VBUP") for field in ("LFSTA", "GBSTA"))
        issued = {row.values["VBELN"]: row.values.get("WADAT_IST") for row in extract.take("LIKP")}
        self.shipments: defaultdict[Any, list[Shipment]] = defaultdict(list)
        for row in extract.take("LIPS"):
            if (day := issued.get(row.values["VBELN"])) or "LIKP" not in extract:
                self.shipments[row.values.get("VGBEL"), row.values.get("VGPOS")].append((day, row.values["LGMNG"]))

    def add(self) -> None:
        for table in ("VBAK", "VBEP", "VBUP", "LIKP", "LIPS"):
            self.extract.needs("VBAP", table)
        for row in self.extract.take("VBAP"):
            values = row.values
            if not self.extract.is_here(values.get("WERKS")):
                continue
            header = self.headers.get(values["VBELN"], {})
            if header.get("VBTYP") not in (*_SALES_ORDERS, _RETURNS):
                what = "Quotations, contracts and other documents that are no orders"
                self.extract.leave_out("unconfirmed_documents", what, values["VBELN"])
            elif "ABGRU" in values:
                what = "Rejected lines (ABGRU) of the sales orders"
                self.extract.leave_out("sap_rejected_lines", what, values["VBELN"])
            elif "MATNR" not in values or not values["KWMENG"]:
                what = "Lines without a material or a quantity, in the sales orders"
                self.extract.leave_out("empty_order_lines", what, values["VBELN"])
            elif material := self.extract.find(values["MATNR"], "The sales"):
                self._add_line(material, row, header)

    def _add_line(self, material: Material, row: Row, header: dict[str, Any]) -> None:
        values = row.values
        add = self.extract.draft.add
        key = values["VBELN"], values.get("POSNR")
        is_return = header.get("VBTYP") == _RETURNS or values.get("SHKZG") == "X"
        factor = self.extract.base_units_in(material, row, "VRKME", "UMVKZ/UMVKN")
        ordered = header.get("AUDAT") or values.get("ERDAT") or header.get("ERDAT")
        if not ordered:
            what = "The history of sales orders without an AUDAT or ERDAT"
            self.extract.leave_out("undated_sales", what, values["VBELN"])
        state = self.states.get(key, values)
        is_open = state.get("LFSTA", state.get("GBSTA")) in _STILL_TO_DELIVER and state.get("GBSTA") != "C"
        if state.get("LFSTA") == "B" and "LIPS" not in self.extract:
            what = "Without LIPS, partly delivered sales orders are open in full"
            self.extract.assume("open_in_full", what, values["VBELN"])

        total = 0.0
        for due, asked in self._wishes(row, header, key):
            quantity = -abs(asked * factor) if is_return else asked * factor
            total += quantity
            shipped, left = shipped_by(self.shipments.get(key, ()), total)
            if ordered:
                dates = {"order_date": ordered, "due_date": due, "ship_date": shipped}
                add("sales", row, _SALES_TITLES, item=material.code, quantity=quantity, **dates)
            if not self.has_status:
                is_open = "LIPS" in self.extract or self._looks_open(values["VBELN"], due)
            if is_open and (left := min(left, quantity)) > 0 and (due := due or ordered):
                add("open_orders", row, _SALES_TITLES, item=material.code, kind="customer", quantity=left, due_date=due)

    def _wishes(self, row: Row, header: dict[str, Any], key: Any) -> list[tuple[date | None, float]]:
        """Return the dates and quantities that the customer asked for. Lines that only confirm have no WMENG."""
        dated = [line.values for line in self.schedules.get(key, ()) if "EDATU" in line.values]
        wishes = sorted((line["EDATU"], line["WMENG"]) for line in dated if line.get("WMENG"))
        first = min((line["EDATU"] for line in dated), default=header.get("VDATU"))
        return [*wishes] or [(first, row.values["KWMENG"])]

    def _looks_open(self, order: str, due: date | None) -> bool:
        what = "Without LFSTA or LIPS, sales orders that were due before today have shipped"
        self.extract.assume("past_orders_delivered", what, order)
        return due is not None and due >= date.today()


def add_forecasts(extract: SapExtract) -> None:
    if not extract.has_both("PBIM", "PBED"):
        return
    periods = grouped(extract.take("PBED"), "BDZEI")
    has_versions = extract.has_field("PBIM", "VERVS")
    for plan in extract.rows_here("PBIM"):
        if (material := extract.find(plan.values["MATNR"], "The forecasts")) is None:
            continue
        if "LOEVR" in plan.values or (has_versions and "VERVS" not in plan.values):
            what = "Inactive or deleted versions of the forecasts of"
            extract.leave_out("sap_inactive_forecasts", what, material.code)
            continue
        for row in periods.get(plan.values["BDZEI"], ()):
            if "LOEVR" in row.values or "PDATU" not in row.values:
                what = "Deleted or undated periods of the forecasts of"
                extract.leave_out("sap_undated_forecasts", what, material.code)
                continue
            start = row.values["PDATU"]
            values = {"start_date": start, "end_date": _period_end(start, row.values.get("ENTLI"))}
            extract.draft.add(
                "forecasts", row, _FORECAST_TITLES, item=material.code, quantity=row.values["PLNMG"], **values
            )


class PurchaseOrders:
    def __init__(self, extract: SapExtract) -> None:
        self.extract = extract
        self.headers = {row.values["EBELN"]: row.values for row in extract.take("EKKO")}
        self.schedules = grouped(extract.take("EKET"), "EBELN", "EBELP")
        self.history = grouped(extract.take("EKBE"), "EBELN", "EBELP")

    def add(self) -> None:
        for table in ("EKKO", "EKET", "EKBE"):
            self.extract.needs("EKPO", table)
        for row in self.extract.take("EKPO"):
            if not self.extract.is_here(row.values.get("WERKS")):
                continue
            values = {**self.headers.get(row.values["EBELN"], {}), **row.values}
            order = row.values["EBELN"]
            kind = values.get("BSTYP", _PURCHASE_ORDER)
            if kind not in (_PURCHASE_ORDER, _SCHEDULING_AGREEMENT):
                self.extract.leave_out("sap_purchasing_contracts", "Contracts and requests for quotation", order)
            elif "LOEKZ" in values or "RETPO" in values:
                what = "Deleted, blocked and returns lines of the purchase orders"
                self.extract.leave_out("sap_inactive_purchases", what, order)
            elif "MATNR" not in values or "KNTTP" in values:
                what = "Lines that are not for the plant's stock, in the purchase orders"
                self.extract.leave_out("sap_non_stock_purchases", what, order)
            elif material := self.extract.find(values["MATNR"], "The purchases"):
                # An agreement's date says nothing of how long a delivery took.
                ordered = values.get("BEDAT", values.get("AEDAT")) if kind == _PURCHASE_ORDER else None
                self._add_line(material, row, ordered)

    def _add_line(self, material: Material, row: Row, ordered: date | None) -> None:
        key = (row.values["EBELN"], row.values["EBELP"])
        order = row.values["EBELN"]
        factor = self.extract.base_units_in(material, row, "MEINS", "UMREZ/UMREN")
        receipts = _receipts(self.history.get(key, []))
        for receipt, quantity in receipts if ordered else ():
            arrived = _available(material, receipt.values["BUDAT"])
            values = {"order_date": ordered, "receipt_date": arrived, "quantity": quantity * factor}
            self.extract.draft.add_purchase(receipt, _SUPPLY_TITLES, item=material.code, **values)
        if receipts and not ordered:
            what = "The receipts of scheduling agreements, and of orders without a BEDAT"
            self.extract.leave_out("undated_receipts", what, order)
        if "ELIKZ" in row.values:
            return

        received = sum(quantity for _, quantity in receipts)
        for line in sorted(self.schedules.get(key, [row]), key=lambda line: line.values.get("EINDT", date.max)):
            quantity = line.values.get("MENGE", 0)
            due = line.values.get("EINDT")
            left = quantity - line.values.get("WEMNG", received)
            received = max(0, received - quantity)
            if left > 0 and not due and ordered:
                what = "Without an EINDT in EKET, a purchase is due PLIFZ days after its order"
                self.extract.assume("due_date_missing", what, order)
                due = later(ordered, material.value("PLIFZ"))
            _add_supply(self.extract, material, line, order, left * factor, due)


def add_production_orders(extract: SapExtract) -> None:
    extract.needs("AFPO", "AFKO")
    headers = {row.values["AUFNR"]: row.values for row in extract.take("AFKO")}
    for row in extract.take("AFPO"):
        values = row.values
        order = values.get("AUFNR", f"row {row.number}")
        if not extract.is_here(values.get("DWERK", values.get("PWERK"))):
            continue
        left = values["PSMNG"] - values.get("PSAMG", 0) - values.get("WEMNG", 0)
        is_closed = left <= 0 or values.keys() & {"ELIKZ", "DNREL", "XLOEK"}
        received = values.get("WEMNG", 0) if "WEMNG" in row.titles else values["PSMNG"]
        if "MATNR" not in values or (is_closed and received <= 0):
            what = "Production orders that bring nothing more into stock"
            extract.leave_out("sap_empty_production_orders", what, order)
        elif material := extract.find(values["MATNR"], "The production orders"):
            dates = headers.get(order, {}) | values
            if is_closed:
                _add_finished(extract, material, row._replace(values=dates), order, received)
            else:
                _add_supply(extract, material, row, order, left, _first_of(dates, "GLTRP", "DGLTP", "LTRMP"))


def _period_end(start: date, period: str | None) -> date | None:
    if period in _MONTHS:
        return start.replace(day=monthrange(start.year, start.month)[1])
    if period == _WEEK:
        return later(start, 6 - start.weekday())
    return start if period == "1" else None


def _add_finished(extract: SapExtract, material: Material, row: Row, order: str, received: float) -> None:
    released = _first_of(row.values, "FTRMI", "GSTRI")
    finished = _first_of(row.values, "LTRMI", "GLTRI", "GETRI")
    if not (released and finished):
        extract.leave_out("undated_production", UNDATED_PRODUCTION, order)
        return
    if "FTRMI" not in row.values:
        what = "Without an FTRMI, a production order counts from GSTRI, and so lacks its first queue"
        extract.assume("sap_release_date_missing", what, order)
    values = {"order_date": released, "receipt_date": finished, "quantity": received}
    extract.draft.add_production_order(row, {"item": "MATNR", "quantity": "WEMNG"}, item=material.code, **values)


def _first_of(values: Mapping[str, Any], *fields: str) -> date | None:
    return next(filter(None, map(values.get, fields)), None)


def _add_supply(extract: SapExtract, material: Material, row: Row, order: str, left: float, due: date | None) -> None:
    available = _available(material, due) if due else None
    extract.add_open_order(row, _SUPPLY_TITLES, order, material.code, "supply", left, available)


def _receipts(history: list[Row]) -> list[tuple[Row, float]]:
    """Return the goods receipts. A reversal cancels a receipt of its quantity, or else the latest ones."""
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
    """Return the day on which a delivery can be used. WEBAZ is part of the lead time, so it counts here too."""
    return later(delivered, material.value("WEBAZ"))
