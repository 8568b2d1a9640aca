from datetime import datetime
from typing import Annotated

from msgspec.structs import asdict

from lotwise.cli.options import (
    DEFAULT_RUN,
    Days,
    Decimal,
    Engine,
    Json,
    MaxReplications,
    PlantName,
    PolicyFile,
    Precision,
    Replications,
    Seed,
    Uncertainty,
    Warmup,
    as_wrong_usage,
    date_option,
    run_options,
)
from lotwise.cli.output import print_json, print_notes, print_warnings
from lotwise.runs.option_values import tightness_of
from lotwise.tabular.notation import Notation
from lotwise.text import count_of


def simulate(
    name: PlantName,
    policy: PolicyFile = None,
    uncertainty: Uncertainty = "off",
    days: Days = None,
    warmup: Warmup = None,
    replications: Replications = DEFAULT_RUN.replications,
    precision: Precision = None,
    max_replications: MaxReplications = None,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    as_of: Annotated[datetime | None, date_option("Begin on this date, from the stock and the open orders.")] = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Simulate what today's parameters, or a policy file's, cost."""
    from lotwise.cli.results import print_costs
    from lotwise.connectors.policy_file import read_policy
    from lotwise.plant.policy import Policy
    from lotwise.runs.preparation import load_checked
    from lotwise.simulation.evaluator import evaluate_to_precision, local_evaluator
    from lotwise.steady_state.pilot import choose_length
    from lotwise.store.database import connect

    options = run_options(days, warmup, replications, seed, engine, as_of.date() if as_of else None, uncertainty)
    with as_wrong_usage():
        tightness = tightness_of(precision, max_replications)
    with connect() as connection:
        checked = load_checked(connection, name, options)
    plant = checked.plant
    parameters, notes = read_policy(policy, plant, Notation(decimal)) if policy else (Policy.of(plant), [])
    options, on_length = choose_length(options, checked, parameters)
    with local_evaluator(plant, options) as evaluator:
        print_notes(notes + checked.notices + on_length)
        summary, warnings = evaluate_to_precision(evaluator, parameters, replications, *tightness)
    print_warnings(warnings)
    if as_json:
        print_json(asdict(summary) | {"days": options.days, "warmup": options.warmup})
    else:
        count = count_of(summary.replications, "replication")
        print(f"{name}: {count} of {options.days:,} days in {summary.seconds:.2f} s.\n")
        print_costs({policy.name if policy else "Today": summary}, plant.settings.currency)
