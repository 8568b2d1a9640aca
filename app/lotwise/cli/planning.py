from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Option

from lotwise.cli.options import DEFAULT_RUN, Days, Decimal, Engine, Json, PlantName, Replications, Seed, Warmup
from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.erp.notation import Notation
from lotwise.simulation.options import RunOptions
from lotwise.text import count_of


def mrp(
    name: PlantName,
    as_of: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], metavar="DATE", help="As 2027-01-31; by default today.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run MRP once, on the stock on hand and the open orders."""
    from lotwise.mrp.orders import orders_as_of
    from lotwise.store.database import connect
    from lotwise.store.plants import load_plant

    with connect() as connection:
        plant = load_plant(connection, name)
    zone, horizon = plant.settings.time_zone, plant.settings.horizon
    today = (as_of or datetime.now(ZoneInfo(zone) if zone else None)).date()
    orders = orders_as_of(plant, today)
    if beyond := sum(order.due_date - today >= timedelta(horizon) for order in plant.open_orders):
        print_notes([f"The plan leaves out {count_of(beyond, 'open order')} past its horizon of {horizon} days."])
    if as_json:
        print_json({"as_of": today, "orders": [order._asdict() for order in orders]})
    elif orders:
        print_table(["Item", "Quantity", "Start", "Due", "Work, minutes"], orders)
    else:
        print(f"Nothing needs ordering as of {today}.")


def simulate(
    name: PlantName,
    policy: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV of item, lot_size, safety_stock and lead_time.")
    ] = None,
    days: Days = DEFAULT_RUN.days,
    warmup: Warmup = DEFAULT_RUN.warmup,
    replications: Replications = DEFAULT_RUN.replications,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Simulate what today's parameters, or a policy file's, cost."""
    from lotwise.cli.results import print_costs
    from lotwise.erp.policy_file import read_policy
    from lotwise.plant.assumptions import assumptions
    from lotwise.plant.policy import Policy
    from lotwise.simulation.evaluation import evaluate
    from lotwise.simulation.evaluator import local_evaluator
    from lotwise.store.database import connect
    from lotwise.store.plants import load_plant

    options = RunOptions(days, warmup, replications, seed, engine)
    with connect() as connection:
        plant = load_plant(connection, name)
    parameters, notes = read_policy(policy, plant, Notation(decimal)) if policy else (Policy.of(plant), [])
    with local_evaluator(plant, options) as evaluator:
        print_notes(notes + assumptions(plant))
        summary = evaluate(evaluator, parameters, range(1, replications + 1)).summary()
    if as_json:
        print_json(summary)
    else:
        print(f"{name}: {count_of(replications, 'replication')} of {days:,} days in {summary.seconds:.2f} s.\n")
        print_costs({policy.name if policy else "Today": summary}, plant.settings.currency)
