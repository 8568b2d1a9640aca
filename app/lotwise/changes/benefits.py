"""Says whether the confirmed changes paid, and what speaks against taking the figures as they stand."""

from collections.abc import Callable, Iterator

from sqlalchemy import Connection

from lotwise.notices import Notice, listing
from lotwise.plant.scope import Scope
from lotwise.store.benefits import Benefits, GroupBenefit, ItemGroup, load_benefits
from lotwise.store.plants import read_plant
from lotwise.text import count_of, money

LABELS: dict[ItemGroup, str] = {"changed": "Changed", "related": "Above or below them", "unchanged": "Unchanged"}

_LEFT_OUT: dict[ItemGroup, str] = {
    "undone": "as their changes were undone. If that was for doing badly, the rest look better than the whole was",
    "overridden": "as someone has set other values since",
    "removed": "as the plant no longer has them",
    "unobserved": "as no import before their change had their stock",
}
_DEMAND_MOVED = 1.2
_ABOVE_THE_MODEL = 1.5
_FEW_OBSERVATIONS = 3


def measure(connection: Connection, plant_id: int, scope: Scope) -> Benefits:
    """Return the benefits within the scope, in the caller's transaction."""
    codes = None if scope.is_whole_plant else scope.codes(read_plant(connection, plant_id))
    return load_benefits(connection, plant_id, codes)


def in_words(benefits: Benefits, scope: Scope) -> list[str]:
    """Return the answer: a sentence or two on stock, and the same on service."""
    changed = benefits.groups.get("changed")
    if not benefits.groups:
        whose = "" if scope.is_whole_plant else f" for {scope.in_words()}"
        how = "An import confirms one once its new value is in the ERP, and so does a push."
        return [f"No change has been confirmed{whose}. {how}"]
    if changed is None:
        return ["No confirmed change is left to measure."]
    related = benefits.groups.get("related")
    said = [_on_stock(changed)]
    if related and related.stock_finding in ("lower", "higher"):
        said.append(f"The stock of the items above or below them {_against_control(related, 'stock', money)}")
    served = [each for each in (changed, related) if each and each.service_finding != "unknown"]
    said += map(_on_service, served)
    if not served:
        said.append("Service can't be told. It takes sales with a due_date and a ship_date, from before the change on.")
    return said


def caveats(benefits: Benefits) -> list[Notice]:
    notices = []
    for group, cause in _LEFT_OUT.items():
        names = [each.item for each in benefits.items_in(group)]
        notices += listing(f"benefits_{group}", f"These items are left out, {cause}", names, "omission")
    changed = benefits.items_in("changed")
    remarks = {
        "partly_confirmed": (
            "Only some changes of these items are in force, and their promise is for all",
            [each.item for each in changed if each.changes_confirmed != each.changes_proposed],
        ),
        "own_value": (
            "These items got a planner's own value, and their promise is for the run's",
            [each.item for each in changed if each.item in benefits.with_own_values],
        ),
        "without_promise": (
            "These items have no promise until `lotwise report` has worked out the results of their run",
            [each.item for each in changed if each.promised_change is None],
        ),
        "without_value": (
            "These items have no unit_cost or holding_cost, so their stock counts for nothing",
            [each.item for each in changed if not each.unit_value],
        ),
        "short_baseline": (
            f"The stock before rests on fewer than {_FEW_OBSERVATIONS} imports, so it may be high or low by chance",
            [each.item for each in changed if (each.observations_before or 0) < _FEW_OBSERVATIONS],
        ),
    }
    for code, (remark, names) in remarks.items():
        notices += listing(f"benefits_{code}", remark, names)
    return [*notices, *_on_unknown_orders(benefits), *_on_excess(benefits), *_on_demand(benefits)]


