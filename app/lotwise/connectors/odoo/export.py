"""Holds all the records of an Odoo export, and tells which of them belong to the plant."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from lotwise.connectors.conversions import round_up
from lotwise.connectors.draft import Draft, Remarks
from lotwise.connectors.odoo import labels
from lotwise.connectors.odoo.models import AGREEMENT, TRANSFER, WAREHOUSE
from lotwise.connectors.odoo.recognition import read_records, recognise
from lotwise.connectors.odoo.schema import OdooModel, SelectionField
from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.plant.model import MAX_PLANNED_DAYS
from lotwise.tabular.deduplication import without_repeats
from lotwise.tabular.sheets import Sheet
from lotwise.tabular.table import RecordKey, Row
from lotwise.text import some_of

Target = TypeVar("Target")

_WITH_CODE = re.compile(r"\[(.+?)\] *(.*)")
_LINKS = {"variant": "product_id", "template": "product_tmpl_id", "work_center": "workcenter_id", "bom": "bom_id"}
_FIRST_CODE = "WH"  # Odoo gives it to the first warehouse, whatever its name.
_PARTS = ("external_id", "id", "code", "display", "name")

_LOCATION_TYPE = SelectionField(labels.LOCATION_TYPES)
# These are the roots of the locations that belong to no warehouse, such as Virtual Locations, and their External IDs.
_OUTSIDE = re.compile(
    r"partners|(?=.*[ -]|partner\w).*\b(?:virtu|wirtu|partne|partenaire|socio|parceir|physi|f[ií]sic|fysiek|fizyc).*"
    r"|stock\.stock_location_(?:suppliers|customers|inter_company)"
)


class Reference(NamedTuple):
    """The IDs, code and names by which a row refers to a record."""

    external_id: str | None = None
    id: str | None = None
    code: str | None = None
    display: str | None = None
    name: str | None = None

    @classmethod
    def of(cls, row: Row, field: str = "") -> "Reference":
        """Return the reference in a field of the row, or without a field the one to the row itself."""
        keys = _keys(field)
        return _NOTHING if row.values.keys().isdisjoint(keys) else cls._make(map(row.values.get, keys))

    @property
    def ids(self) -> list[str]:
        return [each.removeprefix("__import__.") for each in (self.external_id, self.id) if each]

    @property
    def code_and_name(self) -> tuple[str | None, str | None]:
        """Return the code and the name, which a display name holds as `[CODE] Name`."""
        if match := _WITH_CODE.fullmatch(self.display or self.name or ""):
            return self.code or match[1], match[2] or None
        return self.code, self.display or self.name

    @property
    def text(self) -> str:
        return self.display or self.code or self.name or self.external_id or self.id or ""


_NOTHING = Reference()


class RecordIndex(Generic[Target]):
    """Finds records by whatever a reference has: an ID, a code, or a name."""

    def __init__(self) -> None:
        self._keyed: defaultdict[tuple[str, str], dict[int, Target]] = defaultdict(dict)

    def add(self, reference: Reference, target: Target) -> None:
        code, name = reference.code_and_name
        keys = [*(("id", each) for each in reference.ids), ("both", f"[{code}] {name}"), ("code", code), ("name", name)]
        for kind, key in [*keys, *([] if code else [("uncoded", name)])]:
            if key:
                self._keyed[kind, key][id(target)] = target

    def find(self, reference: Reference) -> list[Target]:
        """Return the records that the reference means. A record with another code never matches by its name."""
        code, name = reference.code_and_name
        both = f"[{code}] {name}" if code else None  # Two products may have one code.
        keys = [*(("id", each) for each in reference.ids), ("both", both), ("code", code), ("uncoded", name)]
        if not code:  # a bare text may be any of them, but a number is never an ID
            keys += [("code", name), ("name", name), ("id", None if (name or "").isdigit() else name)]
        found = (self._keyed.get((kind, key)) for kind, key in keys if key)
        return list(next(filter(None, found), {}).values())


class OdooExport(Remarks):
    """Holds each model's records. The plant is the company or warehouse that the import asks for, or else all.

    What `is_pulled` has every list and every field that this Odoo has, and each record's database ID.
    """

    def __init__(self, path: Path, sheets: Iterable[Sheet], draft: Draft) -> None:
        super().__init__(draft)
        self.is_pulled = draft.is_pulled
        self.records: defaultdict[OdooModel, list[Row]] = defaultdict(list)
        lists: defaultdict[tuple[OdooModel, bool], list[Row]] = defaultdict(list)
        for sheet in sheets:
            if (found := recognise(sheet)) and found.model is AGREEMENT:
                draft.mark_read(sheet)
                self.leave_out("odoo_blanket_orders", "Blanket orders, of which only the call-offs count", sheet.label)
            elif found:
                if found.by_columns:
                    what = "These are read by their columns"
                    self.assume("read_by_columns", what, f"{sheet.label} as {found.model.names[0]}")
                lists[found.model, found.holds_order_lines] += read_records(sheet, found, draft)
        draft.findings.raise_faults()
        for (model, _), records in lists.items():
            self.records[model] += without_repeats(records, _identity(model, records), draft.findings.faults)
        draft.findings.raise_faults()
        if not self.records:
            raise LotwiseError(f"{path.name} has no list that Odoo exports, such as product.template or mrp.bom.")
        self._company = self._warehouse = frozenset[str]()
        self._warehouse_count = 0
        self._choose_site()

    @property
    def is_one_of_several_warehouses(self) -> bool:
        return bool(self._warehouse) and self._warehouse_count > 1

    def is_the_warehouse(self, name: str) -> bool:
        """Return whether the import asks for the warehouse of this name or code."""
        return name in self._warehouse

    @property
    def has_chosen_warehouse(self) -> bool:
        return bool(self._warehouse)

    def has(self, model: OdooModel) -> bool:
        """Return whether the model's records are known. A pulled list that is empty says that there are none."""
        return self.is_pulled or bool(self.records[model])

    def active(self, model: OdooModel) -> Iterator[Row]:
        return filter(self.is_active, self.records[model])

    def is_active(self, record: Row) -> bool:
        today = date.today()
        values = record.values
        if is_archived(record) or not values.get("from", today) <= today <= values.get("to", today):
            self.leave_out("records_not_in_effect", "Records that are archived, or not valid today", place(record))
            return False
        return True

    def is_here(self, record: Row) -> bool:
        """Return whether the record is the plant's. One that names no company or warehouse belongs to each."""
        if other := self._other_site(record):
            self.leave_out("other_sites", "The records of other companies and warehouses", max(sorted(other), key=len))
        return not other

    def belongs(self, record: Row) -> bool:
        """Return what `is_here` does, without listing the record as left out."""
        return not self._other_site(record)

    def days(self, row: Row, field: str, default: int = 0) -> int:
        if (days := round_up(row.values.get(field, default))) > MAX_PLANNED_DAYS:
            self.fault(row, field, f"the most is {MAX_PLANNED_DAYS:,} days")
        return min(days, MAX_PLANNED_DAYS)

    def _other_site(self, record: Row) -> frozenset[str]:
        for chosen, names in ((self._company, _company), (self._warehouse, warehouse_of)):
            if chosen and (own := names(record)) and not own & chosen:
                return own
        return frozenset()

    def fault(self, row: Row, field: str, cause: str) -> None:
        self.draft.fault(row, column_of(row, field), cause)

    def _choose_site(self) -> None:
        records = [record for records in self.records.values() for record in records]
        companies = {_company(record) for record in records} - {frozenset()}
        warehouses = {warehouse_of(record) for record in records} - {frozenset()}
        warehouses |= {frozenset(filter(None, Reference.of(record))) for record in self.records[WAREHOUSE]}
        codes = {code for record in records for code in _codes_of(record)}
        codes |= {record.values["code"] for record in self.records[WAREHOUSE] if "code" in record.values}
        moves = [move for record in self.records[TRANSFER] for move in (record, *record.values.get("lines", ()))]
        codes |= {code for move in moves for end in ("source", "destination") if (code := warehouse_code(move, end))}
        warehouses |= self._pairs(warehouses, codes)
        self._warehouse_count = len({_aliases(each, warehouses) for each in warehouses})
        if site := self.draft.site:
            self._company = _site_named(site, companies)
            named = warehouses | {frozenset([code]) for code in codes}
            self._warehouse = frozenset() if self._company else _site_named(site, named)
            if not (self._company or self._warehouse):
                known = some_of(sorted(frozenset().union(*companies, *named)), 20) or "none"
                raise LotwiseError(f"There is no company or warehouse {site!r}. The export names {known}.")
        for kind, found in (("companies", companies), ("warehouses", warehouses)):
            names = sorted({max(_aliases(each, found), key=lambda name: (len(name), name)) for each in found})
            is_chosen = self._warehouse or (self._company and found is companies)
            for name in names if len(names) > 1 and not is_chosen else ():
                what = f"These {kind} are merged into one plant; {option('site')} picks one"
                self.assume("sites_merged", what, name)

    def _pairs(self, warehouses: set[frozenset[str]], codes: set[str]) -> set[frozenset[str]]:
        """Pair names, which orders have, with codes, which locations have, where no record shows both."""
        named = {names for each in warehouses if not (names := _aliases(each, warehouses)) & codes}
        bare = {code for code in codes if _aliases(frozenset([code]), warehouses) <= codes}
        pairs = [(names, code) for names in named for code in bare if code.lower() in map(str.lower, names)]
        named -= {names for names, _ in pairs}
        bare -= {code for _, code in pairs}
        site = (self.draft.site or "").lower()
        if len(named) == 1 and bare == {_FIRST_CODE}:
            pairs.append((named.pop(), _FIRST_CODE))
        elif named and bare and site in map(str.lower, bare.union(*named)):
            raise LotwiseError(
                f"The export does not show which of the warehouses {some_of(sorted(map(max, named)))} has which "
                f"of the codes {some_of(sorted(bare))}. Export stock.warehouse with name and code too."
            )
        for pair in sorted(f"{max(names)} is {code}" for names, code in pairs) if site else ():
            self.assume("odoo_warehouse_codes", "Without stock.warehouse, warehouses have these codes", pair)
        return {names | {code} for names, code in pairs}


