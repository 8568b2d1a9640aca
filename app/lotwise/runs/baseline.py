"""Another policy in the place of today's."""

from msgspec.structs import replace

from lotwise.masterdata.actuals import comes_as_planned
from lotwise.plant.distributions import Constant
from lotwise.plant.model import LOT_RULES, Plant
from lotwise.plant.policy import Policy, rules_of


def taken_over(plant: Plant, policy: Policy) -> Plant:
    """The plant whose own parameters cost what the policy does."""
    routed, items = {step.item for step in plant.routings}, {item.code: item for item in plant.items}
    rows = zip(plant.planned_items, policy.values.tolist(), rules_of(plant, policy), strict=True)
    for old, (lot, stock, days), rule in rows:
        new = replace(old, lot_rule=LOT_RULES[rule], lot_size=lot or None, safety_stock=stock, lead_time=int(days))
        if lot and not new.has_lot_size:
            new = replace(new, lot_rule="fixed")
        if days != old.lead_time and comes_as_planned(old, routed):
            new = replace(new, supply_time=Constant(float(old.lead_time)))  # or it would follow the plan
        items[old.code] = new
    return replace(plant, items=tuple(items.values()))
