"""All the records of an export, by model, and the links between them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from typing import Generic, NamedTuple, TypeVar

from lotwise.connectors.draft import Draft, Remarks
from lotwise.connectors.odoo.recognition import recognise
from lotwise.connectors.odoo.records import read_records
from lotwise.connectors.odoo.schema import Model
from lotwise.tabular.keys import without_repeats
from lotwise.tabular.sheets import Sheet
from lotwise.tabular.table import Identity, Row

Target = TypeVar("Target")

_WITH_CODE = re.compile(r"\[(.+?)\] *(.*)")
_LINKS = {"variant": "product_id", "template": "product_tmpl_id", "work_center": "workcenter_id", "bom": "bom_id"}
_PARTS = ("external_id", "id", "code", "display", "name")


class Reference(NamedTuple):
    """All that a row says to name a record."""

    external_id: str | None = None
    id: str | None = None
    code: str | None = None
    display: str | None = None
    name: str | None = None

    @classmethod
    def of(cls, row: Row, field: str = "") -> "Reference":
        """In a field of the row, or to the row itself."""
        keys = _keys(field)
        return _NOTHING if row.values.keys().isdisjoint(keys) else cls._make(map(row.values.get, keys))

    @property
    def ids(self) -> list[str]:
        return [each.removeprefix("__import__.") for each in (self.external_id, self.id) if each]

    @property
    def code_and_name(self) -> tuple[str | None, str | None]:
        """A display name is `[CODE] Name`."""
        if match := _WITH_CODE.fullmatch(self.display or self.name or ""):
            return self.code or match[1], match[2] or None
        return self.code, self.display or self.name

    @property
    def text(self) -> str:
        return self.display or self.code or self.name or self.external_id or self.id or ""


_NOTHING = Reference()


class Index(Generic[Target]):
    """Finds records by whatever a reference has: an ID, a code, or a name."""

    def __init__(self) -> None:
        self._keyed: defaultdict[tuple[str, str], dict[int, Target]] = defaultdict(dict)

    def add(self, reference: Reference, target: Target) -> None:
        code, name = reference.code_and_name
        keys = [*(("id", each) for each in reference.ids), ("code", code), ("name", name)]
        for kind, key in [*keys, *([] if code else [("uncoded", name)])]:
            if key:
                self._keyed[kind, key][id(target)] = target

    def find(self, reference: Reference) -> list[Target]:
        """A record with another code is not the one meant, whatever its name."""
        code, name = reference.code_and_name
        keys = [*(("id", each) for each in reference.ids), ("code", code), ("uncoded", name)]
        if not code:  # a bare text may be any of them, but a number is never an ID
            keys += [("code", name), ("name", name), ("id", None if (name or "").isdigit() else name)]
        found = (self._keyed.get((kind, key)) for kind, key in keys if key)
        return list(next(filter(None, found), {}).values())


class Export(Remarks):
    def __init__(self, sheets: Iterable[Sheet], draft: Draft) -> None:
        super().__init__(draft)
        self.records: defaultdict[Model, list[Row]] = defaultdict(list)
        lists: defaultdict[tuple[Model, bool], list[Row]] = defaultdict(list)
        for sheet in sheets:
            if found := recognise(sheet):
                if found.by_columns:
                    self.assume(
                        "read_by_columns", "These are read by their columns", f"{sheet.label} as {found.model.names[0]}"
                    )
                lists[found.model, found.holds_order_lines] += read_records(sheet, found, draft)
        draft.findings.raise_faults()
        for (model, _), records in lists.items():
            self.records[model] += without_repeats(records, _identity(model, records), draft.findings.faults)
        draft.findings.raise_faults()

    def active(self, model: Model) -> Iterator[Row]:
        return filter(self.is_active, self.records[model])

    def is_active(self, record: Row) -> bool:
        today, values = date.today(), record.values
        if is_archived(record) or not values.get("from", today) <= today <= values.get("to", today):
            self.leave_out("records_not_in_effect", "Records that are archived, or not valid today", place(record))
            return False
        return True

    def fault(self, row: Row, field: str, cause: str) -> None:
        self.draft.findings.faults.append(row.fault(column_of(row, field), cause))


def _identity(model: Model, records: list[Row]) -> Identity:
    """Return the ID that all the model's files have, or else the columns that name a record."""
    files = {record.file: record.titles for record in records}.values()
    for key in ("external_id", "id"):
        if all(key in titles for titles in files):
            return Identity((key,))
    naming = {"external_id", "id", "company", *model.naming.split()}
    return Identity(
        stand_ins=tuple(dict.fromkeys(key for each in files for key in each if key.partition("/")[0] in naming))
    )


def is_archived(record: Row) -> bool:
    """In a CSV file, Odoo leaves the cell of a false value empty."""
    return "active" in record.titles and not record.values.get("active")


def column_of(row: Row, field: str) -> str:
    """The key under which a row has, or would have, a field that may be a link."""
    keys = (field, *_keys(field))
    return next((key for within in (row.values, row.titles) for key in keys if key in within), _LINKS.get(field, field))


def place(row: Row) -> str:
    return f"{row.file} row {row.number}"


@cache
def _keys(field: str) -> tuple[str, ...]:
    return tuple(f"{field}/{part}" if field else part for part in _PARTS)
