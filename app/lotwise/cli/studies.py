"""A command for each study. Its tables are laid out in study_tables/."""

import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Annotated

from msgspec.structs import replace
from typer import Option, Typer

from lotwise.cli.options import DEFAULT_RUN, Json, Seed, count_option
from lotwise.cli.output import print_json, print_notes
from lotwise.cli.output_options import Force
from lotwise.cli.tuning_options import limit_in_seconds
from lotwise.errors import LotwiseError

app = Typer(
    help="Repeat a paper's experiment, and print our figures beside the published ones.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Quick = Annotated[bool, Option("--quick", help="A small trial of a few seconds, whose figures are rough.")]
Chart = Annotated[
    Path | None, Option(metavar="FILE", help="Where the chart goes, as SVG; by default lotwise-study-NAME.svg.")
]


@app.command()
def sbm(
    quick: Quick = False,
    seed: Seed = DEFAULT_RUN.seed,
    chart: Chart = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """The budget that SBM saves on PS1 and PS2, and how strict it can be. It takes about 4 minutes on two cores."""
    from lotwise.studies.sbm.design import QUICK, Size
    from lotwise.studies.sbm.study import run_study

    _present("sbm", lambda: run_study(QUICK if quick else Size(), seed, _announce), chart, force, as_json)


@app.command()
def simheuristic(
    quick: Quick = False,
    seed: Seed = DEFAULT_RUN.seed,
    chart: Chart = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """STR, ERR and BSBR on PS1, with and without annealing and SBM. It takes about 4 minutes on two cores."""
    from lotwise.studies.simheuristic.design import QUICK, Size
    from lotwise.studies.simheuristic.study import run_study

    _present("simheuristic", lambda: run_study(QUICK if quick else Size(), seed, _announce), chart, force, as_json)


@app.command()
def grasp(
    quick: Quick = False,
    days: Annotated[
        int | None, Option(min=1, max=365, metavar="N", help="Days in a replication; 14, and 365 in the paper.")
    ] = None,
    replications: Annotated[
        int, Option(min=1, max=100, metavar="N", help="Replications of a solution; 10 in the paper.")
    ] = 1,
    random_solutions: Annotated[
        int | None,
        Option(min=100, max=1_000_000, metavar="N", help="Of the reference search; 5000, and 242600 in the paper."),
    ] = None,
    seed: Seed = DEFAULT_RUN.seed,
    chart: Chart = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """GRASP on a shop: serial, parallel, and with a surrogate. It takes about five minutes on two cores."""
    from lotwise.studies.grasp.size import FULL, QUICK
    from lotwise.studies.grasp.study import run_study

    size = QUICK if quick else FULL
    size = replace(
        size,
        days=days or size.days,
        replications=replications,
        random_solutions=random_solutions or size.random_solutions,
    )
    _present("grasp", lambda: run_study(size, seed, _announce), chart, force, as_json)


@app.command()
def output_analysis(
    quick: Quick = False,
    seed: Seed = DEFAULT_RUN.seed,
    chart: Chart = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """The days that a run saves by stopping itself, on an invented steel plant. It takes about four minutes."""
    from lotwise.studies.output_analysis import run_study

    seeds, reference_days = (2, 5_000) if quick else (30, 200_000)
    _present(
        "output-analysis",
        lambda: run_study(range(seed, seed + seeds), reference_days, _announce),
        chart,
        force,
        as_json,
    )


@app.command()
def release_planning(
    quick: Quick = False,
    plant: Annotated[str | None, Option(metavar="NAME", help="An imported fab; by default the Mini-Fab.")] = None,
    draws: Annotated[int | None, Option(min=1, max=100, metavar="N", help="Of each scenario's demand; 10.")] = None,
    budget: Annotated[int | None, count_option("budget", "Replications for a search; chosen from the plant.")] = None,
    time_limit: Annotated[
        str | None, Option(metavar="TIME", help="Take only the draws that fit in it, as 1h, and one at least.")
    ] = None,
    seed: Seed = DEFAULT_RUN.seed,
    chart: Chart = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Weekly releases for a fab: RVNS against ACF. On the Mini-Fab, it takes about 8 minutes on two cores."""
    from lotwise.connectors.folder import locate, read_folder
    from lotwise.store.database import connect
    from lotwise.store.plants import load_plant
    from lotwise.studies.release_planning.design import QUICK, Size
    from lotwise.studies.release_planning.study import run_study

    size = QUICK if quick else Size()
    size = Size(draws or size.draws, budget or size.budget, size.replications, limit_in_seconds(time_limit))
    if plant:
        with connect() as connection:
            fab = load_plant(connection, plant)
    else:
        fab = read_folder(locate("example:minifab")).plant
    _present(
        "release-planning",
        lambda: run_study(plant or "The Mini-Fab", fab, size, seed, _announce),
        chart,
        force,
        as_json,
    )


def _present(name: str, run: Callable[[], object], chart: Path | None, force: bool, as_json: bool) -> None:
    from lotwise.files import Output, file_at
    from lotwise.report.file_kinds import CHART
    from lotwise.report.study_chart import draw_study

    layout = import_module(f"lotwise.cli.study_tables.{name.replace('-', '_')}")
    show = print_json if as_json else layout.print_study
    if not chart and not os.access(Path(), os.W_OK):
        print_notes(["This folder can't be written to, so there is no chart. --chart names another place."])
        show(run())
        return
    path = file_at(chart or Path(), f"lotwise-study-{name}.svg")
    if path.suffix.lower() != ".svg":
        raise LotwiseError(f"--chart is {path}, but the chart is an SVG file. Give a name that ends in .svg.")
    output = Output(path, CHART, force)
    output.check()
    show(study := run())
    with output.drafting() as draft:
        draw_study(layout.panels(study), draft)
    print(f"The chart is in {path}.", file=sys.stderr)


def _announce(stage: str) -> None:
    print(f"Simulating: {stage}", file=sys.stderr)
