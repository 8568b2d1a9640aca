"""Keeps a search to what can be written back into the plant's ERP, and read from it again."""

import math
from collections import defaultdict

from msgspec.structs import replace

from lotwise.connectors.exports.fields import obstacle_to_rule
from lotwise.connectors.exports.targets import EXPORT_FORMATS, ExportFormat
from lotwise.notices import Notice, uncoded
from lotwise.plant.links import ERP_NAMES, Link, Links
from lotwise.plant.model import ErpLimit, Item, Limit, Parameter, Plant
from lotwise.plant.profiles import profile_of
from lotwise.search.tunable import Tunable, tunables

# A search's own steps are a hundredth to a thousandth of a value, and finer under a cap on changes.
_STEPS_IN_A_SMALL_VALUE = 1000
WITH_EXTERNAL_IDS = 'For a file that Odoo loads, export its lists with "I want to update data", and import them'


def within_the_erp(plant: Plant, erp: str | None, links: Links) -> tuple[Plant, list[Notice]]:
    """The plant with further limits, and what a planner should know of them."""
    if erp is None:
        return plant, []
    name, target = ERP_NAMES[erp], EXPORT_FORMATS[erp]
    if not any(item.code in links for item in plant.items):
        return plant, [Notice("uncoded", not_linked(erp), "warning")]
    limits = {(limit.item, limit.parameter): limit for limit in plant.limits}
    locked: defaultdict[str, list[str]] = defaultdict(list)
    keyless: dict[str, None] = {}
    free = list(tunables(plant))
    for tunable in free:
        item, parameter, link = tunable.item, tunable.limit.parameter, links.get(tunable.item.code)
        if link is None or (why := _why_not(target, link, item, parameter)):
            what = f"The {parameter.replace('_', ' ')} of these is not tuned, as it can't be written to {name}"
            locked[f"{what} ({why if link else 'its export lacks the item'})"].append(item.code)
            limits[item.code, parameter] = Limit(item.code, parameter, locked=True)
            continue
        if (limit := _narrowed(target, link, tunable)) != tunable.stated:
            limits[item.code, parameter] = limit
        if not all(record.key for record in link.records):
            keyless[item.code] = None
    if free and sum(map(len, locked.values())) == len(free):
        what = f"No parameter can be written to {name}, so all are tuned for `export --to csv`"
        return plant, [
            Notice("uncoded", f"{what}. docs/guides/export.md says which fields the import needs.", "warning")
        ]
    of_items = tuple(_erp_limit(target, plant, links.get(item.code), item) for item in plant.planned_items)
    by_hand = f"These came without External IDs. They are tuned, but must be keyed in by hand. {WITH_EXTERNAL_IDS}"
    plant = replace(plant, limits=tuple(limits.values()), erp_limits=of_items)
    return plant, uncoded({**locked, by_hand: list(keyless)}, "warning")


def not_linked(erp: str) -> str:
    return (
        f"No import has recorded where {ERP_NAMES[erp]} keeps this plant's parameters, as an earlier Lotwise did not. "
        f"Import its export again before `lotwise export --to {erp}`."
    )


def _why_not(target: ExportFormat, link: Link, item: Item, parameter: Parameter) -> str | None:
    if parameter in link.lacks or parameter != "lot_size":
        return link.lacks.get(parameter)
    if item.lot_rule == "period" and target.name == "sap":
        return "DISLS has periods of only a day, a week or a month"
    return obstacle_to_rule(target, link, item.lot_rule if item.has_lot_size else "fixed")


def _narrowed(target: ExportFormat, link: Link, tunable: Tunable) -> Limit:
    item, limit, today = tunable.item, tunable.stated, tunable.today
    if least := round(link.offsets.get(limit.parameter, 0.0), 6):
        least = max(math.ceil(least) if item.is_whole(limit.parameter) else least, limit.min or 0.0)
        limit = replace(limit, min=least if limit.max is None else min(least, limit.max))
    step, size = 10.0**-target.decimals, min(tunable.useful_stock, today or math.inf)
    is_too_fine = not tunable.step and not (tunable.given and tunable.given.step)
    if is_too_fine and size < _STEPS_IN_A_SMALL_VALUE * step and today == round(today, target.decimals):
        limit = replace(limit, step=step)
    return limit


def _erp_limit(target: ExportFormat, plant: Plant, link: Link | None, item: Item) -> ErpLimit:
    if link is None:
        return ErpLimit(item.code, ())
    min_lead_time = math.ceil(round(link.offsets.get("lead_time", 0.0), 6))
    if "lot_size" in link.lacks or (target.name == "erpnext" and item.min_lot):
        # ERPNext has one field for both, and lot for lot would clear the supplier's minimum.
        return ErpLimit(item.code, (), min_lead_time)
    tunable = (rule for rule in profile_of(plant).lot_rules if (target.name, rule) != ("sap", "period"))
    return ErpLimit(
        item.code, tuple(rule for rule in tunable if not obstacle_to_rule(target, link, rule)), min_lead_time
    )
