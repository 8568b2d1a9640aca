"""Prints a release plan beside the plans that it is compared with."""

import shlex
from datetime import date, timedelta

from lotwise.cli.output import in_currency, print_table
from lotwise.cli.terminal import Terminal
from lotwise.fab import wording
from lotwise.fab.options import Objective
from lotwise.fab.results import PlanAccount
from lotwise.plant.sites import at_site
from lotwise.text import count_of, money, tidy
from lotwise.usecases.runs import ReleaseResult

_MAX_PRODUCTS_SHOWN = 10
_MAX_WEEKS_SHOWN = 26


def print_plan(result: ReleaseResult, terminal: Terminal) -> None:
    objective = result.options["objective"]
    print(f"\nOn {result.fresh_replications:,} fresh replications, which had no part in making the plan:\n")
    _print_plan_costs(result, objective)
    for rival in result.compared:
        print(f"\nAgainst {wording.NAMES[rival.plan]}:")
        for measure in wording.measures(result, objective):
            print(f"  {wording.comparison(rival, measure)}")
    _print_releases(result, terminal)
    print()
    if better := wording.best_alternative(result, objective):
        again = f"lotwise release {shlex.quote(result.plant)} --method {better.plan}"
        goal = " --objective profit" if objective == "profit" and better.plan != "demand" else ""
        print(f"For the plan that did better: {again}{goal}")
    export = f"lotwise export {result.run} --to csv --out PATH"
    print(f"The plan is in {result.path}" if result.path else f"For the plan as a file: {export}")
    print(f"For its charts: lotwise report {result.run}")


def _print_plan_costs(result: ReleaseResult, objective: Objective) -> None:
    accounts: list[PlanAccount] = [result, *result.compared]
    rows = [(label, [getattr(each.cost, part) for each in accounts]) for part, label in wording.COSTS.items()]
    rows.append(("95% interval, ±", [each.cost.half_width for each in accounts]))
    if "profit" in wording.measures(result, objective):
        labels = {"revenue": "Revenue", "profit": "Profit", "profit_half_width": "95% interval, ±"}
        rows += [(label, [getattr(each, part) for each in accounts]) for part, label in labels.items()]
    over = in_currency(f"Over {count_of(len(result.utilisation), 'week')}", result.currency)
    titles = (wording.TITLES[rival.plan] for rival in result.compared)
    print_table([over, "This plan", *titles], [[label, *map(money, values)] for label, values in rows])


def _print_releases(result: ReleaseResult, terminal: Terminal) -> None:
    products = [at_site(each.item, each.site) for each in result.products]
    weeks = range(1, len(result.utilisation) + 1)
    shown = products[: terminal.first(_MAX_PRODUCTS_SHOWN)]
    periods = weeks[: terminal.first(_MAX_WEEKS_SHOWN)]
    first_day = date.fromisoformat(result.options["as_of"])
    quantities = {(at_site(each.item, each.site), each.period): f"{tidy(each.quantity):,}" for each in result.releases}
    rows = [
        [week, first_day + timedelta(weeks=week - 1), *(quantities[item, week] for item in shown), f"{load:.0%}"]
        for week, load in zip(periods, result.utilisation, strict=False)
    ]
    print("\nUnits to release, spread evenly through each week:\n")
    print_table(["Week", "From", *shown, f"Load of {result.bottleneck}"], rows)
    hidden = {"more product": len(products) - len(shown), "more week": len(weeks) - len(periods)}
    if rest := [count_of(count, noun) for noun, count in hidden.items() if count]:
        print(f"and {' and '.join(rest)}: see `lotwise run show {result.run} --all`.")
