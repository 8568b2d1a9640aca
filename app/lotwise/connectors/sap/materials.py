"""A plant's materials, by whichever spelling a table uses, and their units."""

from dataclasses import dataclass, field
from typing import Any

from lotwise.connectors.common.measures import ratio
from lotwise.connectors.sap.extract import SapExtract
from lotwise.connectors.sap.fields import unpadded
from lotwise.tabular.table import Row

_PADDED_LENGTHS = (18, 40)


@dataclass
class Material:
    code: str
    row: Row  # of MARC
    unit: str | None = None
    other_units: dict[str, float] = field(default_factory=dict)
    deleted: bool = False
    has_recipe: bool = False

    def value(self, field: str) -> Any:
        return self.row.values.get(field, 0)


class Materials:
    def __init__(self, extract: SapExtract) -> None:
        self._extract = extract
        self._all = [
            Material(_as_shown(row.values["MATNR"]), row, row.values.get("MEINS"), deleted="LVORM" in row.values)
            for row in extract.rows_here("MARC")
        ]
        # An exact spelling wins: a system that stores numbers as they were typed can have both 007 and 7.
        self._spelled = {unpadded(material.code): material for material in self._all}
        self._spelled |= {material.code: material for material in self._all}
        for row in extract.rows("MARA"):
            if material := self.get(row.values["MATNR"]):
                material.unit = row.values.get("MEINS", material.unit)
                material.deleted |= "LVORM" in row.values
        for row in extract.rows("MARM"):
            if (material := self.get(row.values["MATNR"])) and row.values["UMREZ"] and row.values["UMREN"]:
                material.other_units[row.values["MEINH"].upper()] = row.values["UMREZ"] / row.values["UMREN"]
        for material in self._all:
            if material.deleted:
                extract.leave_out("items_not_planned", "Materials that are flagged for deletion (LVORM)", material.code)
        self.live = [material for material in self._all if not material.deleted]

    def get(self, number: str) -> Material | None:
        return self._spelled.get(number) or self._spelled.get(unpadded(number) or "0")

    def find(self, number: str, what: str) -> Material | None:
        """Says so where there is none to plan."""
        material = self.get(number)
        if material is None or material.deleted:
            cause = "are flagged for deletion" if material else "MARC does not have in this plant"
            self._extract.leave_out("rows_without_item", f"{what} of materials that {cause}", _as_shown(number))
            return None
        return material

    def base_units_in(self, material: Material, row: Row, unit_field: str, fraction: str = "") -> float:
        """In one of the row's unit. `fraction` names the row's own fields for that, as `UMREZ/UMREN`."""
        over, under = (row.values.get(name) for name in fraction.partition("/")[::2])
        if over and under:
            return float(over / under)
        if (unit := row.values.get(unit_field)) is None:
            return 1.0
        if material.unit is None:
            material.unit = unit
            self._extract.assume(
                "unit_from_usage", "Without MEINS in MARA, the base unit is the first that a table uses", material.code
            )
        known = {material.unit.upper(): 1.0, **material.other_units}
        if unit.upper() in known:
            return known[unit.upper()]
        for other, base_units in known.items():
            if factor := ratio(unit, other):
                return factor * base_units
        cause = f"{material.code} is kept in {material.unit}, and MARM does not say how many of those one {unit} is"
        self._extract.draft.findings.faults.append(row.fault(unit_field, cause))
        return 1.0


def _as_shown(number: str) -> str:
    """SAP's screens show no padding, and its input adds it again."""
    return (unpadded(number) or "0") if len(number) in _PADDED_LENGTHS and number.isdigit() else number
