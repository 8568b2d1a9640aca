"""Sales orders as history and as open orders, and planned independent requirements as forecasts."""

from calendar import monthrange
from collections import defaultdict
from datetime import date
from typing import Any

from lotwise.connectors.common.shipments import Shipment, shipped_by
from lotwise.connectors.sap.changes import grouped
from lotwise.connectors.sap.extract import SapExtract
from lotwise.connectors.sap.materials import Material, Materials
from lotwise.plant.calendars import later
from lotwise.tabular.table import Row

_ORDERS, _RETURNS = (None, "C", "E", "I"), "H"  # orders, scheduling agreements, and orders free of charge
_STILL_TO_DELIVER = ("A", "B")
_WEEK, _MONTHS = "2", ("3", "4")
_TITLES = {"item": "MATNR", "quantity": "KWMENG", "order_date": "ERDAT"}
_FORECAST_TITLES = {"quantity": "PLNMG", "start_date": "PDATU"}


class Sales:
    def __init__(self, extract: SapExtract, materials: Materials) -> None:
        self.extract, self.materials = extract, materials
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
            if header.get("VBTYP") not in (*_ORDERS, _RETURNS):
                self.extract.leave_out(
                    "unconfirmed_documents",
                    "Quotations, contracts and other documents that are no orders",
                    values["VBELN"],
                )
            elif "ABGRU" in values:
                self.extract.leave_out(
                    "sap_rejected_lines", "Rejected lines (ABGRU) of the sales orders", values["VBELN"]
                )
            elif "MATNR" not in values or not values["KWMENG"]:
                self.extract.leave_out(
                    "empty_order_lines", "Lines without a material or a quantity, in the sales orders", values["VBELN"]
                )
            elif material := self.materials.find(values["MATNR"], "The sales"):
                self._add_line(material, row, header)

    def _add_line(self, material: Material, row: Row, header: dict[str, Any]) -> None:
        values, add = row.values, self.extract.draft.add
        key = values["VBELN"], values.get("POSNR")
        is_return = header.get("VBTYP") == _RETURNS or values.get("SHKZG") == "X"
        factor = self.materials.base_units_in(material, row, "VRKME", "UMVKZ/UMVKN")
        ordered = header.get("AUDAT") or values.get("ERDAT") or header.get("ERDAT")
        if not ordered:
            self.extract.leave_out(
                "undated_sales", "The history of sales orders without an AUDAT or ERDAT", values["VBELN"]
            )
        state = self.states.get(key, values)
        is_open = state.get("LFSTA", state.get("GBSTA")) in _STILL_TO_DELIVER and state.get("GBSTA") != "C"
        if state.get("LFSTA") == "B" and "LIPS" not in self.extract:
            self.extract.assume(
                "open_in_full", "Without LIPS, partly delivered sales orders are open in full", values["VBELN"]
            )

        total = 0.0
        for due, asked in self._wishes(row, header, key):
            quantity = -abs(asked * factor) if is_return else asked * factor
            total += quantity
            shipped, left = shipped_by(self.shipments.get(key, ()), total)
            if ordered:
                dates = {"order_date": ordered, "due_date": due, "ship_date": shipped}
                add("sales", row, _TITLES, item=material.code, quantity=quantity, **dates)
            if not self.has_status:
                is_open = "LIPS" in self.extract or self._looks_open(values["VBELN"], due)
            if is_open and (left := min(left, quantity)) > 0 and (due := due or ordered):
                add("open_orders", row, _TITLES, item=material.code, kind="customer", quantity=left, due_date=due)

    def _wishes(self, row: Row, header: dict[str, Any], key: Any) -> list[tuple[date | None, float]]:
        """What the customer asked for, and when. Schedule lines that only confirm have no WMENG."""
        dated = [line.values for line in self.schedules.get(key, ()) if "EDATU" in line.values]
        wishes = sorted((line["EDATU"], line["WMENG"]) for line in dated if line.get("WMENG"))
        first = min((line["EDATU"] for line in dated), default=header.get("VDATU"))
        return [*wishes] or [(first, row.values["KWMENG"])]

    def _looks_open(self, order: str, due: date | None) -> bool:
        self.extract.assume(
            "past_orders_delivered",
            "Without LFSTA or LIPS, sales orders that were due before today have shipped",
            order,
        )
        return due is not None and due >= date.today()


def add_forecasts(extract: SapExtract, materials: Materials) -> None:
    if not extract.has_both("PBIM", "PBED"):
        return
    periods, has_versions = grouped(extract.take("PBED"), "BDZEI"), extract.has_field("PBIM", "VERVS")
    for plan in extract.rows_here("PBIM"):
        if (material := materials.find(plan.values["MATNR"], "The forecasts")) is None:
            continue
        if "LOEVR" in plan.values or (has_versions and "VERVS" not in plan.values):
            extract.leave_out(
                "sap_inactive_forecasts", "Inactive or deleted versions of the forecasts of", material.code
            )
            continue
        for row in periods.get(plan.values["BDZEI"], ()):
            if "LOEVR" in row.values or "PDATU" not in row.values:
                extract.leave_out(
                    "sap_undated_forecasts", "Deleted or undated periods of the forecasts of", material.code
                )
                continue
            start = row.values["PDATU"]
            values = {"start_date": start, "end_date": _period_end(start, row.values.get("ENTLI"))}
            extract.draft.add(
                "forecasts", row, _FORECAST_TITLES, item=material.code, quantity=row.values["PLNMG"], **values
            )


def _period_end(start: date, period: str | None) -> date | None:
    if period in _MONTHS:
        return start.replace(day=monthrange(start.year, start.month)[1])
    if period == _WEEK:
        return later(start, 6 - start.weekday())
    return start if period == "1" else None
