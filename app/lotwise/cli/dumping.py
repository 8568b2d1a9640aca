from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotwise.cli.options import Json, PlantName
from lotwise.cli.output import print_result
from lotwise.text import count_of


def dump(
    name: PlantName,
    path: Annotated[Path, Argument(metavar="PATH", help="A folder, or a workbook named .xlsx.")],
    force: Annotated[bool, Option("--force", help="Also replace tables there that are no earlier dump.")] = False,
    as_json: Json = False,
) -> None:
    """Write a plant out, with its history. Importing that changes nothing."""
    from lotwise.connectors.dumping import dump_plant
    from lotwise.store.database import connect
    from lotwise.store.plants import load_with_history

    with connect() as connection:
        plant, history = load_with_history(connection, name)
    rows = dump_plant(plant, history, path.expanduser(), force=force)
    words = f"Wrote {name} to {path}: {count_of(sum(rows.values()), 'row')}."
    print_result({"plant": name, "path": str(path), "rows": rows}, words, as_json)
