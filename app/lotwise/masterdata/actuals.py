"""One field of an ERP can be both a plan and a fact. A tuned plan must not change the fact, night after night.

Another policy in the place of today's.
"""

from collections.abc import Container

from msgspec.structs import astuple, replace

from lotwise.masterdata.confirmation import Sent
from lotwise.masterdata.stale_changes import has_arrived
from lotwise.plant.distributions import Constant
from lotwise.plant.model import LOT_RULES, Item, Plant
from lotwise.plant.policy import Policy, rules_of
from lotwise.store.entities import Records
from lotwise.text import some_of


def keep_facts(sent: Sent, records: Records) -> list[str]:
    """Puts them into the records of an import, and gives notes."""
    routed = {values[0] for values in records["routings"]}
    times: dict[str, Item] = {}
    minima: dict[str, Item] = {}
    items = dict(sent.after)
    for line in sent.lines:
        code, before, item = line.item, sent.before.get(line.item), items.get(line.item)
        if not (before and item and has_arrived(line, item)):
            continue
        if line.parameter == "lead_time" and comes_as_planned(item, routed):
            known = before.supply_time or Constant(float(before.lead_time))
            if isinstance(known, Constant) and known.mean != item.lead_time:
                items[code] = times[code] = replace(item, supply_time=known)
        elif line.parameter == "lot_size" and item.min_lot == item.lot_size and _is_raised(before, item):
            items[code] = minima[code] = replace(item, min_lot=before.min_lot)
    if kept := times | minima:
        records["items"] = [astuple(items[row[0]]) if row[0] in kept else row for row in records["items"]]
    cases = {
        "These take as long to supply as before their planned lead time was tuned": times,
        "These keep their min_lot, as the ERP's minimum now holds the tuned lot size": minima,
    }
    return [f"{what}: {some_of(sorted(codes))}." for what, codes in cases.items() if codes]


def comes_as_planned(item: Item, routed: Container[str]) -> bool:
    """Whether its planned lead time is all that tells how long it really takes."""
    return item.supply_time is None and (item.source == "buy" or item.code not in routed)


def _is_raised(before: Item, item: Item) -> bool:
    return (item.min_lot or 0.0) > (before.min_lot or 0.0)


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
