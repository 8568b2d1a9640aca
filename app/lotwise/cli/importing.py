from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from lotwise.cli.changes import FIRST_LINES, print_changes
from lotwise.cli.options import Dates, Decimal, Json
from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.tabular.notation import FormatName, Notation

if TYPE_CHECKING:
    from lotwise.masterdata.importing import Imported
    from lotwise.store.differences import RowChange

_FIRST_LINES_IN_JSON = 1000


def printable_name(name: str) -> str:
    if not (name.strip() and name.isprintable()):
        raise BadParameter("a plant needs a name that can be printed")
    return name


def import_plant(
    path: Annotated[str, Argument(metavar="PATH", help="A folder or file, or example:ps1, ps2, steel or minifab.")],
    plant: Annotated[
        str, Option(metavar="NAME", callback=printable_name, help="A plant of this name is updated; its runs stay.")
    ],
    format_name: Annotated[FormatName | None, Option("--format", help="By default, it is detected.")] = None,
    site: Annotated[
        str | None, Option(metavar="CODE", help="Which site to take, of an export that has several.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show what would change, and store nothing.")] = False,
    replace_limits: Annotated[
        bool, Option("--replace-limits", help="Take the import's limits and locks alone, and drop the others.")
    ] = False,
    replace_edits: Annotated[
        bool, Option("--replace-edits", help="Drop what was set in Lotwise and the import lacks, limits aside.")
    ] = False,
    replace_history: Annotated[
        bool, Option("--replace-history", help="Take the import's sales and receipts alone, and drop the stored ones.")
    ] = False,
    allow_removals: Annotated[
        bool, Option("--allow-removals", help="Take an export that is far smaller than what is stored.")
    ] = False,
    every: Annotated[bool, Option("--all", help="List every change, however many there are.")] = False,
    decimal: Decimal = None,
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Load a plant folder or an ERP's export, all or nothing, and show what changed."""
    from lotwise.connectors.dumping import is_dump
    from lotwise.connectors.folder import locate
    from lotwise.connectors.importing import read_plant
    from lotwise.masterdata.confirmation import in_words
    from lotwise.masterdata.importing import Imported, ImportOptions, has_sales, import_extract
    from lotwise.plant.check import check
    from lotwise.plant.model import PLANT_TABLES
    from lotwise.store.database import DatabaseAwayError, connect
    from lotwise.store.outgoing import has_outgoing

    read = partial(read_plant, locate(path), format_name, Notation(decimal, date_order), site)
    extract = read()
    of_dump = extract.format == "lotwise" and is_dump(locate(path))
    options = ImportOptions(dry_run, replace_limits, replace_edits, replace_history, allow_removals, of_dump, site)
    try:
        with connect() as connection:
            if extract.is_order_book and not replace_history and has_sales(connection, plant):
                extract = read(adds_to_history=True)
            imported = import_extract(connection, plant, extract, options)
            if not dry_run and has_outgoing(connection, plant):
                from lotwise.changes.outgoing import notes_on_recheck  # it loads the engine

                imported.notes.extend(notes_on_recheck(connection, plant))
    except DatabaseAwayError as error:
        if not dry_run:
            raise
        imported = Imported.alone(extract)
        imported.notes.append(f"The files were compared with no stored plant. {error}")

    data = imported.plant
    notes = check(data).notices + imported.notes
    tables = {name: getattr(data, name) for name in PLANT_TABLES}
    rows = {name: len(table) for name, table in (tables | imported.history._asdict()).items()}
    counts = {difference.kind.name: difference.counts for difference in imported.differences}
    print_notes(notes)
    if as_json:
        said = {"plant": plant, "format": extract.format, "stored": not dry_run, "rows": rows, "notes": notes}
        changes = _first_changes(imported, None if every else _FIRST_LINES_IN_JSON)
        said["sent"] = {fate: [line.change for line in lines] for fate, lines in imported.fates.items()}
        print_json(said | {"left_out": extract.left_out, "new": imported.is_new, "counts": counts, "changes": changes})
        return
    print(f"{path} can be imported. Nothing was stored.\n" if dry_run else f"Imported {plant}.\n")
    _print_counts(rows, counts)
    if counts:
        _print_first_changes(imported, None if every else FIRST_LINES // 2)
    elif not imported.is_new:
        print("\nNothing would change." if dry_run else "\nNothing changed.")
    if imported.fates:
        print("\nApproved changes:", *in_words(imported.fates), sep="\n  ")
    if extract.left_out:
        print("\nLeft out:", *extract.left_out, sep="\n  ")
    if not dry_run:
        print(f"\nNext: lotwise check {plant}")


def _first_changes(imported: "Imported", most: int | None) -> list["RowChange"]:
    """Of each table."""
    return list(chain.from_iterable(islice(difference.changes(), most) for difference in imported.differences))


def _print_counts(rows: dict[str, int], counts: dict[str, dict[str, int]]) -> None:
    names = [name for name in {**rows, **counts} if rows.get(name) or name in counts]
    actions = ["added", "changed", "removed"] if counts else []
    numbers = ((name, rows.get(name), *(counts.get(name, {}).get(each) or None for each in actions)) for name in names)
    lines = ([name, *(None if count is None else f"{count:,}" for count in line)] for name, *line in numbers)
    print_table(["Table", "Rows", *map(str.title, actions)], lines)


def _print_first_changes(imported: "Imported", most: int | None) -> None:
    changes = _first_changes(imported, most)
    print()
    print_changes(changes)
    if most and len(_first_changes(imported, most + 1)) > len(changes):
        print(f"These are the first {most} changes of each table. --all lists every one.")
