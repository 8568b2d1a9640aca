"""Makes items of frePPLe's items and buffers, and links them to the records that hold their parameters."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from lotwise.connectors.conversions import lot_limits, refill_lot, round_up
from lotwise.connectors.frepple.calendars import FreppleCalendars
from lotwise.connectors.frepple.export import FreppleExport, FreppleSite, minutes
from lotwise.connectors.frepple.recipes import Recipe, SupplySource, row_of
from lotwise.connectors.frepple.routings import lot_sizes
from lotwise.notices import option
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import MINUTES_PER_DAY, Parameter
from lotwise.tabular.spelling import as_written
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

_EVER_SINCE = datetime(1971, 1, 1)


def add_items(
    export: FreppleExport,
    site: FreppleSite,
    calendars: FreppleCalendars,
    sources: Mapping[str, SupplySource],
    lead_times: Mapping[str, int],
) -> None:
    """Add the items. Call it last, since a group or an item of other locations is recognised by not being used."""
    draft = export.draft
    buffers = export.by("buffer", "item")
    used = {row.values.get(column) for rows in draft.rows.values() for row in rows for column in ("item", "component")}
    received = {row.values.get("item") for row in draft.purchases}
    groups = export.by("item", "owner")
    for code, row in export.named["item"].items():
        stocks = list(filter(site.holds, buffers.get(code, ())))
        if not (stocks or code in used or code in sources) and (site.chosen or code in groups):
            what = "Groups of items" if code in groups else "Items of other locations"
            export.leave_out("items_not_planned", what, code)
            continue
        unit = row.values.get("uom")
        source = sources.get(code)
        window = None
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
        values |= _stock(export, calendars, code, stocks, unit)
        if source is None and "source" not in values:
            what = "Items that no operation or supplier provides are bought, with no lead time"
            export.assume("frepple_no_source", what, code)
        item = draft.add("items", row, _TITLES, item=code, unit=unit, **values)
        minima = [_level(calendars, buffer, "minimum") for buffer in stocks]
        draft.link(item, _link(code, site, stocks, minima, source, window))


def _link(
    code: str,
    site: FreppleSite,
    buffers: list[Row],
    minima: list[float],
    source: SupplySource | None,
    window: timedelta | None,
) -> Link:
    """Return an item's link. `minima` are the buffers' own, and `window` stands in for a missing `batchwindow`."""
    link = Link([], {}, {})
    supplied_at = row_of(source).values.get("location") if source else None
    _add_buffer(link, code, buffers, minima, supplied_at or site.only_location)
    if isinstance(source, Recipe):
        link.lacks["lead_time"] = "a made item takes as long as its operations"
        _add_operation(link, source)
    elif source is None:
        link.lacks["lead_time"] = "the item has no supplier"
    elif source.values["item"] != code:
        link.lacks["lead_time"] = "the item shares the source of its group"
    elif "origin" in source.values:
        link.lacks["lead_time"] = "a distribution has no safety lead time"
        _add_source(link, "item distribution", "origin", source, window)
    elif "supplier" in source.values:
        link.offsets["lead_time"] = _supply_days(source)
        _add_source(link, "item supplier", "supplier", source, window)
    else:
        link.lacks["lead_time"] = "the export does not name the supplier"
    return link


def _supply_days(source: Row) -> float:
    return (minutes(source, "leadtime") + minutes(source, "hard_safety_leadtime")) / MINUTES_PER_DAY


def _bought(export: FreppleExport, source: Row, code: str, *, has_receipts: bool) -> dict[str, Any]:
    taken = _supply_days(source)
    planned = round_up(taken + minutes(source, "extra_safety_leadtime") / MINUTES_PER_DAY)
    if "origin" in source.values:
        export.assume("frepple_transfers_bought", "What another location sends counts as bought", code)
    # A soft safety lead time changes the plan, and not the supplier: what its receipts show must still count.
    is_implied = taken == planned or (has_receipts and taken.is_integer())
    return {"source": "buy", "lead_time": planned, "supply_time": None if is_implied else taken}


def _window(export: FreppleExport, source: Row) -> timedelta | None:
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


def _level(calendars: FreppleCalendars, buffer: Row, column: str) -> float:
    calendar = buffer.values.get(f"{column}_calendar")
    return max(0.0, calendars.usual_value(calendar) if calendar else float(buffer.values.get(column, 0.0)))


def _stock(
    export: FreppleExport, calendars: FreppleCalendars, code: str, buffers: list[Row], unit: str | None
) -> dict[str, Any]:
    level = partial(_level, calendars)
    minimum = sum(level(buffer, "minimum") for buffer in buffers)
    maximum = sum(max(level(buffer, "minimum"), level(buffer, "maximum")) for buffer in buffers)
    stock = {"on_hand": sum(buffer.values.get("onhand", 0.0) for buffer in buffers), "safety_stock": minimum}
    endless = any(buffer.values.get("type") == "infinite" for buffer in buffers)
    return stock | refill_lot(export, code, unit, minimum, maximum) | ({"source": "bulk"} if endless else {})


def _add_buffer(link: Link, code: str, buffers: list[Row], minima: list[float], supplied_at: str | None) -> None:
    """Link the item's buffer, or of several the one that the source fills. An upload adds a missing one."""
    own = [row for row in buffers if row.values.get("location") == supplied_at and "batch" not in row.values]
    buffer = next(iter(buffers if len(buffers) == 1 else own), None)
    others = [(row, minimum) for row, minimum in zip(buffers, minima, strict=True) if row is not buffer]
    values: dict[str, Any] = buffer.values if buffer else {"location": supplied_at}
    both: tuple[Parameter, ...] = ("lot_size", "safety_stock")
    if others and not values.get("location"):
        link.lacks.update(dict.fromkeys(both, f"several buffers are added up; {option('site')} picks one location"))
    elif values.keys() & {"minimum_calendar", "maximum_calendar"}:
        link.lacks["safety_stock"] = "the buffer's levels follow a calendar"
    else:
        key = {"item": code, "location": values.get("location") or "", "batch": values.get("batch", "")}
        roles: dict[Role, str] = {"safety_stock": "minimum", "maximum": "maximum"}
        levels = {field: values.get(field) for field in roles.values()}
        link.records.append(Record("buffer", {name: as_written(part) for name, part in key.items()}, levels, roles))
        if elsewhere := sum(minimum for _, minimum in others):
            link.offsets["safety_stock"] = elsewhere
    if any("maximum_calendar" in row.values or row.values.get("maximum", 0) > least for row, least in others):
        link.lacks["lot_size"] = f"the maxima of several buffers are added up; {option('site')} picks one location"


