from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Option

from lotwise.cli.options import (
    DEFAULT_RUN,
    Days,
    Json,
    PlantName,
    Replications,
    Seed,
    Uncertainty,
    Warmup,
    count_option,
    run_options,
)
from lotwise.cli.output import in_currency, money, print_json, print_notes, print_table
from lotwise.cli.requirement_options import MaxChange, MaxItems, requirements_of, share_of
from lotwise.cli.tuning_options import (
    DEFAULT_SEARCH,
    ChooseLotRules,
    FreshReplications,
    limit_in_seconds,
    search_options,
)
from lotwise.store.run_options import JobOptions, TuningOptions

if TYPE_CHECKING:
    from lotwise.runs.frontier import Frontier

_MAX_LEVELS = 20
_BAR_WIDTH = 30


def frontier(
    name: PlantName,
    levels: Annotated[str, Option(metavar="SHARES", help="The service levels, with commas between.")] = (
        "80%,90%,95%,98%,99%"
    ),
    budget: Annotated[int, count_option("budget", "Replications for each level's search.")] = 2000,
    time_limit: Annotated[str | None, Option(metavar="TIME", help="For each level: 90s, 45m, 1h30m.")] = None,
    max_change: MaxChange = None,
    max_items: MaxItems = None,
    choose_lot_rules: ChooseLotRules = None,
    uncertainty: Uncertainty = "auto",
    days: Days = None,
    warmup: Warmup = None,
    replications: Replications = DEFAULT_RUN.replications,
    fresh_replications: FreshReplications = None,
    seed: Seed = DEFAULT_RUN.seed,
    as_json: Json = False,
) -> None:
    """Show what each level of service costs in stock and orders. It needs no tardiness cost."""
    from lotwise.cli.following import run_to_its_end
    from lotwise.runs.frontier import at_each_level, load_frontier
    from lotwise.store.database import connect
    from lotwise.store.runs import load_run

    shares = [share_of(text, "--levels") for text in levels.split(",")]
    if len(shares) > _MAX_LEVELS:
        raise BadParameter(f"the limit is {_MAX_LEVELS} levels", param_hint="--levels")
    batch_size = DEFAULT_SEARCH.batch_size
    asked = run_options(days, warmup, replications, seed, DEFAULT_RUN.engine, uncertainty=uncertainty)
    tuning = TuningOptions(
        asked,
        search_options("auto", None, None, budget, batch_size, asked, fresh_replications, choose_lot_rules),
        JobOptions(limit_in_seconds(time_limit)),
        requirements_of(None, None, max_change, 0, max_items),
    )
    run_ids = []
    for each in at_each_level(tuning, shares):
        print_notes([f"Searching for a service level of {_percent(each.requirements.min_service)}."])
        run_ids.append(run_to_its_end(name, each))
    with connect() as connection:
        print_notes(load_run(connection, run_ids[-1]).assumptions)
        found = load_frontier(connection, run_ids)
    if as_json:
        print_json(found)
    else:
        _print(found)


def _print(found: "Frontier") -> None:
    points = sorted([found.current, *found.points], key=lambda point: point.service_level)
    highest = max(point.cost for point in points) or 1.0
    rows = [
        (
            _percent(point.level),
            f"{point.service_level:.1%} ± {point.service_half_width:.1%}",
            f"{money(point.cost)} ± {money(point.half_width)}",
            "#" * round(_BAR_WIDTH * point.cost / highest),
            f"{point.stock_value:,.0f}",
            point.cost_per_order and money(point.cost_per_order),
            None if point.level is None else point.run,
        )
        for point in points
    ]
    cost = in_currency("Cost per day", found.currency)
    print(f"{found.plant}, on fresh replications. The cost is of stock and orders, without lateness.\n")
    print_table(["Asked", "Service level", cost, "", "Stock value", "Each further order on time", "Run"], rows)
    if missed := [each for each in found.points if each.service_level + each.service_half_width < (each.level or 0)]:
        print(f"\nOut of the search's reach: {', '.join(_percent(each.level) for each in missed)}.")
    print("\nChoose the last level at which an order on time is worth its cost. Its parameters: lotwise run show RUN")


def _percent(level: float | None) -> str:
    return "today" if level is None else f"{100 * level:g}%"
