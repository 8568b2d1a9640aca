"""The tables of one extract, seen from one plant."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from lotwise.connectors.draft import Draft, Remarks
from lotwise.connectors.sap.fields import unpadded
from lotwise.connectors.sap.tables import IDENTITIES, TABLES, fields_of, numbers_in
from lotwise.tabular.keys import without_repeats
from lotwise.tabular.notation import number_readings
from lotwise.tabular.sheets import Sheet
from lotwise.tabular.spelling import Exact
from lotwise.tabular.table import Row

_PLANTS = "plants (WERKS)"
_EVIDENCE_WITHIN = 20_000


class SapExtract(Remarks):
    def __init__(self, sheets: dict[str, list[Sheet]], draft: Draft) -> None:
        super().__init__(draft)
        self._sheets = sheets
        self.decimal_comma = False
        self._rows = self._read_all()
        draft.findings.raise_faults()
        for name, rows in self._rows.items():
            self._rows[name] = without_repeats(rows, IDENTITIES[name], draft.findings.faults, unpadded)
        draft.findings.raise_faults()

    def __contains__(self, table: str) -> bool:
        return table in self._sheets

    def has_field(self, table: str, field: str) -> bool:
        return any(field in fields_of(sheet) for sheet in self._sheets.get(table, ()))

    def rows(self, table: str) -> list[Row]:
        return self._rows.get(table, [])

    def take(self, table: str) -> list[Row]:
        """The rows, for the last time: history is large."""
        return self._rows.pop(table, [])

    def rows_here(self, table: str) -> Iterator[Row]:
        return (row for row in self.rows(table) if self.is_here(row.values.get("WERKS")))

    def is_here(self, plant: str | None) -> bool:
        if plant is None or self.plant is None or plant == self.plant or unpadded(plant) == unpadded(self.plant):
            return True
        self.leave_out("other_sites", f"Other {_PLANTS}", plant)
        return False

    @cached_property
    def plant(self) -> str | None:
        """By the first table that says. Where MARC has no WERKS, the others must not be mixed up either."""
        for table in ("MARC", "MAST", "MARD", "MAPL", "VBAP", "EKPO", "PBIM"):
            spellings = {row.values["WERKS"] for row in self.rows(table) if "WERKS" in row.values}
            if plants := {unpadded(plant): plant for plant in sorted(spellings, reverse=True)}:
                asked = self.draft.site and plants.get(unpadded(self.draft.site), self.draft.site)
                return self.choose_site(asked, plants.values(), self.rows(table)[0].file, _PLANTS)
        return self.draft.site

    def plant_setting(self, field: str) -> str | None:
        values = {row.values.get(field) for row in self.rows_here("T001W")}
        return values.pop() if len(values) == 1 else None

    def needs(self, needed: str, table: str) -> None:
        """Lists a table that came without the one that gives it a meaning."""
        for sheet in self._sheets.get(table, ()) if needed not in self else ():
            self.leave_out(
                "sap_table_missing", f"Tables that are of no use without {needed}", sheet.label, table=needed
            )

    def has_both(self, one: str, other: str) -> bool:
        self.needs(one, other)
        self.needs(other, one)
        return one in self and other in self

    def _read_all(self) -> dict[str, list[Row]]:
        """One user's settings wrote all the tables, so `0,000` in one says what `1,000` is in another."""
        given = self.draft.notation
        shown = {sheet.label: _decimal_marks(sheet, name) for name, each in self._sheets.items() for sheet in each}
        marks = set().union(*shown.values())
        if given.decimal is None and len(marks) == 1:
            self.draft.notation = given._replace(decimal="comma" if "comma" in marks else "point")
        rows = {
            name: [row for sheet in sheets for row in self.draft.read(sheet, TABLES[name])]
            for name, sheets in self._sheets.items()
        }
        self.decimal_comma = self.draft.notation.decimal == "comma"
        self.draft.notation = given
        return rows


def _decimal_marks(sheet: Sheet, table: str) -> set[str]:
    texts = {text for text in islice(numbers_in(sheet, TABLES[table]), _EVIDENCE_WITHIN) if not isinstance(text, Exact)}
    return {mark for text in texts if len(readings := number_readings(text)) == 1 for mark in readings}