def _add_operation(link: Link, recipe: Recipe) -> None:
    own = [row for row in recipe.operations if row.values["name"] not in recipe.times]
    operation, *others = [row for row in own if row.values.get("batchwindow")] or [recipe.top]
    if recipe.output.each and not others:
        key = {part: as_written(operation.values.get(part, "")) for part in ("name", "location")}
        window = {"batchwindow": _days(operation.values.get("batchwindow"))}
        link.records.append(Record("operation", key, window, {"period": "batchwindow"}))


def _add_source(link: Link, table: str, partner: str, row: Row, window: timedelta | None) -> None:
    key = {part: as_written(row.values.get(part, "")) for part in ("item", "location", partner)}
    start = row.values.get("effective_start", _EVER_SINCE)
    key["effective_start"] = "" if start == _EVER_SINCE else f"{start:%F %T}"
    values = {"batchwindow": _days(row.values.get("batchwindow", window))}
    roles: dict[Role, str] = {"period": "batchwindow"}
    if "lead_time" not in link.lacks:
        values["extra_safety_leadtime"] = _days(row.values.get("extra_safety_leadtime"))
        roles["lead_time"] = "extra_safety_leadtime"
    link.records.append(Record(table, key, values, roles))


def _days(duration: timedelta | None) -> Raw:
    return None if duration is None else duration / timedelta(1)
