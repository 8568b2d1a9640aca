"""Gathers the report's section on what the plant's confirmed changes have brought."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from markupsafe import Markup
from sqlalchemy import Connection

from lotwise.changes.benefits import LABELS, caveats, in_words, measure
from lotwise.notices import Notice
from lotwise.plant.scope import Scope
from lotwise.report.charts import benefits_chart
from lotwise.store.benefits import GroupBenefit, stock_by_day
from lotwise.store.plants import at_one_moment


class BenefitsSection(NamedTuple):
    """`groups` are by their labels. The `chart` has a line for the unchanged items if it `shows_control`."""

    summary: list[str]
    notices: list[Notice]
    changed: GroupBenefit | None = None
    groups: Mapping[str, GroupBenefit] = {}
    chart: Markup | None = None
    shows_control: bool = False


def benefits_section(connection: Connection, plant: str, scope: Scope) -> BenefitsSection | None:
    """Return what page/benefits.html shows, or None if no change within the scope was ever confirmed."""
    with at_one_moment(connection, plant) as plant_id:
        benefits = measure(connection, plant_id, scope)
        if not benefits.groups:
            return None
        section = BenefitsSection(in_words(benefits, scope), caveats(benefits))
        if (changed := benefits.groups.get("changed")) is None:
            return section
        stock = stock_by_day(connection, plant_id, benefits.items_in("changed", "unchanged"))
    groups = {label: benefits.groups[name] for name, label in LABELS.items() if name in benefits.groups}
    section = section._replace(changed=changed, groups=groups)
    if changed.stock_finding == "unknown":
        return section
    control = _scaled(stock.get("unchanged", {}), benefits.groups.get("unchanged"), changed)
    days = sorted({each.confirmed_on for each in benefits.items_in("changed") if each.confirmed_on})
    chart = benefits_chart(stock["changed"], control, changed.stock_promised, days, changed.tell_from)
    return section._replace(chart=chart, shows_control=bool(control))


def _scaled(stock: Mapping[date, float], control: GroupBenefit | None, changed: GroupBenefit) -> dict[date, float]:
    """Return the control's stock at the changed items' level before, so that their gap shows the effect."""
    if not (control and control.stock_before and changed.stock_before):
        return {}
    return {day: value * changed.stock_before / control.stock_before for day, value in stock.items()}
