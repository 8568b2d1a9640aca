"""Carries lines into a running ERP: reads their fields, writes those that nobody has changed, and reads them back."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from msgspec.structs import replace

from lotwise.connectors.api.base import Call, Current, ErpApi
from lotwise.connectors.api.http import RefusedError
from lotwise.connectors.connector import RecordUpdate
from lotwise.plant.links import Raw, Record, RecordId
from lotwise.plant.policy import LEVEL_PARAMETERS, Change
from lotwise.store.decisions import ChangeLine
from lotwise.text import tidy

# A line is `changed` if someone has set another value in the ERP, and `refused` if the ERP would not take it.
State = Literal["waiting", "arrived", "changed", "refused"]
Fields = dict[RecordId, dict[str, Raw]]


@dataclass(eq=False)
class Delivery:
    """A line on its way. Each of its `updates` has a record with the values that are expected there, and the new ones.

    `found` is the parameter's value in the ERP, if someone has changed it.
    """

    line: ChangeLine
    change: Change
    updates: list[RecordUpdate]
    state: State = "waiting"
    cause: str = ""
    found: float | None = None

    def reversed(self) -> "Delivery":
        """Return the delivery that puts the old values back."""
        old = self.change
        change = Change(old.item, old.parameter, old.new_value, old.old_value, old.new_rule, old.old_rule)
        updates = [
            RecordUpdate(item, replace(record, values=record.values | new), {name: record.values[name] for name in new})
            for item, record, new in self.updates
        ]
        return Delivery(self.line, change, updates)

    def stop(self, state: State, cause: str) -> None:
        self.state = state
        self.cause = cause


class Courier:
    """Moves deliveries on from `waiting`. The lines of one record are written together, since an ERP checks them so."""

    def __init__(self, api: ErpApi, deliveries: Sequence[Delivery]) -> None:
        self._api = api
        self.deliveries = deliveries
        self.sent: list[Call] = []
        self._records: dict[RecordId, Record] = {}
        self._lines: defaultdict[RecordId, list[tuple[Delivery, RecordUpdate]]] = defaultdict(list)
        self._current: dict[RecordId, Current] = {}
        for delivery in deliveries:
            for update in delivery.updates:
                # The lines that are undone together each know only their own new values.
                known = self._records.get(update.record.id, update.record)
                expected = {name: update.record.values[name] for name in _moved(update)}
                self._records[known.id] = replace(known, values=known.values | expected)
                self._lines[known.id].append((delivery, update))

    def survey(self) -> list[Call]:
        """Read every record, and return the calls that would be sent."""
        for key in self._records:
            try:
                self._api.http.retried(partial(self._read, key))
                self._call(key)  # only to meet a refusal, since a later record may still stop one of its lines
            except RefusedError as error:
                self._refuse(key, error)
        return list(filter(None, map(self._call, self._records)))

    def deliver(self) -> None:
        """Write record by record. After an error that is no refusal, the states still tell what has arrived."""
        for key in self._records:
            try:
                if self._waiting(key):
                    self._api.http.retried(partial(self._write, key))
            except RefusedError as error:
                self._refuse(key, error)

    def having(self, *states: State) -> list[Delivery]:
        return [delivery for delivery in self.deliveries if delivery.state in states]

    def edited(self) -> Fields:
        return {key: fields for key in self._current if (fields := self._edited_in(key))}

    def _edited_in(self, key: RecordId) -> dict[str, Raw]:
        """Return the fields that, when they were last read, held neither what was expected nor a line's new value."""
        new = _new_values(update for _, update in self._lines[key])
        now = self._current[key].values
        return {
            name: now[name]
            for name, old in self._records[key].values.items()
            if not (_same(now[name], old) or _same(now[name], new.get(name, old)))
        }

    def _write(self, key: RecordId) -> None:
        """Make one attempt. It reads first, since the last one's write may have arrived though its answer did not."""
        self._read(key)
        if call := self._call(key):
            self._api.send(call)
            self.sent.append(call)
            self._read(key, is_written=True)

    def _read(self, key: RecordId, *, is_written: bool = False) -> None:
        record = self._records[key]
        if (current := self._api.read(record)) is None:
            for delivery, _ in self._waiting(key):
                delivery.stop("changed", f"its record is gone from {self._api.label}")
            return
        self._current[key] = current
        for delivery, update in self._waiting(key):
            if is_written:
                self._check_written(delivery, update, current)
            else:
                self._check_unchanged(delivery, update, current)
        self._check_levels(key, current)
        for delivery, _ in self._waiting(key):
            if all(self._holds(update, is_written=is_written) for update in delivery.updates):
                delivery.state = "arrived"

    def _check_unchanged(self, delivery: Delivery, update: RecordUpdate, current: Current) -> None:
        expected = self._records[update.record.id].values
        for name, new in update.values.items():
            if not (_same(now := current.values[name], expected[name]) or _same(now, new)):
                said = f"someone has changed {name} in {self._api.label} from {_spelt(expected[name])} to {_spelt(now)}"
                delivery.stop("changed", said)
        if delivery.state == "changed":
            delivery.found = _parameter_in(current, delivery, update)

    def _check_written(self, delivery: Delivery, update: RecordUpdate, current: Current) -> None:
        label = self._api.label
        for name, new in update.values.items():
            if _same(now := current.values[name], new):
                continue
            if _same(now, update.record.values[name]):
                delivery.stop("refused", f"{label} took the call, but {name} is still {_spelt(now)}")
            else:
                delivery.stop("changed", f"{label} has made {_spelt(now)} of the {_spelt(new)} that {name} was given")
                delivery.found = _parameter_in(current, delivery, update)
                update.values[name] = now  # so that it can be undone

    def _check_levels(self, key: RecordId, current: Current) -> None:
        """Hold back a level that would cross the other one, which someone has changed."""
        record = self._records[key]
        fields = {role: record.roles[role] for role in LEVEL_PARAMETERS if role in record.roles}
        if "max_stock" not in fields or self._edited_in(key).keys().isdisjoint(fields.values()):
            return
        values = {**current.values, **_new_values(update for _, update in self._waiting(key))}
        levels = {role: float(values[name] or 0) for role, name in fields.items()}
        maximum = levels["max_stock"]
        if (maximum or record.amount("max_stock")) and maximum < max(levels.values()):
            for delivery, _ in self._waiting(key):
                if delivery.change.parameter in LEVEL_PARAMETERS:
                    delivery.stop("changed", f"the maximum in {self._api.label} would then lie below the minimum")

    def _holds(self, update: RecordUpdate, *, is_written: bool = False) -> bool:
        """Return whether the record had the new values when last read. To some ERPs, an empty field is not 0."""
        if (current := self._current.get(update.record.id)) is None:
            return False
        pairs = [(current.values[name], new) for name, new in update.values.items()]
        is_told_by_value = is_written or any(_moved(update))
        return all(_same(now, new) and (is_told_by_value or (now is None) == (new is None)) for now, new in pairs)

    def _call(self, key: RecordId) -> Call | None:
        updates = [update for _, update in self._waiting(key)]
        if all(map(self._holds, updates)):
            return None
        return self._api.call_to_write(self._records[key], _new_values(updates), self._current[key])

    def _waiting(self, key: RecordId) -> list[tuple[Delivery, RecordUpdate]]:
        return [(delivery, update) for delivery, update in self._lines[key] if delivery.state == "waiting"]

    def _refuse(self, key: RecordId, error: RefusedError) -> None:
        for delivery, _ in self._waiting(key):
            delivery.stop("refused", str(error).removesuffix("."))


