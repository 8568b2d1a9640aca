"""Makes a plant of a draft: all of it, or not at all."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple
from unicodedata import normalize

import msgspec

from lotwise.erp.cells import plain
from lotwise.erp.consistency import Rows, faults_between, unknown_codes
from lotwise.erp.draft import Draft
from lotwise.erp.findings import Findings, tidied
from lotwise.erp.folder_tables import SETTINGS, TABLE_NAMED, TABLES
from lotwise.erp.table import Row, Table, repeated_keys
from lotwise.errors import LotwiseError
from lotwise.plant.fitting import with_fits
from lotwise.plant.links import Links
from lotwise.plant.model import PLANT_CALENDAR, History, Plant, Receipt, Sale

# The table, and its column, that lists the codes of a column.
_HOMES = {
    **dict.fromkeys(["item", "parent", "component"], ("items", "item")),
    "work_center": ("work_centers", "work_center"),
}


class Extract(NamedTuple):
    """All that an import read. `notes` has what it assumed, and `left_out` what the model has no place for."""

    format: str
    plant: Plant
    history: History
    notes: list[str]
    left_out: list[str]
    before_fitting: Plant
    links: Links

    @property
    def all_notes(self) -> list[str]:
        return self.notes + [f"Left out: {what}" for what in self.left_out]


def assemble(format_name: str, draft: Draft) -> Extract:
    """Checks go on after a fault, on the rows that are sound, so that one message tells all that can be told."""
    findings = draft.findings
    settings = dict(_settings(draft))
    if not (draft.rows["items"] or findings.faults):
        raise LotwiseError("\n  ".join(["There are no items to import.", *findings.left_out]))
    findings.faults += [fault for table in TABLES for fault in repeated_keys(draft.rows[table.name], table.key)]
    findings.faults += _unknown_codes(draft.rows, findings, format_name)
    _unify_calendar_names(draft.rows)
    rows = _sound_rows(draft.rows, findings) if findings.faults else draft.rows

    plant = _plant(rows, settings)
    findings.add_further(faults_between(rows, plant))
    findings.raise_faults()
    history = History(
        [Sale(**row.values) for row in rows["sales"]], [Receipt(**row.values) for row in rows["receipts"]]
    )
    draft.rows.clear()  # fitting needs the memory
    fitted, fitting_notes = with_fits(plant, history)
    notes, left_out = (tidied(said) for said in (findings.notes + fitting_notes, findings.left_out))
    return Extract(format_name, fitted, history, notes, left_out, plant, draft.links)


def _settings(draft: Draft) -> Iterator[tuple[str, Any]]:
    names = {plain(name): name for name in SETTINGS}
    for row in draft.rows["settings"]:
        if row.values.keys() < {"setting", "value"}:
            continue  # already a fault
        name, text = names.get(plain(row.values["setting"])), row.values["value"]
        if name is None:
            draft.findings.notes.append(f"{row.file}, row {row.number}: {row.values['setting']} is not used.")
            continue
        row.values["setting"] = name  # two spellings are one key
        try:
            yield name, SETTINGS[name].parse(text, draft.notation)
        except ValueError as error:
            draft.findings.faults.append(row.fault("value", f"{name} is {text[:80]!r}: {error}"))


def _unify_calendar_names(rows: Rows) -> None:
    """A name typed in a second way would take its days out of the calendar, unnoticed."""
    spellings = {PLANT_CALENDAR: PLANT_CALENDAR}
    for row in rows["calendars"] + rows["work_centers"]:
        if name := row.values.get("calendar"):
            row.values["calendar"] = spellings.setdefault(normalize("NFKC", name).casefold().removesuffix("."), name)


def _codes(rows: Rows) -> dict[str, set[str]]:
    """Those that each column may hold."""
    listed = {home: {row.values[key] for row in rows[home] if key in row.values} for home, key in set(_HOMES.values())}
    return {column: listed[home] for column, (home, _) in _HOMES.items()}


def _unknown_codes(rows: Rows, findings: Findings, format_name: str) -> Iterator[str]:
    if not findings.incomplete <= TABLE_NAMED.keys():
        return  # an ERP's table has lost rows, and nobody knows which codes with them
    codes = _codes(rows)
    for table in TABLES:
        for column in (column for column in table.required if column in _HOMES):
            home = _HOMES[column][0]
            strangers = [
                row for row in rows[table.name] if column in row.values and row.values[column] not in codes[column]
            ]
            if strangers and home not in findings.incomplete:
                file = rows[home][0].file if rows[home] else f"{home}.csv"
                place = f"in {file}" if format_name == "lotwise" else f"among the {home}"
                yield from unknown_codes(strangers, column, codes[column], f"is not {place}")


def _sound_rows(rows: Rows, findings: Findings) -> Rows:
    codes = _codes(rows)

    def is_sound(row: Row, table: Table) -> bool:
        return all(
            column in row.values and (column not in codes or row.values[column] in codes[column])
            for column in table.required
        )

    sound = {table.name: [row for row in rows[table.name] if is_sound(row, table)] for table in TABLES}
    lossy = findings.incomplete | {name for name in sound if len(sound[name]) < len(rows[name])}
    if "calendars" in lossy:
        for row in sound["work_centers"]:
            row.values.pop("calendar", None)
    if "routings" in lossy:  # these would be blamed for the steps that are lost
        sound |= {"changeovers": [], "opening_lots": [], "weekly_demand": []}
    return defaultdict(list, sound)


def _plant(rows: Rows, settings: dict[str, Any]) -> Plant:
    made = {row.values["parent"] for row in rows["bom"]} | {row.values["item"] for row in rows["routings"]}
    for row in rows["items"]:
        row.values.setdefault("source", "make" if row.values["item"] in made else "buy")
        if row.values.get("lot_size") == 0:  # how ERPs write "none"
            del row.values["lot_size"]
        row.values.setdefault("lot_rule", "fixed" if "lot_size" in row.values else "lot_for_lot")
    tables = {name: [row.values for row in rows[name]] for name in Plant.__struct_fields__}
    return msgspec.convert({**tables, "settings": settings}, Plant)
