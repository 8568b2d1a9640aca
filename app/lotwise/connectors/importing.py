"""Reads a plant in any format."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast, get_args

from lotwise.connectors import folder
from lotwise.connectors.assembly import Extract, assemble
from lotwise.connectors.common.receipts import drop_misleading_receipts
from lotwise.connectors.draft import Draft
from lotwise.connectors.folder_tables import TABLE_NAMED
from lotwise.connectors.overlay import lay_over, without_own_tables
from lotwise.errors import LotwiseError
from lotwise.tabular.cells import Cell
from lotwise.tabular.file_limits import require_regular
from lotwise.tabular.notation import FormatName, Notation
from lotwise.tabular.sheets import Sheet, failure_of, sheets_in
from lotwise.tabular.table import Table
from lotwise.text import some_of


class Format(Protocol):
    """A module in `formats`. `sheets` are those of the folder or file at `path`.

    A sheet that `read` passes to neither `draft.read` nor `draft.mark_read` is listed as left out.
    """

    def recognises(self, path: Path, sheets: list[Sheet]) -> bool: ...

    def read(self, path: Path, sheets: list[Sheet], draft: Draft) -> None: ...


def read_plant(
    path: Path,
    format_name: FormatName | None = None,
    notation: Notation = Notation(),  # noqa: B008 (immutable)
    site: str | None = None,
    *,
    adds_to_history: bool = False,
) -> Extract:
    require_regular(path)
    with _without_cycle_collection():
        is_mapping_file = path.suffix.lower() == ".toml" and format_name in (None, "mapping")
        sheets = sheets_in(path.parent if is_mapping_file else path)
        name = format_name or _detect(path, sheets)
        draft = Draft(notation, site, adds_to_history=adds_to_history)
        if site and name in ("lotwise", "mapping", "smt2020"):
            draft.findings.notes.append("--site is not used: it picks a site of an ERP's export.")
        if name == "lotwise":
            folder.read(path, sheets, draft)
        else:
            _format(name).read(path, sheets if name == "mapping" else without_own_tables(sheets), draft)
            lay_over(sheets, draft)
            drop_misleading_receipts(draft)
        draft.leave_out_unread(sheets)
        del sheets  # they hold the files' content
        return assemble(name, draft)


def _detect(path: Path, sheets: list[Sheet]) -> str:
    """Our own tables may supplement an export. But a whole plant needs none, and was probably made from it."""
    foreign = without_own_tables(sheets)
    is_whole = _is_whole_plant(sheets)
    for name in ["mapping"] if is_whole else (name for name in get_args(FormatName) if name != "lotwise"):
        if _format(name).recognises(path, foreign):
            return str(name)
    if folder.recognises(path, sheets):
        return "lotwise"
    failures = [failure for sheet in sheets if (failure := failure_of(sheet))]
    if failures and not path.is_dir() and len(failures) == len(sheets):
        raise LotwiseError(failures[0])
    what = "has no items.csv, and" if path.is_dir() else "is a file with no table named items, and is"
    lines = [f"{path} {what} no export of SAP, Odoo, ERPNext or frePPLe that Lotwise knows."]
    if len(sheets) > 1 or (sheets and path.is_dir()):
        lines += [f"It holds {some_of([sheet.label for sheet in sheets], 10)}.", *failures[:10]]
    if path.is_dir() and (folders := sorted(each.name for each in path.glob("[!.]*") if each.is_dir())):
        lines.append(f"Folders in it are not searched. If the files are in one, name that: {some_of(folders)}.")
    lines.append(
        "Name the ERP with --format to hear what is missing, or write a mapping file (docs/guides/mapping.md)."
    )
    raise LotwiseError("\n  ".join(lines))


def _is_whole_plant(sheets: list[Sheet]) -> bool:
    telling = (Table("items", dict.fromkeys(["item", "lead_time"], Cell()), {}), TABLE_NAMED["bom"])
    return all(
        any(folder.table_named_by(sheet, sheets) == table.name and table.fits(sheet) for sheet in sheets)
        for table in telling
    )


def _format(name: str) -> Format:
    return cast(Format, import_module(f"lotwise.connectors.{name}"))


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """Rows hold no cycles, and searching millions of them for some would take longer than reading them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
