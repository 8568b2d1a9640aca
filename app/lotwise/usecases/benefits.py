"""The use case that holds the confirmed changes to their promise."""

from datetime import date

from msgspec import Struct

from lotwise.changes.benefits import caveats, in_words, measure
from lotwise.notices import Notice
from lotwise.plant.entities import SETTINGS
from lotwise.store.benefits import GroupBenefit, ItemBenefit
from lotwise.store.database import connect
from lotwise.store.plants import at_one_moment
from lotwise.store.reading import read_values
from lotwise.usecases.base import Result, use_case
from lotwise.usecases.requests import BenefitsRequest


class BenefitsResult(Result, Struct, frozen=True, kw_only=True):
    """What the confirmed changes promised, and what the imports have shown since.

    `changed`, `related` and `unchanged` are rows of analytics.benefits, or None for a group without items. `items` are
    the rows of analytics.benefit_items that had a change confirmed, with the largest promise first.
    """

    plant: str
    currency: str | None
    summary: list[str]
    too_early: bool
    tell_from: date | None
    changed: GroupBenefit | None
    related: GroupBenefit | None
    unchanged: GroupBenefit | None
    items: list[ItemBenefit]
    notices: list[Notice]


@use_case(BenefitsRequest)
def benefits(request: BenefitsRequest) -> BenefitsResult:
    """Compare the stock and service of the changed items with their promise, and with the unchanged items."""
    with connect() as connection, at_one_moment(connection, request.plant) as plant_id:
        found = measure(connection, plant_id, request.scope)
        settings = SETTINGS.named(*read_values(connection, plant_id, SETTINGS))
    changed = found.groups.get("changed")
    return BenefitsResult(
        plant=request.plant,
        currency=settings["currency"],
        summary=in_words(found, request.scope),
        too_early=bool(changed and changed.is_early),
        tell_from=changed.tell_from if changed else None,
        changed=changed,
        related=found.groups.get("related"),
        unchanged=found.groups.get("unchanged"),
        items=[each for each in found.items if each.item_group not in ("related", "unchanged")],
        notices=caveats(found),
    )