def _on_stock(changed: GroupBenefit) -> str:
    if changed.stock_finding == "unknown":
        return "Stock can't be told: the imports show none of any value for the changed items."
    promise = "" if changed.promised_change is None else f" The promise was {_more(changed.promised_change, money)}."
    early = f"It is too early to tell. That takes data up to about {changed.tell_from}."
    if changed.stock_since is None or changed.stock_before is None:
        return f"{early} No import has followed the change yet.{promise}"
    found = _against_control(changed, "stock", money)
    opening = f"{early} So far, the" if changed.is_early else "The"
    return f"{opening} stock of the changed items {found}{promise}"


def _on_service(group: GroupBenefit) -> str:
    whose = "their service" if group.item_group == "changed" else "the service of the items above or below them"
    if group.service_finding == "too_early":
        orders = count_of(group.orders_since, "order")
        when = f"That takes data up to about {group.service_tell_from}."
        return f"It is too early to judge {whose}, with {orders} since. {when}"
    promise = "" if group.service_promised is None else f", against a promised {group.service_promised:.1%}"
    found = _against_control(group, "service", lambda share: f"{100 * share:.1f} points")
    return (
        f"{whose.capitalize()} went from {group.service_before:.1%} to {group.service_since:.1%}{promise}. It {found}"
    )


def _against_control(group: GroupBenefit, measure: str, spell: Callable[[float], str]) -> str:
    """Return the end of a sentence that compares the group's stock or service with what it would have been."""
    before, since, difference, low, high, finding = (
        getattr(group, f"{measure}_{name}") for name in ("before", "since", "difference", "low", "high", "finding")
    )
    if difference is None:
        return (
            f"is {_more(since - before, spell)} than before. No unchanged item shows how much would have come anyway."
        )
    found = f"is {_more(difference, spell)} than if it had moved like that of the unchanged items"
    if finding == "too_early":
        return f"{found}."
    if low is None:
        return f"{found}. There are too few items or orders to tell that from chance."
    ends = f"{_more(low, spell)} to {_more(high, spell)}"
    return f"{found} (95% interval: {ends}).{' That may be chance.' if finding == 'unclear' else ''}"


def _more(difference: float, spell: Callable[[float], str]) -> str:
    return f"{spell(abs(difference))} {'less' if difference < 0 else 'more'}"


def _on_unknown_orders(benefits: Benefits) -> Iterator[Notice]:
    unknown = sum(each.orders_unknown for each in benefits.items)
    if unknown and any(each.orders_before + each.orders_since for each in benefits.groups.values()):
        message = f"Service leaves out {count_of(unknown, 'order')}, for want of ship dates."
        yield Notice("benefits_unknown_orders", message, "omission", orders=unknown)


def _on_excess(benefits: Benefits) -> Iterator[Notice]:
    known = [each for each in benefits.items_in("changed") if each.stock_simulated is not None]
    held = sum(each.value_of(each.stock_before) for each in known)
    simulated = sum(each.value_of(each.stock_simulated) for each in known)
    if held > _ABOVE_THE_MODEL * simulated:
        message = (
            f"The changed items held {money(held)} before, where their old parameters call for {money(simulated)}. "
            "Some of that might have run down without any change."
        )
        yield Notice("benefits_excess_before", message, "warning", held=held, simulated=simulated)


def _on_demand(benefits: Benefits) -> Iterator[Notice]:
    """Yield a warning if the control does not stand for what happened to the other items' demand."""

    def growth(*names: ItemGroup) -> float | None:
        groups = [benefits.groups[name] for name in names if name in benefits.groups]
        before = sum(each.sales_before or 0.0 for each in groups)
        return sum(each.sales_since or 0.0 for each in groups) / before if before else None

    own = growth("changed", "related")
    control = growth("unchanged")
    expected = 1.0 if control is None else control
    if own is not None and not expected / _DEMAND_MOVED <= own <= expected * _DEMAND_MOVED:
        others = "" if control is None else f", and those of the unchanged items by {control - 1:+.0%}"
        message = (
            f"Sales of the changed items and those above or below them moved by {own - 1:+.0%}{others}. "
            "That moves stock and service too, and the promise was for the old demand."
        )
        yield Notice("benefits_demand_moved", message, "warning", growth=own, control_growth=control)