def written_by(deliveries: Iterable[Delivery]) -> Fields:
    fields: Fields = defaultdict(dict)
    for update in (update for delivery in deliveries for update in delivery.updates):
        fields[update.record.id] |= update.values
    return fields


def _new_values(updates: Iterable[RecordUpdate]) -> dict[str, Raw]:
    return {name: value for update in updates for name, value in update.values.items()}


def _moved(update: RecordUpdate) -> Iterator[str]:
    return (name for name, new in update.values.items() if not _same(update.record.values[name], new))


def _parameter_in(current: Current, delivery: Delivery, update: RecordUpdate) -> float | None:
    """Return the parameter's value in the ERP, if a single field with a number holds it."""
    change = delivery.change
    roles: Mapping[str, str] = {str(role): name for role, name in update.record.roles.items()}
    name = roles.get("lot" if change.parameter == "lot_size" and not change.new_rule else change.parameter, "")
    if name not in update.values:
        return None
    return tidy(change.new_value + float(current.values[name] or 0) - float(update.values[name] or 0))


def _same(one: Raw, other: Raw) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return (one or None) == (other or None)
    return math.isclose(one or 0, other or 0, rel_tol=1e-9, abs_tol=1e-7)


def _spelt(value: Raw) -> str:
    return str(tidy(value)) if isinstance(value, int | float) else value or "nothing"
