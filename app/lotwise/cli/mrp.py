from datetime import datetime, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from lotwise.cli.options import Json, PlantName, date_option
from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.text import count_of


def mrp(
    name: PlantName,
    as_of: Annotated[datetime | None, date_option("As 2027-01-31; by default today.")] = None,
    as_json: Json = False,
) -> None:
    """Run MRP once, on the stock on hand and the open orders."""
    from lotwise.mrp.orders import plan_as_of
    from lotwise.plant.gaps import fill_gaps
    from lotwise.store.database import connect
    from lotwise.store.plants import load_plant

    with connect() as connection:
        plant = load_plant(connection, name)
    zone = plant.settings.time_zone
    today = (as_of or datetime.now(ZoneInfo(zone) if zone else None)).date()
    # Costs matter to the rules that weigh them. Demand that is only assumed does not belong in a plan.
    orders, good, pulled_in, horizon = plan_as_of(replace(fill_gaps(plant, today).plant, demand=plant.demand), today)
    if beyond := sum(order.due_date - today >= timedelta(horizon) for order in plant.open_orders):
        print_notes([f"The plan leaves out {count_of(beyond, 'open order')} past its horizon of {horizon} days."])
    if as_json:
        rows = [order._asdict() | {"good_quantity": each} for order, each in zip(orders, good, strict=True)]
        pulled = [order._asdict() for order in pulled_in]
        print_json({"as_of": today, "horizon": horizon, "orders": rows, "pulled_in": pulled})
        return
    header = ["Item", "Quantity", "Start", "Due", "Work, minutes"]
    if not orders:
        print(f"Nothing needs ordering as of {today}.")
    elif good == [order.quantity for order in orders]:
        print_table(header, orders)
    else:
        print_table([*header, "After scrap"], [(*order, each) for order, each in zip(orders, good, strict=True)])
    if pulled_in:
        print("\nOpen orders to pull in:\n")
        print_table(["Item", "Quantity", "Due", "Needed"], pulled_in)
