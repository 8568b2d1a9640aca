from typing import Annotated, Any

from typer import Argument, BadParameter, Option, Typer

from lotwise.cli.changes import print_edit, shown
from lotwise.cli.importing import printable_name
from lotwise.cli.master_data.syntax import Clear, RowCommand, Words, key_and_values, taking
from lotwise.cli.options import Decimal, Json, PlantName
from lotwise.cli.output import moment, print_json, print_result, print_table
from lotwise.masterdata.editing import editing, refit_plant
from lotwise.masterdata.validation import parsed
from lotwise.store import catalogue
from lotwise.store.database import connect
from lotwise.store.entities import SETTINGS
from lotwise.tabular.notation import Notation

app = Typer(rich_markup_mode=None)

NewName = Annotated[str, Argument(metavar="NEW", callback=printable_name, help="A name that no plant has.")]


@app.command("list")
def list_(as_json: Json = False) -> None:
    """List the plants."""
    with connect() as connection:
        plants = catalogue.list_plants(connection)
    if as_json:
        print_json(plants)
    else:
        rows = ((*list(plant.values())[:-1], moment(plant["imported_at"])) for plant in plants)
        print_table(["Plant", "Profile", "Items", "Runs", "Schedules", "Imported"], rows)


@app.command()
def show(name: PlantName, as_json: Json = False) -> None:
    """Show a plant's settings, its size, and the notes of its last import."""
    with connect() as connection:
        plant = catalogue.describe_plant(connection, name)
    if as_json:
        print_json(plant)
        return
    print(f"{name}, imported {moment(plant['imported_at'])}\n")
    print_table(["Setting", "Value"], [(setting, shown(value)) for setting, value in plant["settings"].items()])
    print()
    counts = plant["rows"] | {table: plant[table] for table in ("runs", "schedules")}
    print_table(["Table", "Rows"], [(table, f"{count:,}") for table, count in counts.items() if count])
    if plant["notes"]:
        print("\nNotes of the last import:", *plant["notes"], sep="\n  ")


@app.command(cls=RowCommand)
@taking(SETTINGS, "[NAME=VALUE]...", SETTINGS.columns)
def add(name: NewName, words: Words, decimal: Decimal = None, as_json: Json = False, **options: Any) -> None:
    """Add an empty plant, to fill with `lotwise item add` and the like."""
    values = parsed(SETTINGS, key_and_values(SETTINGS, words, options)[1], Notation(decimal))
    with connect() as connection:
        catalogue.add_plant(connection, name, SETTINGS.named(SETTINGS.row(values)))
    print_result({"plant": name}, f"Added {name}.", as_json)


@app.command("set", cls=RowCommand)
@taking(SETTINGS, "[NAME=VALUE]...", SETTINGS.columns)
def set_(
    name: PlantName, words: Words, clear: Clear = None, decimal: Decimal = None, as_json: Json = False, **options: Any
) -> None:
    """Change a plant's settings. The others stay."""
    if not (values := parsed(SETTINGS, key_and_values(SETTINGS, words, options, clear)[1], Notation(decimal))):
        raise BadParameter("give a setting, such as --holding-rate 20%, or one to --clear")
    with connect() as connection, editing(connection, name, "plant set") as editor:
        editor.set(SETTINGS, {}, values)
    print_edit(name, editor.changes, editor.notes, as_json)


@app.command()
def remove(
    name: PlantName,
    cascade: Annotated[bool, Option("--cascade", help="Also its runs and schedules.")] = False,
    as_json: Json = False,
) -> None:
    """Remove a plant. One with runs or schedules is refused."""
    with connect() as connection:
        print_result(catalogue.remove_plant(connection, name, cascade=cascade), f"Removed {name}.", as_json)


@app.command()
def copy(name: PlantName, new_name: NewName, as_json: Json = False) -> None:
    """Copy a plant for a what-if, with its history and limits."""
    with connect() as connection:
        catalogue.copy_plant(connection, name, new_name)
    print_result({"plant": new_name, "copy_of": name}, f"Copied {name} to {new_name}.", as_json)


@app.command()
def rename(name: PlantName, new_name: NewName, as_json: Json = False) -> None:
    """Rename a plant. Its runs, schedules and log go along."""
    with connect() as connection:
        catalogue.rename_plant(connection, name, new_name)
    print_result({"plant": new_name, "renamed_from": name}, f"Renamed {name} to {new_name}.", as_json)


@app.command()
def refit(name: PlantName, as_json: Json = False) -> None:
    """Fit demand and supply times anew, as after history was edited in SQL."""
    with connect() as connection:
        print_edit(name, refit_plant(connection, name), [], as_json)
