"""What a finished run recommends, read back from the database."""

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.plant.model import LOT_RULES, LotRule, Plant
from lotwise.plant.policy import LOT_FOR_LOT, Change, Policy, changes, rules_of
from lotwise.search.comparison import Saving, Verdict
from lotwise.search.verdict import Attainment
from lotwise.simulation.evaluation import Summary
from lotwise.store.results import load_comparison, load_judgement
from lotwise.store.runs import Run
from lotwise.store.snapshots import load_snapshot
from lotwise.text import tidy


class ItemParameters(Struct, frozen=True):
    """`lot_size` is days under the rule `period`. An item whose rule has no size has none."""

    item: str
    lot_size: float | None
    safety_stock: float
    lead_time: float


class Winner(Struct, frozen=True):
    candidate: int
    result: Summary
    saving: Saving


class Recommendation(Struct, frozen=True):
    """`policy` is always safe to apply: under the verdict "keep" it is today's, and saves nothing.

    `winner` is the search's best candidate, whatever the verdict. `lot_rules` has the policy's, of the items that are
    ordered neither lot for lot nor in fixed lots. `requirements` are as the winner meets them.
    """

    verdict: Verdict
    currency: str | None
    current: Summary
    recommended: Summary
    saving: Saving
    policy: list[ItemParameters]
    changes: list[Change]
    winner: Winner
    lot_rules: dict[str, LotRule] = {}
    requirements: tuple[Attainment, ...] = ()


def load_recommendation(connection: Connection, run: Run) -> Recommendation:
    with connection.begin():
        plant = load_snapshot(connection, run.snapshot or "")
        candidate, policy, comparison = load_comparison(connection, run.run_id)
        judgement = load_judgement(connection, run.run_id)
    current = comparison.current.summary()
    winner = Winner(candidate, comparison.winner.summary(), comparison.saving)
    recommended, saving = winner.result, winner.saving
    if judgement.verdict == "keep":
        policy, recommended, saving = Policy.of(plant), current, Saving(0.0, 0.0, 0.0)
    rules = {
        item.code: LOT_RULES[rule] for item, rule in zip(plant.planned_items, rules_of(plant, policy), strict=True)
    }
    return Recommendation(
        verdict=judgement.verdict,
        currency=plant.settings.currency,
        current=current,
        recommended=recommended,
        saving=saving,
        policy=_by_item(plant, policy),
        changes=changes(plant, policy),
        winner=winner,
        lot_rules={code: rule for code, rule in rules.items() if rule not in ("lot_for_lot", "fixed")},
        requirements=judgement.attainments,
    )


def _by_item(plant: Plant, policy: Policy) -> list[ItemParameters]:
    return [
        ItemParameters(item.code, None if lot == LOT_FOR_LOT else tidy(lot), tidy(safety_stock), tidy(lead_time))
        for item, (lot, safety_stock, lead_time) in zip(plant.planned_items, policy.values, strict=True)
    ]
