from datetime import date
from typing import Annotated

from msgspec.structs import replace
from typer import BadParameter, Option

from lotwise.cli.changes import print_edit
from lotwise.cli.options import DEFAULT_RUN, Json, PlantName, Seed, as_wrong_usage
from lotwise.masterdata.editing import editing
from lotwise.plant.model import MAX_WEEKS
from lotwise.runs.option_values import share_of
from lotwise.store.database import connect
from lotwise.store.entities import OPENING_LOTS, WEEKLY_DEMAND


def generate(
    name: PlantName,
    load: Annotated[str, Option(metavar="SHARE", help="The bottleneck's mean load, as 90%.")],
    cv: Annotated[str, Option(metavar="SHARE", help="A week's standard deviation, as a share of its mean.")] = "0.1",
    weeks: Annotated[int, Option(min=1, max=MAX_WEEKS, metavar="N", help="So many weeks.")] = 15,
    with_wip: Annotated[
        bool, Option("--with-wip", help="Also replace the opening lots, by those of a long run at this load.")
    ] = False,
    seed: Seed = DEFAULT_RUN.seed,
    as_json: Json = False,
) -> None:
    """Replace all the weekly demand by a random one whose load varies over time. It is for a what-if."""
    from lotwise.fab.generating import draw_demand, fab_to_draw_for, settled_lots

    with as_wrong_usage():
        mean_load, variation = share_of(load, "--load"), share_of(cv, "--cv")
    if not mean_load:
        raise BadParameter("it must be above 0", param_hint="--load")
    with connect() as connection, editing(connection, name, "weekly-demand generate") as editor:
        fab = fab_to_draw_for(editor.plant(), date.today(), seed)
        drawn = replace(fab.plant, weekly_demand=draw_demand(fab, mean_load, variation, weeks, seed))
        editor.replace_all(WEEKLY_DEMAND, WEEKLY_DEMAND.rows_of(drawn))
        if with_wip:
            drawn = replace(drawn, opening_lots=settled_lots(fab, mean_load, seed))
            editor.replace_all(OPENING_LOTS, OPENING_LOTS.rows_of(drawn))
    print_edit(name, editor.changes, editor.notes, as_json)
