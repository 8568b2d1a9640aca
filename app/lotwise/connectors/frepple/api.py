"""Tests the connection to a running frePPLe, pulls from it, and reads and writes its records."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from lotwise.connectors.api.base import Access, Call, Current, ErpApi, Lack, Pulled
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import Http, RefusedError
from lotwise.connectors.frepple import FreppleConnector
from lotwise.connectors.frepple.duration import Duration, spell_duration
from lotwise.connectors.frepple.links import DURATIONS, start_in_key
from lotwise.connectors.frepple.lots import SUPPLIERS_WINDOW
from lotwise.connectors.frepple.pull import FrepplePull, tables_to_pull
from lotwise.connectors.frepple.rest import NO_UPDATES, ApiDescription, Fields, FreppleRest, UnknownNameError, key_field
from lotwise.plant.links import Raw, Record
from lotwise.tabular.notation import Notation

# The API lists the right to change a record as PUT, and that to add one as POST.
_TO_PUSH = (
    ("buffer", "PUT", "change"),
    ("buffer", "POST", "add"),
    ("itemsupplier", "PUT", "change"),
    ("itemdistribution", "PUT", "change"),
    ("operation", "PUT", "change"),
)


class FreppleApi(ErpApi):
    """frePPLe has no locking. The version of a `Current` is its record's key, or None for a buffer to be added."""

    def __init__(self, endpoint: Endpoint, http: Http) -> None:
        super().__init__(endpoint, http)
        self._rest = FreppleRest(endpoint, http)

    def test(self) -> Access:
        rest = self._rest
        with suppress(RefusedError):  # Only such a call tells what is wrong with the secret or the address.
            rest.records("parameter")
        described = {table: self._describe(table) for table in tables_to_pull(rest.about)}
        lacks = [
            Lack("right", table, "pull", f"The user may not view {table}.")
            for table, description in described.items()
            if description is None
        ]
        lacks += _lacks_to_push(described)
        if not rest.about.has_forecasts:
            lacks.append(Lack("module", "forecast", None, "The app forecast is not installed, so no forecast is read."))
        return Access(self.http.quoted(rest.about.version), lacks)

    def pull(self, mark: Any) -> Pulled:
        return FrepplePull(self._rest, mark, has_site=bool(self.endpoint.site)).run()

    def read(self, record: Record) -> Current | None:
        table = _table(record)
        field = "name" if table == "operation" else "item"
        try:
            listed = self._rest.records(table, **{field: record.key[field]})
        except UnknownNameError:
            return None
        found = [each for each in listed if all(_key_part(each, name) == part for name, part in record.key.items())]
        if len(found) > 1:
            raise RefusedError(f"frePPLe has {len(found)} records of {table} with the same key.")
        if not found:
            return Current(dict.fromkeys(record.values)) if table == "buffer" else None
        return Current({name: _value(table, found[0], name) for name in record.values}, found[0][key_field(table)])

    def call_to_write(self, record: Record, values: Mapping[str, Raw], current: Current) -> Call:
        table = _table(record)
        path = self._rest.path(table)
        body = {name: _spelt(name, value) for name, value in values.items()}
        if current.version is None:
            return Call("POST", path, {**record.key, **current.values, **body})
        if table == "operation":  # A name goes in the body, since a web server may refuse a slash in a path.
            return Call("PATCH", path, [{"name": current.version, **body}])
        return Call("PATCH", f"{path}{current.version}/", body)

    def send(self, call: Call) -> None:
        self._rest.write(call)

    def _describe(self, table: str) -> ApiDescription | None:
        try:
            return self._rest.describe(table)
        except RefusedError:
            return None


def _lacks_to_push(described: Mapping[str, ApiDescription | None]) -> Iterator[Lack]:
    if any(each and each.takes_no_updates for each in described.values()):
        yield Lack("module", "REST API", "push", f"{NO_UPDATES}.")
        return
    for table, action, right in _TO_PUSH:
        if (description := described[table]) and action not in description.actions:
            yield Lack("right", table, "push", f"The user may not {right} {table}.")


def _table(record: Record) -> str:
    return record.table.replace(" ", "")


def _key_part(fields: Fields, name: str) -> str:
    value: str = fields[name] or ""
    return value and start_in_key(datetime.fromisoformat(value)) if name == "effective_start" else value


def _value(table: str, fields: Fields, name: str) -> Raw:
    """Return a field as a link has it: a duration in days, and a purchase's blank batching window as the default."""
    if (text := fields.get(name)) is None:
        return SUPPLIERS_WINDOW / timedelta(1) if name == "batchwindow" and table != "operation" else None
    if name not in DURATIONS:
        return float(text)
    try:
        duration = Duration().parse(text, Notation("point"))
    except ValueError:
        raise RefusedError(f"The {name} of this {table} in frePPLe is negative or too long.") from None
    return duration / timedelta(1) if isinstance(duration, timedelta) else duration


def _spelt(name: str, value: Raw) -> Raw:
    if value is None:
        return None
    return spell_duration(float(value)) if name in DURATIONS else round(float(value), FreppleConnector.decimals)
