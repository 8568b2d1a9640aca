"""The buffer, and the supplier, route or operation, that hold an item's parameters."""

from datetime import datetime, timedelta
from typing import Any

from lotwise.connectors.frepple.export import minutes
from lotwise.connectors.frepple.recipes import Recipe
from lotwise.connectors.frepple.site import Site
from lotwise.connectors.frepple.sources import Source
from lotwise.notices import option
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import MINUTES_PER_DAY, Parameter
from lotwise.tabular.spelling import as_written
from lotwise.tabular.table import Row

_EVER_SINCE = datetime(1971, 1, 1)


def link_of(
    code: str, site: Site, buffers: list[Row], minima: list[float], source: Source | None, window: timedelta | None
) -> Link:
    """`minima` are the buffers' own. `window` is the batching window of a source that has no such column."""
    link = Link([], {}, {})
    supplied_at = (source.top if isinstance(source, Recipe) else source).values.get("location") if source else None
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
        taken = minutes(source, "leadtime") + minutes(source, "hard_safety_leadtime")
        link.offsets["lead_time"] = taken / MINUTES_PER_DAY
        _add_source(link, "item supplier", "supplier", source, window)
    else:
        link.lacks["lead_time"] = "the export does not name the supplier"
    return link


def _add_buffer(link: Link, code: str, buffers: list[Row], minima: list[float], supplied_at: str | None) -> None:
    """Of several, the one that the source fills takes the change, and the others stay. An upload adds a missing one."""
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
