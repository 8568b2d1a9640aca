from datetime import date
from typing import Annotated

from msgspec.structs import replace
from typer import BadParameter, Option

from lotwise.admin.editing import editing
from lotwise.cli.changes import print_edit
from lotwise.cli.options import DEFAULT_RUN, Json, PlantName, Seed
from lotwise.plant.model import MOST_WEEKS
from lotwise.store.database import connect
from lotwise.store.kinds import OPENING_LOTS, WEEKLY_DEMAND


def _share(text: str) -> float:
    try:
        share = float(text.strip().removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1)
    except ValueError:
        share = -1
    if not 0 <= share <= 1:
        raise BadParameter("give a share from 0 to 1, or a percentage such as 25%")
    return share


def generate(
    name: PlantName,
    load: Annotated[float, Option(parser=_share, metavar="SHARE", help="The bottleneck's mean load, as 90%.")],
    cv: Annotated[
        float, Option(parser=_share, metavar="SHARE", help="A week's standard deviation, as a share of its mean.")
    ] = "0.1",  # type: ignore[assignment]
    weeks: Annotated[int, Option(min=1, max=MOST_WEEKS, metavar="N", help="So many weeks.")] = 15,
    with_wip: Annotated[
        bool, Option("--with-wip", help="Also replace the opening lots, by those of a long run at this load.")
    ] = False,
    seed: Seed = DEFAULT_RUN.seed,
    as_json: Json = False,
) -> None:
    """Replace all the weekly demand by a random one whose load varies over time. It is for a what-if."""
    from lotwise.release.generating import draw_demand, fab_to_draw_for, settled_lots

    if not load:
        raise BadParameter("it must be above 0", param_hint="--load")
    with connect() as connection, editing(connection, name, "weekly-demand generate") as editor:
        fab = fab_to_draw_for(editor.plant(), date.today(), seed)
        drawn = replace(fab.plant, weekly_demand=draw_demand(fab, load, cv, weeks, seed))
        editor.replace_all(WEEKLY_DEMAND, WEEKLY_DEMAND.rows_of(drawn))
        if with_wip:
            drawn = replace(drawn, opening_lots=settled_lots(fab, load, seed))
            editor.replace_all(OPENING_LOTS, OPENING_LOTS.rows_of(drawn))
    print_edit(name, editor.changes, editor.notes, as_json)
