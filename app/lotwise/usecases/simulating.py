from datetime import date

from msgspec.structs import asdict

from lotwise.plant.check import check
from lotwise.plant.estimating import under_uncertainty
from lotwise.runs.option_values import tightness_of
from lotwise.simulation.evaluator import evaluate_to_precision, local_evaluator
from lotwise.simulation.options import EngineName, RunOptions, Warmup
from lotwise.steady_state.pilot import choose_length
from lotwise.tabular.notation import DecimalMark
from lotwise.usecases.arguments import Share, count_or_none, notation_of, run_of, text_or_none
from lotwise.usecases.plants import Plant, loaded
from lotwise.usecases.policies import PolicyLike, policy_for
from lotwise.usecases.results import SimulateResult
from lotwise.usecases.wording import in_python_words, reworded

_RUN = RunOptions()


@in_python_words()
def simulate(
    plant: Plant,
    policy: PolicyLike | None = None,
    *,
    uncertainty: Share = "off",
    days: int | None = None,
    warmup: Warmup | None = None,
    replications: int = _RUN.replications,
    precision: Share | None = None,
    max_replications: int | None = None,
    seed: int = _RUN.seed,
    engine: EngineName = _RUN.engine,
    as_of: date | str | None = None,
    decimal: DecimalMark | None = None,
) -> SimulateResult:
    """What today's parameters cost a day, or a policy's. The options are those of `lotwise simulate`.

    A policy is a file, a mapping such as {"A": {"lot_size": 50}}, rows that name their item, or a result of `tune`.
    What it leaves out keeps the plant's value.
    """
    asked = run_of(days, warmup, replications, seed, engine, as_of, uncertainty)
    checked = check(loaded(plant).data, asked.as_of) if asked.as_of else loaded(plant).checked
    checked = under_uncertainty(checked, plant.history, asked.uncertainty)
    tightness = tightness_of(text_or_none(precision), count_or_none("max_replications", max_replications))
    parameters, on_file = policy_for(checked.plant, policy, notation_of(decimal))
    options, on_length = choose_length(asked, checked, parameters)
    with local_evaluator(checked.plant, options) as evaluator:
        summary, too_wide = evaluate_to_precision(evaluator, parameters, options.replications, *tightness)
    assumptions = reworded([*checked.notices, *on_length, *plant.provenance.notes])
    warnings = reworded([*on_file, *checked.faults, *checked.warnings, *too_wide])
    return SimulateResult(
        **asdict(summary), days=options.days, warmup=options.warmup, assumptions=assumptions, warnings=warnings
    )
