from typing import Annotated

from typer import Argument, BadParameter, Option

from lotwise.cli.options import Dates, Decimal, Json
from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.erp.notation import Notation


def import_plant(
    path: Annotated[str, Argument(metavar="PATH", help="A plant folder, example:ps1 or example:ps2.")],
    plant: Annotated[str, Option(metavar="NAME", help="A plant of this name is replaced; its runs stay.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Check the files, and store nothing.")] = False,
    decimal: Decimal = None,
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Load a plant folder, all or nothing."""
    from lotwise.erp.folder import locate, read_folder
    from lotwise.plant.assumptions import assumptions
    from lotwise.store.database import connect
    from lotwise.store.plants import save_plant

    if not (plant.strip() and plant.isprintable()):
        raise BadParameter("a plant needs a name that can be printed", param_hint="--plant")
    data, sales, notes = read_folder(locate(path), Notation(decimal, date_order))
    notes += assumptions(data)
    if not dry_run:
        with connect() as connection:
            save_plant(connection, plant, data, sales)

    tables = {name: getattr(data, name) for name in data.__struct_fields__ if name != "settings"} | {"sales": sales}
    rows = {name: len(table) for name, table in tables.items()}
    print_notes(notes)
    if as_json:
        print_json({"plant": plant, "stored": not dry_run, "rows": rows, "notes": notes})
    else:
        print(f"{path} can be imported. Nothing was stored.\n" if dry_run else f"Imported {plant}.\n")
        print_table(["Table", "Rows"], [(name, f"{count:,}") for name, count in rows.items() if count])
