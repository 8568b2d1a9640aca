from typing import Annotated

from typer import Option

from lotwise.cli.options import DEFAULT_RUN, Json, PlantName, run_options
from lotwise.cli.output import print_json, print_table
from lotwise.errors import LotwiseError
from lotwise.text import count_of

_MAX_NAMES = 20


def check(
    name: PlantName,
    every_name: Annotated[bool, Option("--all", help="Name every item, however many there are.")] = False,
    as_json: Json = False,
) -> None:
    """Show a plant's faults, its assumptions and its load. `tune` refuses a plant with a fault."""
    from lotwise.runs.preparation import check_for_tuning
    from lotwise.store.database import connect

    defaults = run_options(None, None, DEFAULT_RUN.replications, DEFAULT_RUN.seed, DEFAULT_RUN.engine)
    with connect() as connection:
        checked, _ = check_for_tuning(connection, name, defaults)
    kinds = {"faults": checked.faults, "warnings": checked.warnings, "assumptions": checked.assumptions}
    loads = sorted(checked.loads, key=lambda load: -load.load)
    if as_json:
        said = {kind: [{"message": each, "names": each.names} for each in found] for kind, found in kinds.items()}
        print_json({"plant": name, "ok": not checked.faults, **said, "work_centers": loads})
    else:
        for kind, found in kinds.items():
            if found:
                lines = (each.naming(len(each.names) if every_name else _MAX_NAMES) for each in found)
                print(f"{kind.title()}:", *(f"- {line}" for line in lines), "", sep="\n")
        if loads:
            header = ["Work centre", "Machines", "Hours a day", "Run time", "With today's setups", "Busiest month"]
            rows = [
                [each.work_center, each.machines, f"{each.hours_per_day / each.machines:,.1f}"]
                + [f"{share:.0%}" if each.hours_per_day else "" for share in (each.run, each.load, each.peak)]
                for each in loads
            ]
            width = len(header) if any(each.peak != each.load for each in loads) else -1
            print_table(header[:width], [row[:width] for row in rows])
            print()
        if not checked.faults:
            print(f"{name} can be tuned. Next: lotwise tune {name}")
            if checked.plant.weekly_demand:
                print(f"It has weekly demand, so its releases can be planned: lotwise release {name}")
    if checked.faults:
        raise LotwiseError(f"{name} has {count_of(len(checked.faults), 'fault')}, and can't be tuned as it is.")