def is_archived(record: Row) -> bool:
    """Return whether the record is archived. In a CSV file, Odoo leaves the cell of a false value empty."""
    return "active" in record.titles and not record.values.get("active")


def column_of(row: Row, field: str) -> str:
    """Return the key under which a row has, or would have, a field that may be a link."""
    keys = (field, *_keys(field))
    return next((key for within in (row.values, row.titles) for key in keys if key in within), _LINKS.get(field, field))


def has_column(row: Row, field: str) -> bool:
    """Return whether the row's list has a field, which may be a link."""
    return not row.titles.keys().isdisjoint((field, *_keys(field)))


def place(row: Row) -> str:
    return f"{row.file} row {row.number}"


def location_type(record: Row, field: str = "location") -> str:
    """Return the key of LOCATION_TYPES. Odoo also keeps quants for vendors, customers, scrap and production."""
    root, *below = (part.strip() for part in Reference.of(record, field).text.split("/"))
    is_outside = bool(_OUTSIDE.fullmatch(root.lower()))
    by_name = _LOCATION_TYPE.meaning(below[0] if is_outside and below else root)
    if by_name == "subcontractor":
        return by_name
    by_usage = _LOCATION_TYPE.meaning(record.values.get(f"{field}/usage", ""))
    return by_usage or by_name or ("outside" if is_outside else "internal")


