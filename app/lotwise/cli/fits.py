"""The command that shows what the history says of each item."""

from typing import Any

import lotwise
from lotwise.cli.output import SITE, print_table
from lotwise.cli.terminal import Terminal
from lotwise.plant.distribution_text import spell_distribution
from lotwise.plant.distributions import Constant, Distribution
from lotwise.plant.fitting.notes import remark_sentence, spell_gaps
from lotwise.plant.fitting.results import DemandFit, Score, SupplyFit
from lotwise.plant.sites import at_site


def fit(terminal: Terminal, **options: Any) -> None:
    if not terminal.wants_text(result := lotwise.fit(**options)):
        return
    if not (result.demand or result.supply):
        print(f"{options['item'] or result.plant} has no sales or receipts that can be fitted.")
    elif options["item"] is None:
        _print_all(result.demand, result.supply)
    else:
        fits: list[DemandFit | SupplyFit] = [*result.demand, *result.supply]
        for place, each in enumerate(fits):
            print(end="\n" if place else "")
            if isinstance(each, DemandFit):
                _print_demand(each)
            else:
                _print_supply(each)


def _print_all(demand: list[DemandFit], supply: list[SupplyFit]) -> None:
    if demand:
        print_table(
            ["Item", SITE, "Lines", "Pattern", "A day", "Mean order", "Due after, days", "Fit", "Remarks"],
            [
                (
                    fit.item,
                    fit.site,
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
            ["Item", SITE, "Receipts", "Planned days", "Mean days", "Fit", "Remarks"],
            [
                (
                    fit.item,
                    fit.site,
                    f"{fit.receipts:,}",
                    fit.planned_lead_time,
                    _figure(fit.supply_time.mean),
                    fit.verdict,
                    _remarks(fit),
                )
                for fit in supply
            ],
        )


def _print_demand(fit: DemandFit) -> None:
    item = at_site(fit.item, fit.site)
    print(f"Demand of {item}, from its sales since {fit.since}: {fit.pattern}. Fit: {fit.verdict}.")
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


def _print_supply(fit: SupplyFit) -> None:
    item = at_site(fit.item, fit.site)
    print(f"Supply of {item}, planned at {fit.planned_lead_time} days, from its receipts. Fit: {fit.verdict}.")
    values: dict[str, float | str | Distribution] = {"supply_time": fit.supply_time}
    if fit.delivery_days:
        values["delivery_days"] = fit.delivery_days
    _print_details(fit, values, {"times, distance on held-out days": fit.times})


def _print_details(
    fit: DemandFit | SupplyFit, values: dict[str, float | str | Distribution], tests: dict[str, Score | None]
) -> None:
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


def _remarks(fit: DemandFit | SupplyFit) -> str:
    return ", ".join(["stated, so not used"] * fit.stated + list(fit.remarks))


def _figure(number: float) -> str:
    return f"{number:,.2f}" if number >= 0.1 or not number else f"{number:.6f}".rstrip("0")
