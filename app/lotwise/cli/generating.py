from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotwise.cli.options import Json, Seed
from lotwise.cli.output import print_result
from lotwise.plant.generation.shapes import MAX_ITEMS, MIN_ITEMS, Shape


def generate(
    path: Annotated[Path, Argument(metavar="PATH", help="Where to write it: a folder, or a workbook named .xlsx.")],
    items: Annotated[int, Option(min=MIN_ITEMS, max=MAX_ITEMS, metavar="N", help="The number of items.")] = 200,
    shape: Annotated[Shape, Option(help="The kind of plant.")] = "assembly",
    seed: Seed = 1,
    force: Annotated[bool, Option("--force", help="Also replace tables there that are no generated plant.")] = False,
    as_json: Json = False,
) -> None:
    """Make up a realistic plant of any size, to try things on."""
    from lotwise.connectors.dumping import dump_plant, refuse_to_spoil
    from lotwise.plant.generation import generate_plant
    from lotwise.plant.model import History

    refuse_to_spoil(path.expanduser(), force=force, generating=True)
    rows = dump_plant(generate_plant(items, shape, seed), History(), path.expanduser(), force=force)
    words = f"Wrote a plant of {items:,} items to {path}.\n\nNext: lotwise import {path} --plant NAME"
    print_result({"path": str(path), "items": items, "shape": shape, "seed": seed, "rows": rows}, words, as_json)
