from lotwise.cli.options import (
    DEFAULT_RUN,
    AllChanges,
    Days,
    Detach,
    Engine,
    Json,
    MaxReplications,
    PlantName,
    Precision,
    Replications,
    Seed,
    Uncertainty,
    Warmup,
    run_options,
)
from lotwise.cli.output import print_notes
from lotwise.cli.requirement_options import MaxChange, MaxItems, MaxStockValue, MinService, RestDays, requirements_of
from lotwise.cli.tuning_options import (
    DEFAULT_SEARCH,
    Anneal,
    BatchSize,
    Budget,
    ChooseLotRules,
    FreshReplications,
    Sbm,
    Screen,
    SearchMethod,
    Serial,
    SurrogateModel,
    TimeLimit,
    WarmStart,
    limit_in_seconds,
    search_options,
)
from lotwise.store.run_options import JobOptions, TuningOptions


def tune(
    name: PlantName,
    min_service: MinService = None,
    max_stock_value: MaxStockValue = None,
    max_change: MaxChange = None,
    rest_days: RestDays = 0,
    max_items: MaxItems = None,
    choose_lot_rules: ChooseLotRules = None,
    uncertainty: Uncertainty = "auto",
    method: SearchMethod = DEFAULT_SEARCH.method,
    anneal: Anneal = None,
    sbm: Sbm = None,
    surrogate: SurrogateModel = None,
    screen: Screen = None,
    serial: Serial = False,
    budget: Budget = DEFAULT_SEARCH.budget,
    days: Days = None,
    warmup: Warmup = None,
    replications: Replications = DEFAULT_RUN.replications,
    fresh_replications: FreshReplications = None,
    precision: Precision = None,
    max_replications: MaxReplications = None,
    batch_size: BatchSize = DEFAULT_SEARCH.batch_size,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    time_limit: TimeLimit = None,
    warm_start: WarmStart = False,
    detach: Detach = False,
    every_item: AllChanges = False,
    as_json: Json = False,
) -> None:
    """Search for better parameters, and test them against today's."""
    from lotwise.cli.following import check_broker, see_through
    from lotwise.runs.run import submit
    from lotwise.store.database import connect

    further = choose_lot_rules, surrogate, screen, serial, precision, max_replications
    asked = run_options(days, warmup, replications, seed, engine, uncertainty=uncertainty)
    tuning = TuningOptions(
        asked,
        search_options(method, anneal, sbm, budget, batch_size, asked, fresh_replications, *further),
        JobOptions(limit_in_seconds(time_limit), warm_start),
        requirements_of(min_service, max_stock_value, max_change, rest_days, max_items),
    )
    if not check_broker(detach):
        _tune_here(name, tuning, as_json, every_item)
        return
    with connect() as connection:
        run_id = submit(connection, name, tuning)
    see_through(run_id, detach=detach, as_json=as_json, every_item=every_item)


def _tune_here(name: str, tuning: TuningOptions, as_json: bool, every_item: bool) -> None:
    from lotwise.cli.following import run_here
    from lotwise.cli.results import print_run
    from lotwise.store.database import connect

    run_id = run_here(name, tuning, print_notes)
    with connect() as connection:
        print_run(connection, run_id, as_json=as_json, every_item=every_item, with_notes=False)
