"""Reads a plant folder: all of it, or not at all."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import Struct

from lotwise.erp.cells import plain
from lotwise.erp.consistency import Rows, faults_between
from lotwise.erp.findings import Findings
from lotwise.erp.folder_tables import SETTINGS, TABLES
from lotwise.erp.notation import Notation
from lotwise.erp.table import Row, read_table
from lotwise.errors import LotwiseError
from lotwise.plant.fitting import with_fitted_demand
from lotwise.plant.model import BomLine, Demand, Item, Limit, OpenOrder, Plant, Range, Sale, Settings, Step, WorkCenter

Record = TypeVar("Record", bound=Struct)

EXAMPLES = Path(__file__).parent / "examples"


class Imported(NamedTuple):
    plant: Plant
    sales: list[Sale]
    notes: list[str]


def locate(path: str) -> Path:
    """A folder, or a built-in plant such as `example:ps1`."""
    if path.startswith("example:"):
        examples = {f"example:{folder.name}": folder for folder in sorted(EXAMPLES.iterdir())}
        if path.lower() not in examples:
            raise LotwiseError(f"There is no {path}. The examples are {', '.join(examples)}.")
        return examples[path.lower()]
    if not Path(path).exists():
        raise LotwiseError(f"{path} does not exist.")
    if not Path(path).is_dir():
        raise LotwiseError(f"{path} is a file. Name a folder that holds items.csv and the other tables.")
    return Path(path)


def read_folder(folder: Path, notation: Notation = Notation()) -> Imported:  # noqa: B008 (immutable)
    findings = Findings()
    files = _find_files(folder, findings)
    rows = {
        table.name: read_table(files[table.name], table, notation, findings) if table.name in files else []
        for table in TABLES
    }
    settings = Settings(**dict(_settings(rows["settings"], notation, findings)))
    findings.raise_faults()
    if not rows["items"]:
        raise LotwiseError(f"{files['items'].name} has no items.")

    plant = _plant(rows, settings)
    findings.faults += faults_between(rows, plant)
    findings.raise_faults()
    sales = [Sale(**row.values) for row in rows["sales"]]
    plant, fitting_notes = with_fitted_demand(plant, sales)
    return Imported(plant, sales, findings.notes + fitting_notes)


def _find_files(folder: Path, findings: Findings) -> dict[str, Path]:
    tables = {plain(table.name): table.name for table in TABLES}
    files: dict[str, Path] = {}
    passed_over = []
    for path in sorted(path for path in folder.iterdir() if not path.is_dir() and path.name[0] not in ".~"):
        table = tables.get(plain(path.stem))
        if table and path.suffix.lower() == ".csv":
            if files.setdefault(table, path) != path:
                raise LotwiseError(f"{files[table].name} and {path.name} are the same table. Keep one.")
        elif table or path.suffix.lower() == ".csv":
            passed_over.append(path.name)
    if "items" not in files:
        raise LotwiseError(f"{folder} has no items.csv.")
    if passed_over:
        findings.notes.append(f"These files are not read: {', '.join(passed_over)}.")
    return files


def _settings(rows: list[Row], notation: Notation, findings: Findings) -> Iterator[tuple[str, Any]]:
    names = {plain(name): name for name in SETTINGS}
    for row in rows:
        if row.values.keys() < {"setting", "value"}:
            continue  # already a fault
        name, text = names.get(plain(row.values["setting"])), row.values["value"]
        if name is None:
            findings.notes.append(f"{row.file}, row {row.number}: {row.values['setting']} is not used.")
            continue
        try:
            yield name, SETTINGS[name].parse(text, notation)
        except ValueError as error:
            findings.faults.append(row.fault("value", f"{name} is {text[:80]!r}: {error}"))


def _plant(rows: Rows, settings: Settings) -> Plant:
    made = {row.values["parent"] for row in rows["bom"]} | {row.values["item"] for row in rows["routings"]}
    for row in rows["items"]:
        row.values.setdefault("source", "make" if row.values["item"] in made else "buy")
        if row.values.get("lot_size") == 0:  # how ERPs write "none"
            del row.values["lot_size"]
        row.values.setdefault("lot_rule", "fixed" if "lot_size" in row.values else "lot_for_lot")
    return Plant(
        items=_records(Item, rows["items"]),
        bom=_records(BomLine, rows["bom"]),
        work_centers=_records(WorkCenter, rows["work_centers"]),
        routings=_records(Step, rows["routings"]),
        demand=_records(Demand, rows["demand"]),
        open_orders=_records(OpenOrder, rows["open_orders"]),
        limits=_records(Limit, rows["limits"]),
        ranges=_records(Range, rows["ranges"]),
        settings=settings,
    )


def _records(kind: type[Record], rows: list[Row]) -> tuple[Record, ...]:
    return tuple(msgspec.convert(row.values, kind) for row in rows)
