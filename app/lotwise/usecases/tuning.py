from datetime import timedelta

from msgspec.structs import asdict, replace

from lotwise.changes.recommendation import load_recommendation, recommend
from lotwise.errors import LotwiseError
from lotwise.plant.estimating import under_uncertainty
from lotwise.runs import run as stored_runs
from lotwise.runs.asking import requirements_of, search_options
from lotwise.runs.hold_out import own_hold_out
from lotwise.runs.in_memory import search_in_memory
from lotwise.runs.option_values import limit_in_seconds
from lotwise.runs.readiness import make_ready
from lotwise.search.options import Method, SearchOptions, Surrogate
from lotwise.simulation.options import EngineName, RunOptions, Warmup
from lotwise.store.database import connect
from lotwise.store.run_options import JobOptions, TuningOptions
from lotwise.store.runs import load_run
from lotwise.usecases import arguments as given
from lotwise.usecases.arguments import Floors, Share
from lotwise.usecases.plants import Plant, loaded, refuse_without_database, require_unchanged
from lotwise.usecases.results import TuneResult
from lotwise.usecases.wording import in_python_words, reworded

_RUN, _SEARCH = RunOptions(), SearchOptions()


@in_python_words()
def tune(
    plant: Plant,
    *,
    min_service: Floors | None = None,
    max_stock_value: float | None = None,
    max_change: Share | None = None,
    rest_days: int = 0,
    max_items: int | None = None,
    choose_lot_rules: bool | None = None,
    uncertainty: Share = "auto",
    method: Method = _SEARCH.method,
    anneal: bool | None = None,
    sbm: str | tuple[float, float] | None = None,
    surrogate: Surrogate | None = None,
    screen: int | None = None,
    serial: bool = False,
    budget: int = _SEARCH.budget,
    days: int | None = None,
    warmup: Warmup | None = None,
    replications: int = _RUN.replications,
    fresh_replications: int | None = None,
    precision: Share | None = None,
    max_replications: int | None = None,
    batch_size: int = _SEARCH.batch_size,
    seed: int = _RUN.seed,
    engine: EngineName = _RUN.engine,
    time_limit: float | str | timedelta | None = None,
    warm_start: bool = False,
) -> TuneResult:
    """Search for better parameters, and test them against today's. The options are those of `lotwise tune`.

    It runs on this machine's cores. A plant from the database gets a stored run, as from the command. For any other,
    nothing is stored, and there is no `time_limit`, `warm_start` or `rest_days`.
    """
    run = given.run_of(days, warmup, replications, seed, engine, uncertainty=uncertainty)
    search, notes = search_options(
        given.choice("method", method, Method),
        None if anneal is None else given.flag("anneal", anneal),
        ",".join(map(str, sbm)) if isinstance(sbm, tuple | list) else given.text_or_none(sbm),
        given.count("budget", budget),
        given.count("batch_size", batch_size),
        run,
        given.count_or_none("fresh_replications", fresh_replications),
        None if choose_lot_rules is None else given.flag("choose_lot_rules", choose_lot_rules),
        given.choice_or_none("surrogate", surrogate, Surrogate),
        given.count_or_none("screen", screen),
        given.flag("serial", serial),
        given.text_or_none(precision),
        given.count_or_none("max_replications", max_replications),
    )
    job = JobOptions(limit_in_seconds(given.text_or_none(time_limit)), given.flag("warm_start", warm_start))
    requirements = requirements_of(
        given.floor_texts(min_service),
        given.amount_or_none("max_stock_value", max_stock_value),
        given.text_or_none(max_change),
        given.count("rest_days", rest_days),
        given.count_or_none("max_items", max_items),
    )
    result = (_stored if loaded(plant).is_stored else _unstored)(plant, TuningOptions(run, search, job, requirements))
    assumptions, cautions = reworded(result.assumptions), reworded(result.cautions)
    on_plant = [each for each in plant.warnings if each in assumptions]  # a floor may have settled one
    return replace(result, assumptions=assumptions, cautions=cautions, warnings=reworded(notes) + on_plant + cautions)


def _unstored(plant: Plant, tuning: TuningOptions) -> TuneResult:
    job, rest_days = tuning.job, tuning.requirements.rest_days
    refuse_without_database(time_limit=job.time_limit, warm_start=job.warm_start, rest_days=rest_days)
    checked, tuning = make_ready(plant.data, plant.provenance, tuning)
    if checked.faults:
        raise LotwiseError("\n  ".join([f"{plant.name} can't be tuned as it is.", *checked.faults]))
    checked = under_uncertainty(checked, plant.history, tuning.run.uncertainty)
    searched = search_in_memory(checked.plant, tuning, own_hold_out(checked.plant, plant.history, tuning))
    return TuneResult(
        **asdict(recommend(searched.found, tuning.search.precision)),
        plant=plant.name,
        method=tuning.search.method,
        replications=searched.replications,
        candidates=searched.candidates,
        options=tuning.stored(),
        assumptions=[*checked.notices],
        warnings=[],
    )


def _stored(plant: Plant, tuning: TuningOptions) -> TuneResult:
    with connect() as connection:
        require_unchanged(connection, plant)
        run_id = stored_runs.tune(
            connection, plant.name, tuning.run, tuning.search, job=tuning.job, requirements=tuning.requirements
        )
        run = load_run(connection, run_id)
        document = run.document() | asdict(load_recommendation(connection, run))
    return TuneResult(**{key: document[key] for key in document.keys() & TuneResult.__struct_fields__}, warnings=[])
