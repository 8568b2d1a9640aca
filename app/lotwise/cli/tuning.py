from typing import Annotated

from typer import BadParameter, Option

from lotwise.cli.options import DEFAULT_RUN, AllChanges, Days, Engine, Json, PlantName, Replications, Seed, Warmup
from lotwise.cli.output import print_notes
from lotwise.search.options import SBM_SETTINGS, Method, SearchOptions
from lotwise.simulation.options import MOST_REPLICATIONS, RunOptions

DEMO_PLANT = "lotwise-demo"
_DEFAULT = SearchOptions()


def tune(
    name: PlantName,
    method: Annotated[
        Method, Option(case_sensitive=False, help="auto is err with annealing and SBM s1.")
    ] = _DEFAULT.method,
    anneal: Annotated[
        bool | None, Option("--anneal/--no-anneal", help="Let the search step uphill. On for auto alone.")
    ] = None,
    sbm: Annotated[
        str | None,
        Option(
            metavar="s1|s2|s3|s4|off|LOWER,UPPER",
            help="Stop poor candidates early; your own percentiles as 5%,40%. s1 for auto, else off.",
        ),
    ] = None,
    budget: Annotated[int, Option(min=1, metavar="N", help="Replications for the whole search.")] = _DEFAULT.budget,
    days: Days = DEFAULT_RUN.days,
    warmup: Warmup = DEFAULT_RUN.warmup,
    replications: Replications = DEFAULT_RUN.replications,
    fresh_replications: Annotated[
        int | None,
        Option(min=2, max=MOST_REPLICATIONS, metavar="N", help="For the verdict; --replications, and 20 at least."),
    ] = None,
    batch_size: Annotated[
        int, Option(min=1, max=1000, metavar="N", help="Candidates tried side by side; 1 is as in the papers.")
    ] = _DEFAULT.batch_size,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    every_item: AllChanges = False,
    as_json: Json = False,
) -> None:
    """Search for better parameters, and test them against today's."""
    if anneal and method in ("random", "grid"):
        print_notes([f"--anneal has no effect on {method}, which learns nothing as it goes."])
        anneal = False
    search = SearchOptions(
        method=method,
        anneal=method == "auto" if anneal is None else anneal,
        sbm=_sbm_bounds(sbm or ("s1" if method == "auto" else "off")),
        budget=budget,
        batch_size=batch_size,
        fresh_replications=fresh_replications or max(replications, _DEFAULT.fresh_replications),
    )
    _tune(name, RunOptions(days, warmup, replications, seed, engine), search, as_json, every_item)


def demo(seed: Seed = DEFAULT_RUN.seed, as_json: Json = False) -> None:
    """Load an example plant, tune it, and print the recommendation."""
    from lotwise.erp.folder import locate, read_folder
    from lotwise.store.database import connect
    from lotwise.store.plants import save_plant

    with connect() as connection:
        save_plant(connection, DEMO_PLANT, read_folder(locate("example:ps1")).plant, sales=[])
    print_notes([f"{DEMO_PLANT} makes two products and their components on two machines. Tuning it now."])
    _tune(DEMO_PLANT, RunOptions(days=1800, seed=seed), _DEFAULT, as_json, every_item=True)
    if not as_json:
        print('\nThe results are in the database:  lotwise sql "select * from analytics.recommendations"')
        print("Load a plant of your own:         lotwise import FOLDER --plant NAME")


def _tune(name: str, run: RunOptions, search: SearchOptions, as_json: bool, every_item: bool) -> None:
    from lotwise.cli.progress import search_progress
    from lotwise.cli.results import print_run
    from lotwise.store.database import connect
    from lotwise.tuning.run import tune

    if search.budget < 2 * run.replications:
        print_notes([f"A budget of {search.budget} tries next to nothing: one set takes {run.replications}."])
    with connect() as connection:
        with search_progress(search.budget) as report:
            run_id = tune(connection, name, run, search, report)
        print_run(connection, run_id, as_json=as_json, every_item=every_item)


def _sbm_bounds(text: str) -> tuple[float, float] | None:
    if text.lower() in (*SBM_SETTINGS, "off"):
        return SBM_SETTINGS.get(text.lower())
    try:
        lower, upper = (float(part.strip(" %")) / (100 if "%" in part else 1) for part in text.split(","))
    except ValueError:
        raise BadParameter("use s1, s2, s3, s4, off, or two shares such as 5%,40%", param_hint="--sbm") from None
    if not 0 <= lower <= upper <= 1:
        raise BadParameter("the shares must lie between 0 and 100%, the lower one first", param_hint="--sbm")
    return lower, upper
