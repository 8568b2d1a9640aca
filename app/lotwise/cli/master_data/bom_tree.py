from typing import Annotated

from typer import Argument, Option

from lotwise.cli.options import Json, PlantName
from lotwise.cli.output import print_json, print_table
from lotwise.masterdata.lookup import Branch, bom_tree
from lotwise.store.database import connect

Depth = Annotated[int | None, Option(min=1, metavar="N", help="So many levels at most.")]


def tree(
    name: PlantName,
    item: Annotated[str | None, Argument(metavar="[ITEM]", help="By default, each end product.")] = None,
    depth: Depth = None,
    as_json: Json = False,
) -> None:
    """Show all that goes into an item. A sub-assembly is opened once."""
    with connect() as connection:
        _print(bom_tree(connection, name, item, depth, upwards=False), as_json)


def where_used(
    name: PlantName,
    item: Annotated[str, Argument(metavar="ITEM", help="The component.")],
    depth: Depth = None,
    as_json: Json = False,
) -> None:
    """Show all that an item goes into, up to the end products."""
    with connect() as connection:
        _print(bom_tree(connection, name, item, depth, upwards=True), as_json)


def _print(branches: list[Branch], as_json: bool) -> None:
    if as_json:
        print_json(branches)
        return
    rows = (
        (
            f"{'  ' * each.level}{each.item}{' (as above)' * each.repeated}",
            *(f"{number:,.6f}".rstrip("0").rstrip(".") for number in (each.quantity, each.total)),
            each.source,
            each.description,
        )
        for each in branches
    )
    print_table(["Item", "Quantity", "Total", "Source", "Description"], rows)
