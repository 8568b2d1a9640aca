"""The BOM, routing, lots and lead time of the items that are made."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from lotwise.connectors.common.lots import round_up
from lotwise.connectors.frepple.calendars import Calendars
from lotwise.connectors.frepple.export import Export, minutes
from lotwise.connectors.frepple.recipes import Recipe
from lotwise.connectors.frepple.resources import Shop
from lotwise.plant.model import MAX_PLANNED_DAYS, MINUTES_PER_DAY, BomLine
from lotwise.plant.structure import BomCycleError, parents_first

_TITLES = {"parent": "operation", "component": "item", "setup_time": "duration", "run_time": "duration_per"}


def add_recipes(
    export: Export, calendars: Calendars, recipes: Mapping[str, Recipe], order_sizes: Mapping[str, float]
) -> dict[str, int]:
    """Returns each item's lead time. frePPLe has none: it plans with the time that each order's size takes."""
    shop = Shop(export, calendars)
    hours = Counter(shop.hours_of(operation) for recipe in recipes.values() for operation, _ in recipe.steps)
    calendars.add_plant(max(hours, key=hours.__getitem__, default=frozenset()))
    lead_times = {}
    for item, size in _usual_sizes(recipes, order_sizes).items():
        _add_bom(export, item, recipes[item], size)
        days = _add_routing(export, shop, item, recipes[item], size)
        lead_times[item] = min(round_up(days), MAX_PLANNED_DAYS)
        export.assume(
            "frepple_derived_lead_time", "A made item's lead time is the working days that its usual order takes", item
        )
    shop.add_work_centers()
    return lead_times


def lot_sizes(recipe: Recipe) -> dict[str, Any]:
    """In units of the item, by frePPLe's names."""
    each, once = recipe.output.each, recipe.output.once
    windows = recipe.sizes("batchwindow")
    if not each:
        return {"sizeminimum": once, "sizemaximum": once}
    return {
        "sizeminimum": each * max(recipe.sizes("sizeminimum"), default=0),
        "sizemultiple": each * max(recipe.sizes("sizemultiple"), default=0),
        "sizemaximum": each * min(recipe.sizes("sizemaximum"), default=0),
        "batchwindow": windows[0] if windows else None,
    }


def _usual_sizes(recipes: Mapping[str, Recipe], order_sizes: Mapping[str, float]) -> dict[str, float]:
    """In units of the operation: what a mean sales order calls for, within the operation's limits."""
    lines = [BomLine(item, part, 1) for item in recipes for part, flow in recipes[item].flows.items() if flow.consumes]
    order = list(recipes)
    with suppress(BomCycleError):  # named when the plant is put together
        order = [item for item in dict.fromkeys([*parents_first(lines), *order]) if item in recipes]
    needs, sizes = defaultdict(float, order_sizes), {}
    for item in order:
        recipe = recipes[item]
        called_for = needs[item] / recipe.output.each if recipe.output.each else 0
        sizes[item] = min([max([called_for, *recipe.sizes("sizeminimum")]) or 1.0, *recipe.sizes("sizemaximum")])
        for part, flow in recipe.flows.items():
            needs[part] = max(needs[part], -flow.each * sizes[item] - flow.once)
    return {item: sizes[item] for item in recipes}


def _add_bom(export: Export, item: str, recipe: Recipe, size: float) -> None:
    output = recipe.output
    if output.each and output.once:
        export.leave_out("frepple_fixed_output", "A fixed quantity produced beside the one for each unit", recipe.name)
    for part, flow in recipe.flows.items():
        if flow.produces and part != item:
            export.leave_out("by_products", "By-products", f"{part} from {recipe.name}")
        elif flow.consumes:
            if flow.once and output.each:
                what = "A fixed quantity for each order is spread over the usual order"
                export.assume("fixed_quantity_spread", what, f"{part} in {recipe.name}")
            quantity, base = -flow.each - flow.once / size, _made_by_one(recipe, size)
            export.draft.add(
                "bom", flow.origin, _TITLES, parent=item, component=part, quantity=quantity, base_quantity=base
            )


def _add_routing(export: Export, shop: Shop, item: str, recipe: Recipe, size: float) -> float:
    """Returns the working days that an order of the size takes."""
    days = sum(minutes(operation, "posttime") for operation in recipe.operations) / MINUTES_PER_DAY
    timed = [
        step for step in recipe.steps if step[1] or minutes(step[0], "duration") or minutes(step[0], "duration_per")
    ]
    for step, work in enumerate((shop.work(operation, loads) for operation, loads in timed), start=1):
        each = work.each * recipe.times.get(work.origin.values["name"], 1.0)
        export.draft.add(
            "routings",
            work.origin,
            _TITLES,
            item=item,
            step=step,
            work_center=work.center,
            setup_time=work.once,
            run_time=each,
            run_quantity=_made_by_one(recipe, size),
        )
        days += (work.once + each * size) / work.minutes_a_day
    return days


def _made_by_one(recipe: Recipe, size: float) -> float:
    """How much of the item one unit of the operation makes."""
    return recipe.output.each or recipe.output.once / size
