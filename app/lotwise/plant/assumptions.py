"""What the model assumes where a plant's data has gaps. A planner should read these beside any result."""

from lotwise.plant.model import Plant
from lotwise.plant.structure import daily_usage, routings, run_time_load
from lotwise.text import some_of


def assumptions(plant: Plant) -> list[str]:
    usage, steps = daily_usage(plant), routings(plant)
    sold = {demand.item for demand in plant.demand if demand.daily_demand > 0}
    with_recipe = {line.parent for line in plant.bom} | {step.item for step in plant.routings}
    used = [item for item in plant.planned_items if usage[item.code] > 0]
    rate = f"{plant.settings.holding_rate * 100:g}%"
    cases = {
        "Stock counts as free where there is neither a holding_cost nor a unit_cost": [
            item for item in used if item.holding_cost is None and not item.unit_cost
        ],
        "Late delivery counts as free where there is no tardiness_cost": [
            item for item in used if item.code in sold and item.tardiness_cost is None
        ],
        f"Without a holding_cost, stock costs {rate} of its unit_cost a year": [
            item for item in used if item.holding_cost is None and item.unit_cost
        ],
        "Made items without a routing use no machine, and take their supply_time or else today's lead_time": [
            item for item in used if item.source == "make" and not steps[item.code]
        ],
        "Without a supply_time, a supplier takes exactly today's lead_time": [
            item for item in used if item.source == "buy" and item.supply_time is None
        ],
        "The BOM and routing of items that are not made are not used": [
            item for item in plant.items if item.source != "make" and item.code in with_recipe
        ],
        "Demand for bulk items is not simulated": [
            item for item in plant.items if item.source == "bulk" and item.code in sold
        ],
        "Items that no demand reaches are tuned only where `ranges` asks for it": [
            item for item in plant.planned_items if sold and not usage[item.code]
        ],
    }
    notes = [f"{case}: {some_of([item.code for item in items])}." for case, items in cases.items() if items]
    overloaded = [f"{code} ({load:.0%})" for code, load in run_time_load(plant).items() if load >= 1]
    if overloaded:
        notes.append(
            "Run times alone overload these work centres, so costs grow with the length of the run "
            f"whatever the parameters: {some_of(overloaded)}."
        )
    return notes