def warehouse_code(record: Row, field: str = "location") -> str | None:
    """Return the code of the warehouse, with which the full names of its locations begin."""
    code, slash, _ = record.values.get(f"{field}/display", "").partition("/")
    return code if slash and location_type(record, field) == "internal" else None


def warehouse_of(record: Row) -> frozenset[str]:
    """Return what the record calls its warehouse. An operation type is shown as `Warehouse: Receipts`."""
    of_operation = record.values.get("picking_type/display", "").rpartition(": ")[0]
    linked = (*Reference.of(record, "warehouse"), *Reference.of(record, "picking_type/warehouse"))
    return frozenset(filter(None, (*linked, of_operation, warehouse_code(record))))


def _codes_of(record: Row) -> Iterator[str]:
    linked = (Reference.of(record, field).code for field in ("warehouse", "picking_type/warehouse"))
    return filter(None, (*linked, warehouse_code(record)))


def _identity(model: OdooModel, records: list[Row]) -> RecordKey:
    """Return the ID that all the model's files have, or else the columns that name a record."""
    files = {record.file: record.titles for record in records}.values()
    for key in ("external_id", "id"):
        if all(key in titles for titles in files):
            return RecordKey((key,))
    naming = {"external_id", "id", "company", *model.naming.split()}
    return RecordKey(
        stand_ins=tuple(dict.fromkeys(key for each in files for key in each if key.partition("/")[0] in naming))
    )


@cache
def _keys(field: str) -> tuple[str, ...]:
    return tuple(f"{field}/{part}" if field else part for part in _PARTS)


def _aliases(names: frozenset[str], found: set[frozenset[str]]) -> frozenset[str]:
    """Return all names of one site. A reordering rule may show that San Francisco is the WH of `WH/Stock`."""
    return names.union(*(each for each in found if each & names))


def _site_named(site: str, found: set[frozenset[str]]) -> frozenset[str]:
    return _aliases(frozenset(name for each in found for name in each if name.lower() == site.lower()), found)


def _company(record: Row) -> frozenset[str]:
    return frozenset(filter(None, Reference.of(record, "company")))
