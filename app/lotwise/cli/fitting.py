from typing import TYPE_CHECKING, Annotated

from typer import Option

from lotwise.cli.options import Json, PlantName
from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.errors import LotwiseError
from lotwise.text import some_of

if TYPE_CHECKING:
    from lotwise.plant.distributions import Distribution
    from lotwise.plant.fitting.results import DemandFit, Score, SupplyFit
    from lotwise.plant.model import Plant


def fit(
    name: PlantName,
    item: Annotated[str | None, Option(metavar="I", help="Show one item, with its tests.")] = None,
    as_json: Json = False,
) -> None:
    """Show what the sales and receipts say of each item, and how good each fit is. It changes nothing."""
    from lotwise.plant.fitting import fit_history
    from lotwise.plant.gaps import forecast_levels
    from lotwise.store.database import connect
    from lotwise.store.plants import load_with_history

    with connect() as connection:
        plant, history = load_with_history(connection, name)
    if item is not None and item not in {each.code for each in plant.items}:
        raise LotwiseError(f"{name} has no item {item}.")
    refitted, demand, supply, notes = fit_history(plant, history)
    stale = _changed(plant, refitted)
    if item is not None:
        demand, supply = [fit for fit in demand if fit.item == item], [fit for fit in supply if fit.item == item]
        notes, stale = [], [code for code in stale if code == item]
    if forecast := sorted(forecast_levels(plant).intersection(fit.item for fit in demand)):
        notes.append(f"Runs take the level and season of demand from the forecast: {some_of(forecast)}.")
    if stale:
        notes.append(
            f"Runs use stored values that differ from these fits: {some_of(stale)}. "
            f"`lotwise plant refit {name}` stores the fits."
        )

    if as_json:
        print_json({"plant": name, "demand": demand, "supply": supply, "notes": notes})
    elif not (demand or supply):
        print(f"{item or name} has no sales or receipts that can be fitted.")
    elif item is None:
        _print_all(demand, supply)
    else:
        for each in demand:
            _print_demand(each)
        print(end="\n" if demand and supply else "")
        for times in supply:
            _print_supply(times)
    print_notes(notes)


def _changed(stored: "Plant", refitted: "Plant") -> list[str]:
    items, demand = set(refitted.items) - set(stored.items), set(refitted.demand) - set(stored.demand)
    return sorted({item.code for item in items} | {row.item for row in demand})


def _print_all(demand: "list[DemandFit]", supply: "list[SupplyFit]") -> None:
    if demand:
        print_table(
            ["Item", "Lines", "Pattern", "A day", "Mean order", "Due after, days", "Fit", "Remarks"],
            [
                (
                    fit.item,
                    f"{fit.lines:,}",
                    fit.pattern,
                    _figure(fit.daily_demand),
                    _figure(fit.order_quantity.mean),
                    _figure(fit.customer_lead_time.mean),
                    fit.verdict,
                    _remarks(fit),
                )
                for fit in demand
            ],
        )
    print(end="\n" if demand and supply else "")
    if supply:
        print_table(
            ["Item", "Receipts", "Planned days", "Mean days", "Fit", "Remarks"],
            [
                (
                    fit.item,
                    f"{fit.receipts:,}",
                    fit.planned_lead_time,
                    _figure(fit.supply_time.mean),
                    fit.verdict,
                    _remarks(fit),
                )
                for fit in supply
            ],
        )


def _print_demand(fit: "DemandFit") -> None:
    from lotwise.plant.fitting.notes import spell_gaps

    print(f"Demand of {fit.item}, from its sales since {fit.since}: {fit.pattern}. Fit: {fit.verdict}.")
    values: dict[str, float | str | Distribution] = {
        "daily_demand": fit.daily_demand,
        "order_quantity": fit.order_quantity,
        "customer_lead_time": fit.customer_lead_time,
    }
    if fit.season:
        values["season"] = " ".join(f"{factor:.2f}" for factor in fit.season)
    if fit.interval_cv < 1:
        values["interval_cv"] = fit.interval_cv
    days = {"order_days": fit.order_days, "due_days": fit.due_days, "gaps": spell_gaps(fit)}
    values |= {name: value for name, value in days.items() if value}
    tests = {
        "arrivals, variance over a random stream's": fit.arrivals,
        "quantities, distance on held-out days": fit.quantities,
        "customer lead times, distance on held-out days": fit.customer_lead_times,
    }
    _print_details(fit, values, tests)


def _print_supply(fit: "SupplyFit") -> None:
    print(f"Supply of {fit.item}, planned at {fit.planned_lead_time} days, from its receipts. Fit: {fit.verdict}.")
    values: dict[str, float | str | Distribution] = {"supply_time": fit.supply_time}
    if fit.delivery_days:
        values["delivery_days"] = fit.delivery_days
    _print_details(fit, values, {"times, distance on held-out days": fit.times})


def _print_details(
    fit: "DemandFit | SupplyFit", values: "dict[str, float | str | Distribution]", tests: "dict[str, Score | None]"
) -> None:
    from lotwise.plant.distribution_text import spell_distribution
    from lotwise.plant.distributions import Constant
    from lotwise.plant.fitting.notes import remark_sentence

    for name, value in values.items():
        value = value.mean if isinstance(value, Constant) else value
        if isinstance(value, int | float):
            value = _figure(value)
        elif not isinstance(value, str):
            value = f"{_figure(value.mean)} on average, {spell_distribution(value)}"
        print(f"  {name}: {value}")
    print()
    print_table(
        ["Test", "Statistic", "p", "Verdict"],
        [(name, score.statistic, score.p_value, score.verdict) for name, score in tests.items() if score],
    )
    if fit.stated:
        print("\nThe plant states its own values, and runs use those.")
    if fit.remarks:
        print("", *(f"{remark_sentence(name, count, 'this item')}." for name, count in fit.remarks.items()), sep="\n")


def _remarks(fit: "DemandFit | SupplyFit") -> str:
    return ", ".join(["stated, so not used"] * fit.stated + list(fit.remarks))


def _figure(number: float) -> str:
    return f"{number:,.2f}" if number >= 0.1 or not number else f"{number:.6f}".rstrip("0")
