"""Items, with their stock and their parameters."""

from collections.abc import Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from lotwise.connectors.common.lots import lot_limits, refill_lot, round_up
from lotwise.connectors.frepple.calendars import Calendars
from lotwise.connectors.frepple.export import Export, minutes
from lotwise.connectors.frepple.links import link_of
from lotwise.connectors.frepple.making import lot_sizes
from lotwise.connectors.frepple.recipes import Recipe
from lotwise.connectors.frepple.site import Site
from lotwise.connectors.frepple.sources import Source
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.tabular.table import Row

_SUPPLIERS_WINDOW = timedelta(7)
_TITLES = {
    "item": "name",
    "lead_time": "leadtime",
    "min_lot": "sizeminimum",
    "max_lot": "sizemaximum",
    "lot_multiple": "sizemultiple",
    "lot_size": "batchwindow",
}


def add_items(
    export: Export, site: Site, calendars: Calendars, sources: Mapping[str, Source], lead_times: Mapping[str, int]
) -> None:
    """Comes last: an item that is only a group, or only at other locations, shows by not being used."""
    draft, buffers = export.draft, export.by("buffer", "item")
    used = {row.values.get(column) for rows in draft.rows.values() for row in rows for column in ("item", "component")}
    received = {row.values.get("item") for row in draft.purchases}
    groups = {row.values.get("owner") for row in export.rows["item"]}
    for code, row in export.named["item"].items():
        stocks = list(filter(site.holds, buffers.get(code, ())))
        if not (stocks or code in used or code in sources) and (site.chosen or code in groups):
            export.leave_out(
                "items_not_planned", "Groups of items" if code in groups else "Items of other locations", code
            )
            continue
        unit, source, window = row.values.get("uom"), sources.get(code), None
        values: dict[str, Any] = {"description": row.values.get("description"), "unit_cost": row.values.get("cost")}
        if isinstance(source, Recipe):
            values |= {"source": "make", "lead_time": lead_times[code]} | _lots(lot_sizes(source), unit)
            row = source.top
        elif source:
            window = _window(export, source)
            values |= _bought(export, source, code, has_receipts=code in received)
            values |= _lots({"batchwindow": window} | source.values, unit)
            values["unit_cost"] = values["unit_cost"] or source.values.get("cost") or values["unit_cost"]
            row = source
        values |= _stock(export, calendars, stocks, unit)
        if source is None and "source" not in values:
            export.assume(
                "frepple_no_source", "Items that no operation or supplier provides are bought, with no lead time", code
            )
        item = draft.add("items", row, _TITLES, item=code, unit=unit, **values)
        minima = [_level(calendars, buffer, "minimum") for buffer in stocks]
        draft.link(item, link_of(code, site, stocks, minima, source, window))


def _bought(export: Export, source: Row, code: str, *, has_receipts: bool) -> dict[str, Any]:
    taken = (minutes(source, "leadtime") + minutes(source, "hard_safety_leadtime")) / MINUTES_PER_DAY
    planned = round_up(taken + minutes(source, "extra_safety_leadtime") / MINUTES_PER_DAY)
    if "origin" in source.values:
        export.assume("frepple_transfers_bought", "What another location sends counts as bought", code)
    # A soft safety lead time changes the plan, and not the supplier: what its receipts show must still count.
    is_implied = taken == planned or (has_receipts and taken.is_integer())
    return {"source": "buy", "lead_time": planned, "supply_time": None if is_implied else taken}


def _window(export: Export, source: Row) -> timedelta | None:
    if "batchwindow" in source.titles:
        return None
    what = "Without a batching window, purchases are grouped over frePPLe's default of 7 days"
    export.assume("frepple_default_window", what, source.file)
    return _SUPPLIERS_WINDOW


def _lots(sizes: Mapping[str, Any], unit: str | None) -> dict[str, Any]:
    lots: dict[str, Any] = lot_limits(unit, sizes.get("sizeminimum"), sizes.get("sizemultiple"))
    if window := sizes.get("batchwindow"):
        lots |= {"lot_rule": "period", "lot_size": max(1, round_up(window / timedelta(1)))}
    return lots | {"max_lot": sizes.get("sizemaximum")}


def _level(calendars: Calendars, buffer: Row, column: str) -> float:
    calendar = buffer.values.get(f"{column}_calendar")
    return max(0.0, calendars.usual_value(calendar) if calendar else float(buffer.values.get(column, 0.0)))


def _stock(export: Export, calendars: Calendars, buffers: list[Row], unit: str | None) -> dict[str, Any]:
    level = partial(_level, calendars)
    minimum = sum(level(buffer, "minimum") for buffer in buffers)
    maximum = sum(max(level(buffer, "minimum"), level(buffer, "maximum")) for buffer in buffers)
    stock = {"on_hand": sum(buffer.values.get("onhand", 0.0) for buffer in buffers), "safety_stock": minimum}
    if refill := refill_lot(unit, minimum, maximum):
        what = "Refilling to a maximum is a fixed lot of the maximum less the minimum"
        export.assume("maximum_as_fixed_lot", what, buffers[0].values["item"])
    endless = any(buffer.values.get("type") == "infinite" for buffer in buffers)
    return stock | refill | ({"source": "bulk"} if endless else {})
