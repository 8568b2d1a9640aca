"""MAPL, PLAS and PLPO: each material's routing."""

from lotwise.connectors.common.measures import ratio
from lotwise.connectors.sap.changes import grouped, in_force, in_order
from lotwise.connectors.sap.extract import SapExtract
from lotwise.connectors.sap.materials import Material, Materials
from lotwise.connectors.sap.work_centers import WorkCenters
from lotwise.tabular.table import Row

_FOR_PRODUCTION = (None, "N", "R", "2")  # routings, rate routings and master recipes
_TITLES = {"step": "VORNR", "work_center": "ARBID", "setup_time": "VGW01", "run_time": "VGW02", "run_quantity": "BMSCH"}


class Routings:
    def __init__(self, extract: SapExtract, materials: Materials, centers: WorkCenters) -> None:
        self.extract, self.materials, self.centers = extract, materials, centers
        self.selections, self.operations = (grouped(extract.rows(table), "PLNNR") for table in ("PLAS", "PLPO"))
        self.counters = {
            group: {row.values.get("PLNAL") for row in links if row.values.get("PLNTY") in _FOR_PRODUCTION} - {None}
            for group, links in grouped(extract.rows("MAPL"), "PLNNR").items()
        }
        self._found: dict[tuple[str | None, ...], list[Row]] = {}  # thousands of materials may share a routing

    def add(self) -> None:
        if not self.extract.has_both("MAPL", "PLPO"):
            return
        for number, states in grouped(self.extract.rows_here("MAPL"), "MATNR").items():
            if (material := self.materials.find(number, "The routings")) is None:
                continue
            links = in_force(states, "PLNNR", "PLNTY", "PLNAL", "ZKRIZ")
            links = [link for link in links if link.values.get("PLNTY") in _FOR_PRODUCTION]
            if len(links) < len(states):
                self.extract.leave_out(
                    "sap_unused_task_lists", "Task lists that are deleted or not for production, of", material.code
                )
            if len(links) > 1:
                self.extract.leave_out(
                    "sap_alternative_routings", "Alternative routings, beyond the first, of", material.code
                )
            if links:
                first = min(links, key=lambda link: [in_order(link.values.get(key)) for key in ("PLNAL", "PLNNR")])
                self._add_routing(material, first)

    def _add_routing(self, material: Material, link: Row) -> None:
        key = tuple(link.values.get(field) for field in ("PLNTY", "PLNNR", "PLNAL"))
        if key not in self._found:
            self._found[key] = self._operations_of(link)
        if not (operations := self._found[key]):
            self.extract.leave_out("sap_empty_routings", "Routings that have no operations in PLPO", material.code)
        numbers = [row.values.get("VORNR", "") for row in operations]
        as_numbered = all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers)
        for place, row in enumerate(operations, start=1):
            if "SUMNR" in row.values:
                self.extract.leave_out("sap_sub_operations", "Sub-operations of", material.code)
            elif (center := self.centers.of(row)) is None:
                self.extract.leave_out(
                    "operations_without_work_center",
                    "Operations without a work centre, such as external ones, of",
                    material.code,
                )
            else:
                material.has_recipe = True
                base_units = self.materials.base_units_in(material, row, "MEINH", _own_fraction(row))
                self.extract.draft.add(
                    "routings",
                    row,
                    _TITLES,
                    item=material.code,
                    step=int(row.values["VORNR"]) if as_numbered else 10 * place,
                    work_center=center,
                    setup_time=self._minutes(material, row, "01"),
                    run_time=self._minutes(material, row, self._run_value(material, row)),
                    run_quantity=(row.values.get("BMSCH") or 1) * base_units,
                )

    def _operations_of(self, link: Row) -> list[Row]:
        group = link.values["PLNNR"]
        operations, selections = (_of_link(rows.get(group, []), link) for rows in (self.operations, self.selections))
        if selections and all("PLNKN" in row.values for row in operations):
            if any("PLNFL" in row.values for row in selections):
                self.extract.leave_out(
                    "sap_parallel_sequences", "Parallel and alternative sequences (PLNFL) of the routing groups", group
                )
            nodes = {row.values["PLNKN"] for row in in_force(selections, "PLNKN") if "PLNFL" not in row.values}
            operations = [row for row in operations if row.values["PLNKN"] in nodes]
        elif len(self.counters[group]) > 1 and operations and not any("PLNAL" in row.values for row in operations):
            cause = "the group has several routings. To tell their operations apart, add PLAS, and PLNKN in PLPO"
            self.extract.draft.findings.faults.append(operations[0].fault("PLNNR", cause))
        current = in_force(operations, "PLNKN")
        if len(current) < len(operations):
            self.extract.leave_out(
                "sap_invalid_operations", "Operations that are deleted, replaced or not yet valid, in the groups", group
            )
        return sorted(current, key=lambda row: row.values.get("VORNR", "").zfill(4))

    def _run_value(self, material: Material, row: Row) -> str:
        """By the standard value key SAP1: setup, machine, labour."""
        if not row.values.get("VGW03"):
            return "02"
        if row.values.get("VGW02"):
            self.extract.leave_out("sap_labour_times", "Labour times (VGW03) beside a machine time, of", material.code)
            return "02"
        self.extract.assume(
            "sap_labour_time_used",
            "Without a machine time (VGW02), an operation runs for its labour time",
            material.code,
        )
        return "03"

    def _minutes(self, material: Material, row: Row, which: str) -> float:
        value, unit = row.values.get(f"VGW{which}", 0.0), row.values.get(f"VGE{which}")
        if not value:
            return 0.0
        if unit is None:
            self.extract.assume(
                "sap_time_unit_missing", "Standard values without a unit (VGE01 to VGE03) are minutes", material.code
            )
        elif factor := ratio(unit, "MIN"):
            return float(value * factor)
        else:
            self.extract.leave_out(
                "sap_not_a_time_unit",
                f"Standard values in {unit}, which is no unit of time, of",
                material.code,
                unit=unit,
            )
            return 0.0
        return float(value)


def _of_link(rows: list[Row], link: Row) -> list[Row]:
    wanted = {field: link.values[field] for field in ("PLNTY", "PLNAL") if field in link.values}
    return [
        row
        for row in rows
        if row.values.get("PLNTY") in _FOR_PRODUCTION
        and all(row.values.get(field, value) == value for field, value in wanted.items())
    ]


def _own_fraction(row: Row) -> str:
    """SAP leaves it at 1/1 where the units are the same, or convert by themselves."""
    return "" if row.values.get("UMREZ") == row.values.get("UMREN") else "UMREZ/UMREN"
