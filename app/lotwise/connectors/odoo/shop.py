"""Work centres, and a BOM's operations as the steps on them."""

from collections import Counter

from lotwise.connectors.odoo.calendars import Calendars
from lotwise.connectors.odoo.export import Export, Index, Reference, column_of
from lotwise.connectors.odoo.models import RULE, TEMPLATE, VARIANT
from lotwise.connectors.odoo.shop_models import WORK_CENTER
from lotwise.connectors.odoo.site import Site
from lotwise.tabular.table import Row

_DEFAULT_MINUTES = 60.0


class Shop:
    def __init__(self, export: Export, site: Site) -> None:
        self._export, self._calendars = export, Calendars(export)
        self._index: Index[Row] = Index()
        self._codes: dict[int, str] = {}
        self._names = Counter(_name(center) for center in export.records[WORK_CENTER])
        self._before_19 = _is_before_19(export)
        for center in export.records[WORK_CENTER]:
            self._index.add(Reference.of(center), center)
            if export.is_active(center) and site.has(center):
                self._code(center)

    def add_routing(self, item: str, operations: list[Row], bom_quantity: float) -> None:
        """Odoo's duration is the setup and the cleanup, and a cycle at the centre's efficiency for each load."""
        for step, row in enumerate(sorted(operations, key=lambda row: row.values.get("sequence", 100)), start=1):
            if (center := self._center(row)) is None:
                continue
            minutes = row.values.get("minutes", row.values.get("manual_minutes"))
            if minutes is None:
                self._export.assume(
                    "operation_time_missing",
                    f"An operation without a duration takes Odoo's default of {_DEFAULT_MINUTES:g} minutes",
                    item,
                )
            load = center.values.get("capacity") or (1.0 if self._before_19 else bom_quantity)
            if bom_quantity != 1:
                per = (
                    "the work centre's capacity, as up to Odoo 18"
                    if self._before_19
                    else "the BOM's quantity, as in Odoo 19"
                )
                self._export.assume("odoo_duration_basis", f"An operation's duration is for {per}", item)
            if load != 1:
                self._export.assume(
                    "odoo_partial_cycles",
                    "A part of a cycle takes that part of its time, where Odoo counts a whole cycle",
                    item,
                )
            self._export.draft.add(
                "routings",
                row,
                {"run_time": row.titles.get("minutes", row.titles.get("manual_minutes", "time_cycle"))},
                item=item,
                step=step,
                work_center=self._code(center),
                setup_time=center.values.get("setup", 0.0) + center.values.get("cleanup", 0.0),
                run_time=(_DEFAULT_MINUTES if minutes is None else minutes)
                * 100
                / (center.values.get("efficiency") or 100),
                run_quantity=load,
            )

    def _center(self, operation: Row) -> Row | None:
        reference = Reference.of(operation, "work_center")
        found = self._index.find(reference)
        if len(found) == 1:
            return found[0]
        if found or self._export.records[WORK_CENTER] or not any(reference):
            cause = "several work centres go by" if found else "no work centre in the export goes by"
            self._export.fault(
                operation, "work_center", f"{cause} {reference.text!r}" if any(reference) else "it needs a work centre"
            )
            return None
        center = Row(operation.file, operation.number, {"name": reference.text})
        self._index.add(reference, center)
        self._export.assume(
            "work_center_missing", "No work centres are exported, so these have no setup time or cost", reference.text
        )
        return center

    def _code(self, center: Row) -> str:
        """Adds it to the plant."""
        if id(center) not in self._codes:
            own, code = Reference.of(center), _name(center)
            if self._names[code] > 1:
                code = f"{code} ({next(iter([own.code] if own.code else own.ids), center.number)})"
            self._codes[id(center)] = code
            titles = {"work_center": center.titles.get(column_of(center, "name"), "name")}
            calendar = self._calendars.name_for(center, code)
            self._export.draft.add(
                "work_centers", center, titles, work_center=code, cost_rate=center.values.get("cost"), calendar=calendar
            )
        return self._codes[id(center)]


def _name(center: Row) -> str:
    return center.values.get("name") or Reference.of(center).text


def _is_before_19(export: Export) -> bool:
    """By fields and values that Odoo 19 no longer has."""
    gone = {WORK_CENTER: "capacity", RULE: "multiple", TEMPLATE: "produce_delay", VARIANT: "produce_delay"}
    return any(
        field in record.titles or record.values.get("type") in ("storable", "consumable")
        for model, field in gone.items()
        for record in export.records[model]
    )
