"""A recommendation is a finished run's verdict, with the policy to apply and its saving."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec import Struct

from lotwise.changes.stock_value import StockValue, stock_value
from lotwise.notices import Notice
from lotwise.plant.model import LOT_RULES, PARAMETERS, USUAL_PARAMETERS, ItemValues, LotRule, Plant
from lotwise.plant.policy import Change, Policy, changes, rules_of
from lotwise.search.comparison import Comparison, Saving, Verdict, shortfalls
from lotwise.search.promise import HoldOut, needs_inner_replications
from lotwise.search.verdict import RequirementResult, cautions
from lotwise.simulation.evaluator import Summary
from lotwise.stats.estimate import Estimate
from lotwise.store.results import SearchResult
from lotwise.text import tidy


class ItemParameters(ItemValues, frozen=True, omit_defaults=True):
    """An item's row of a policy. `lot_size` is days under the rule `period`, and None where the rule has no size.

    `lot_rule` is given where it is not the plant's, and the other three where they are not 0.
    """

    reorder_point: float = 0
    max_stock: float = 0
    safety_time: float = 0
    lot_rule: LotRule | None = None


class Winner(Struct, frozen=True):
    candidate: int
    result: Summary
    saving: Saving


@dataclass(frozen=True, kw_only=True)
class Recommendation:
    """A run's answer. `policy` is always safe to apply: under the verdict "keep" it is today's, and saves nothing.

    `winner` is the search's best candidate, whatever the verdict. `lot_rules` has the policy's, of the items that are
    ordered neither lot for lot nor in fixed lots. `requirements` are as the winner meets them. `cautions` say
    where the saving of a change is less sure than its interval, or an interval wider than was asked.
    Where `hold_out` shows that the model overstates, `saving` is less than the difference of the costs.

    `cash_saving`, of stock and orders, and `lateness_saving`, at its assumed price, add up to `saving`. The gains are
    differences of shares. `fill_rate_gain` and `stock_value` are None for a run that did not store what they need.
    In a plant that is fitted `from_history`, only the interval of `saving` also allows for what that leaves open.
    """

    verdict: Verdict
    currency: str | None
    current: Summary
    recommended: Summary
    saving: Saving
    cash_saving: Saving
    lateness_saving: Saving
    service_gain: Estimate
    fill_rate_gain: Estimate | None
    stock_value: StockValue | None
    policy: list[ItemParameters]
    changes: list[Change]
    winner: Winner
    lot_rules: dict[str, LotRule]
    requirements: tuple[RequirementResult, ...]
    cautions: list[Notice]
    from_history: bool
    hold_out: HoldOut | None
    loss_share: float  # of the fresh replications, in which the winner cost more


def recommend(found: SearchResult, precision: float | None) -> Recommendation:
    plant, candidate, policy, comparison, judgement, hold_out = found
    advised = comparison
    if judgement.verdict == "keep":
        policy = Policy.of(plant)
        advised = Comparison(comparison.current, comparison.current)
    old, new = advised
    cash_saving, lateness_saving = advised.split_saving()
    rows = _by_item(plant, policy)
    rules = {item.code: row.lot_rule or item.lot_rule for item, row in zip(plant.planned_items, rows, strict=True)}
    return Recommendation(
        verdict=judgement.verdict,
        currency=plant.settings.currency,
        current=old.summary(),
        recommended=new.summary(),
        saving=advised.saving,
        cash_saving=cash_saving,
        lateness_saving=lateness_saving,
        service_gain=_gain(old.service_levels(), new.service_levels()),
        fill_rate_gain=_gain(old.fill_rates(), new.fill_rates()) if old.fill_rates() and new.fill_rates() else None,
        stock_value=stock_value(plant, old, new) if old.is_itemized and new.is_itemized else None,
        policy=rows,
        changes=changes(plant, policy),
        winner=Winner(candidate, comparison.winner.summary(), comparison.saving),
        lot_rules={code: rule for code, rule in rules.items() if rule not in ("lot_for_lot", "fixed")},
        requirements=judgement.attainments,
        cautions=cautions(comparison, judgement.verdict) + shortfalls(comparison, precision),
        from_history=needs_inner_replications(plant),
        hold_out=hold_out,
        loss_share=comparison.loss_share,
    )


def _gain(old: list[float], new: list[float]) -> Estimate:
    return Estimate.of(np.subtract(new, old))


def _by_item(plant: Plant, policy: Policy) -> list[ItemParameters]:
    rows = []
    for item, values, rule in zip(plant.planned_items, policy.values, rules_of(plant, policy), strict=True):
        named: dict[str, Any] = dict(zip(PARAMETERS, map(tidy, values), strict=True))
        named = {name: value for name, value in named.items() if value or name in USUAL_PARAMETERS}
        named["lot_size"] = named["lot_size"] or None
        named["lot_rule"] = None if LOT_RULES[rule] == item.lot_rule else LOT_RULES[rule]
        rows.append(ItemParameters(item.code, **named))
    return rows
