import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from lotwise.cli.options import (
    DEFAULT_RUN,
    Days,
    Decimal,
    Engine,
    Json,
    PlantName,
    Seed,
    Uncertainty,
    Warmup,
    run_options,
)
from lotwise.cli.output import money, print_json, print_notes, print_table
from lotwise.tabular.notation import Notation
from lotwise.text import count_of

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from lotwise.plant.model import Plant
    from lotwise.plant.policy import Policy
    from lotwise.store.evidence import Trial

A_POLICY = "A policy file, run:N for that run's recommendation, or today."


def compare(
    name: PlantName,
    policies: Annotated[
        list[str] | None, Argument(metavar="[OLD] NEW", help=f"{A_POLICY} OLD is today if it is left out.")
    ] = None,
    policy: Annotated[list[str] | None, Option(metavar="FILE", help="The same, as `simulate` takes it.")] = None,
    stress: Annotated[bool, Option(help="Also with other demand, slower suppliers and longer setups.")] = True,
    uncertainty: Uncertainty = "auto",
    days: Days = None,
    warmup: Warmup = None,
    replications: Annotated[int, Option(min=2, metavar="N", help="For each policy.")] = DEFAULT_RUN.replications,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Compare two policies on the same random numbers, also under stress."""
    from lotwise.changes.comparing import compare_policies
    from lotwise.cli.results import print_costs
    from lotwise.runs.preparation import load_checked
    from lotwise.store.database import connect

    given = [*(policies or []), *(policy or [])]
    if len(given) not in (1, 2):
        raise BadParameter(f"give one policy or two. {A_POLICY}", param_hint="[OLD] NEW")
    names = ["today", *given][-2:]
    options = run_options(days, warmup, replications, seed, engine, uncertainty=uncertainty)
    with connect() as connection:
        checked = load_checked(connection, name, options)
        plant = checked.plant
        old, new = (named_policy(connection, text, plant, Notation(decimal)) for text in names)
    before, after, length, plain, warnings, stressed = compare_policies(
        checked, old, new, options, print_notes, stress=stress
    )
    if as_json:
        sides = {"current": before, "new": after, "saving": plain.saving, "warnings": warnings}
        print_json({"plant": name, "verdict": plain.verdict, "items": plain.items, **sides, "stress": stressed})
        return
    print(f"Old is {names[0]}, and new is {names[1]}. They differ in {count_of(plain.items, 'item')}.")
    print(f"On the same {replications:,} replications of {length:,} days:\n")
    print_costs({"Old": before, "New": after}, plant.settings.currency)
    print(f"\nVerdict: {_verdict(plain)}", *warnings[plain.saving_high < 0 :], sep="\n")
    if stressed:
        _print_stress(plant, stressed)


def named_policy(connection: "Connection", text: str, plant: "Plant", notation: Notation) -> "Policy":
    from lotwise.changes.comparing import recommended_policy
    from lotwise.connectors.policy_file import read_policy
    from lotwise.plant.policy import Policy

    if text == "today":
        return Policy.of(plant)
    if named := re.fullmatch(r"run:(\d+)", text):
        return recommended_policy(connection, int(named[1]), plant)
    policy, notes = read_policy(Path(text).expanduser(), plant, notation)
    print_notes(notes)
    return policy


def _verdict(trial: "Trial") -> str:
    from lotwise.changes.wording import negated, saving_in_words

    if trial.verdict == "change":
        return f"change. The new parameters save {saving_in_words(trial.saving)}."
    if trial.saving_high < 0:
        return f"keep the old parameters. The new ones add {saving_in_words(negated(trial.saving))}."
    return f"keep the old parameters. No saving is proven: {saving_in_words(trial.saving)}."


def _print_stress(plant: "Plant", trials: list["Trial"]) -> None:
    from lotwise.changes.stress import STRESSES, stress_in_words

    rows = [
        (
            STRESSES[each.trial].label,
            f"{money(each.current_cost)} ± {money(each.current_half_width)}",
            f"{money(each.new_cost)} ± {money(each.new_half_width)}",
            f"{money(each.saving_mean)} ({money(each.saving_low)} to {money(each.saving_high)})",
            f"{each.current_service:.1%} -> {each.new_service:.1%}",
        )
        for each in trials
    ]
    print()
    print_table(["If", "Old, a day", "New, a day", "Saving (95% interval)", "Service"], rows)
    print("", *stress_in_words(plant, trials), sep="\n")
    for each in trials:
        if each.warnings:
            print(f"{STRESSES[each.trial].label}: {' '.join(each.warnings)}")
