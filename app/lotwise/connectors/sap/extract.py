"""Holds the tables of one SAP extract, and the materials of the plant that is imported."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any

from lotwise.connectors.draft import Draft, Remarks
from lotwise.connectors.sap.material import Material
from lotwise.connectors.sap.tables import IDENTITIES, TABLES, fields_of, numbers_in, unpadded
from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.tabular.deduplication import without_repeats
from lotwise.tabular.notation import number_readings
from lotwise.tabular.sheets import Sheet
from lotwise.tabular.spelling import Exact
from lotwise.tabular.table import Row, keyed

_PLANTS = "plants (WERKS)"
_EVIDENCE_WITHIN = 20_000

_PADDED_LENGTHS = (18, 40)


class SapExtract(Remarks):
    """Holds the tables' rows. `materials` are those of the plant that are not flagged for deletion."""

    def __init__(self, sheets: dict[str, list[Sheet]], draft: Draft) -> None:
        super().__init__(draft)
        self._sheets = sheets
        self._fields = {table: set().union(*map(fields_of, each)) for table, each in sheets.items()}
        self.currency: str | None = None
        self._rows, self.decimal_comma = self._read_all()
        self._spelled: dict[str, Material] = {}
        self._customizing: dict[str, dict[Any, Row]] = {}
        self._sites = {unpadded(site): site for site in draft.network}
        self.materials = self._read_materials()

    def __contains__(self, table: str) -> bool:
        return table in self._sheets

    def has_field(self, table: str, field: str) -> bool:
        return field in self._fields.get(table, ())

    def rows(self, table: str) -> list[Row]:
        return self._rows.get(table, [])

    def take(self, table: str) -> list[Row]:
        """Return a table's rows and forget them, since history is large."""
        return self._rows.pop(table, [])

    def rows_here(self, table: str) -> Iterator[Row]:
        """Yield the rows of master data that hold in this plant. One that names none holds wherever its material is."""
        for row in self.rows(table):
            plants = self.at_plants(row.values.get("MATNR", "")) if self._sites else {}
            if self.is_here(row.values.get("WERKS")) and (not plants or "WERKS" in row.values or self.plant in plants):
                yield row

    def is_this_plant(self, plant: str) -> bool:
        return self.plant is not None and (plant == self.plant or unpadded(plant) == unpadded(self.plant))

    def is_here(self, plant: str | None) -> bool:
        """Return whether a row of that plant is to be read, and note if it is left out."""
        if plant is None or self.plant is None or self.is_this_plant(plant):
            return True
        if not self.site_named(plant):
            self.leave_out("other_sites", f"Other {_PLANTS}", plant)
        return False

    def owns(self, row: Row, field: str = "WERKS") -> bool:
        """Return whether stock or an order is this plant's. In a network, it must not count at several."""
        if field in row.values or not self.draft.network:
            return self.is_here(row.values.get(field))
        plants = self.at_plants(row.values.get("MATNR", ""))
        if len(plants) < 2:
            return all(map(self.is_this_plant, plants))
        if field not in row.titles:
            cause = f"this material is in several plants. Export the table with {field}, or give {option('site')}"
            raise LotwiseError(row.fault("MATNR", cause))
        self.leave_out("sap_rows_without_plant", "Rows that name no plant, of materials that are in several", row.place)
        return False

    def site_named(self, plant: str | None) -> str | None:
        """Return the plant's name in the network, or None if it is not in one."""
        return self._sites.get(unpadded(plant)) if plant and self._sites else None

    def at_plants(self, number: str) -> dict[str, Material]:
        """Return the material as MARC has it in each plant of the network."""
        return self._everywhere.get(unpadded(number), {})

    @cached_property
    def _everywhere(self) -> dict[str, dict[str, Material]]:
        found: defaultdict[str, dict[str, Material]] = defaultdict(dict)
        for row in self.rows("MARC") if self.draft.network else ():
            number = row.values["MATNR"]
            if (site := self.site_named(row.values.get("WERKS"))) is None:
                cause = f"the extract has several plants, and this row names none. Add it, or give {option('site')}"
                raise LotwiseError(row.fault("WERKS", cause))
            found[unpadded(number)][site] = Material(_as_shown(number), row, deleted="LVORM" in row.values)
        return found

    @cached_property
    def plant(self) -> str | None:
        """Return the plant (WERKS), from the first table that names one, since MARC may lack that column."""
        for table in ("MARC", "MAST", "MARD", "MAPL", "VBAP", "EKPO", "PBIM"):
            spellings = {row.values["WERKS"] for row in self.rows(table) if "WERKS" in row.values}
            if plants := {unpadded(plant): plant for plant in sorted(spellings, reverse=True)}:
                asked = self.draft.site and plants.get(unpadded(self.draft.site), self.draft.site)
                return self.choose_site(asked, plants.values(), self.rows(table)[0].file, _PLANTS)
        return self.draft.site

    def plant_setting(self, table: str, field: str) -> Any:
        """Return a field of a table that has one row for each plant."""
        rows = list(self._keyed(table).values())
        return rows[0].values.get(field) if len(rows) == 1 else None

    def customizing(self, table: str, key: str | None) -> Row | None:
        """Return the row in which a table of Customizing says what a key means in this plant."""
        return self._keyed(table).get(key) if key else None

    def group_setting(self, material: Material, field: str) -> Any:
        """Return a setting of the material's MRP group, or 0. Without a group, its material type stands for one."""
        group = self.customizing("T438M", material.value("DISGR") or material.value("MTART"))
        return group.values.get(field, 0) if group else 0

    def needs(self, needed: str, table: str) -> None:
        """Leave out the table if the `needed` one is missing, since it can't be used alone."""
        for sheet in self._sheets.get(table, ()) if needed not in self else ():
            what = f"Tables that are of no use without {needed}"
            self.leave_out("sap_table_missing", what, sheet.label, table=needed)

    def has_both(self, one: str, other: str) -> bool:
        self.needs(one, other)
        self.needs(other, one)
        return one in self and other in self

    def material(self, number: str) -> Material | None:
        """Return the material, by whichever spelling of its number a table uses."""
        return self._spelled.get(number) or self._spelled.get(unpadded(number) or "0")

    def find(self, number: str, what: str) -> Material | None:
        """Return the material. If it is not planned, note that `what` is left out."""
        material = self.material(number)
        if material is None or material.deleted:
            cause = "are flagged for deletion" if material else "MARC does not have in this plant"
            self.leave_out("rows_without_item", f"{what} of materials that {cause}", _as_shown(number))
            return None
        return material

    def base_units_in(self, material: Material, row: Row, unit_field: str, fraction: str = "") -> float:
        """Return how many base units are in one of the row's unit. `fraction` names its fields, as `UMREZ/UMREN`."""
        over, _, under = fraction.partition("/")
        if row.values.get(over) and row.values.get(under):
            return float(row.values[over] / row.values[under])
        if (unit := row.values.get(unit_field)) is None:
            return 1.0
        if material.unit is None:
            material.unit = unit
            what = "Without MEINS in MARA, the base unit is the first that a table uses"
            self.assume("unit_from_usage", what, material.code)
        if size := material.size_of(unit):
            return size
        cause = f"{material.code} is kept in {material.unit}, and MARM does not say how many of those one {unit} is"
        self.draft.fault(row, unit_field, cause)
        return 1.0

    def transit_days(self, transfer: Mapping[str, Any]) -> float:
        """Return the days that a line of a stock transfer is under way: its own PLIFZ, or the receiving plant's."""
        key = unpadded(transfer["MATNR"]), unpadded(transfer["WERKS"])
        return float(transfer.get("PLIFZ", self._delivery_days.get(key, 0)))

    @cached_property
    def _delivery_days(self) -> dict[tuple[str, str], float]:
        rows = (row.values for row in self.rows("MARC"))
        return {(unpadded(row["MATNR"]), unpadded(row.get("WERKS", ""))): row.get("PLIFZ", 0) for row in rows}

    def _keyed(self, table: str) -> dict[Any, Row]:
        if table not in self._customizing:
            self._customizing[table] = keyed(self.rows_here(table), IDENTITIES[table].key[0])
        return self._customizing[table]

    def _read_materials(self) -> list[Material]:
        materials = [
            Material(_as_shown(row.values["MATNR"]), row, row.values.get("MEINS"), deleted="LVORM" in row.values)
            for row in self.rows_here("MARC")
        ]
        # An exact spelling wins: a system that stores numbers as they were typed can have both 007 and 7.
        self._spelled |= {unpadded(material.code): material for material in materials}
        self._spelled |= {material.code: material for material in materials}
        for row in self.rows("MARA"):
            if material := self.material(row.values["MATNR"]):
                material.unit = row.values.get("MEINS", material.unit)
                material.deleted |= "LVORM" in row.values
                material.general = row.values
        for row in self.rows("MARM"):
            if (material := self.material(row.values["MATNR"])) and row.values["UMREZ"] and row.values["UMREN"]:
                material.other_units[row.values["MEINH"].upper()] = row.values["UMREZ"] / row.values["UMREN"]
        for material in materials:
            if material.deleted:
                self.leave_out("items_not_planned", "Materials that are flagged for deletion (LVORM)", material.code)
        return [material for material in materials if not material.deleted]

    def _read_all(self) -> tuple[dict[str, list[Row]], bool]:
        """Return the tables' rows, and whether they have decimal commas.

        One user's settings wrote them all, so `0,000` in one says what `1,000` is in another.
        """
        given = self.draft.notation
        shown = {sheet.label: _decimal_marks(sheet, name) for name, each in self._sheets.items() for sheet in each}
        marks = set().union(*shown.values())
        if given.decimal is None and len(marks) == 1:
            self.draft.notation = given._replace(decimal="comma" if "comma" in marks else "point")
        rows = {
            name: [row for sheet in sheets for row in self.draft.read(sheet, TABLES[name])]
            for name, sheets in self._sheets.items()
        }
        decimal_comma = self.draft.notation.decimal == "comma"
        self.draft.notation = given
        findings = self.draft.findings
        findings.raise_faults()
        for name, each in rows.items():
            rows[name] = without_repeats(each, IDENTITIES[name], findings.faults, unpadded)
        findings.raise_faults()
        return rows, decimal_comma


def _decimal_marks(sheet: Sheet, table: str) -> set[str]:
    texts = {text for text in islice(numbers_in(sheet, TABLES[table]), _EVIDENCE_WITHIN) if not isinstance(text, Exact)}
    return {mark for text in texts if len(readings := number_readings(text)) == 1 for mark in readings}


def _as_shown(number: str) -> str:
    """Return a material number without padding, as SAP's screens show it. SAP's input pads it again."""
    return (unpadded(number) or "0") if len(number) in _PADDED_LENGTHS and number.isdigit() else number
