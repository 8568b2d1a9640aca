"""Maps the titles of Odoo's columns to fields, and declares the fields that several models share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from lotwise.plant.model import WEEKDAYS
from lotwise.tabular.cells import SIGNED, Cell, Choice, Code, Date, Flag, Number, TimeOfDay, plain
from lotwise.tabular.notation import Notation
from lotwise.tabular.sources import Holds

_NAMING = ("id", "externalid", "name", "displayname", "route")
_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class OdooName(Code):
    """A cell with a name, in which Odoo writes False where there is none."""

    def parse(self, text: str, notation: Notation) -> Any:
        return None if text in ("False", "FALSE", "no") else super().parse(" ".join(text.split()), notation)


class Tags(Cell):
    """A many2many field. Its values are separated by commas, or go on in the rows below."""

    def parse(self, text: str, notation: Notation) -> Any:
        return tuple(tag.strip() for tag in text.split(",") if tag.strip() not in ("", "False", "FALSE", "no")) or None


class OdooField(NamedTuple):
    """A field. `titles` has its technical names and its labels. With a `target`, it links to other records."""

    titles: tuple[str, ...]
    cell: Cell
    target: "OdooModel | None" = None
    many: bool = False


class ColumnPath(NamedTuple):
    """The field that a column holds, such as `product/code`. With `lines`, it is of that field's child records."""

    key: str
    cell: Cell
    lines: str | None = None


def field(cell: Cell, *titles: str) -> OdooField:
    return OdooField(titles, cell)


def link(target: "OdooModel", *titles: str) -> OdooField:
    return OdooField(titles, OdooName(), target)


def lines(target: "OdooModel", *titles: str) -> OdooField:
    return OdooField(titles, OdooName(), target, many=True)


_ON_EVERY_RECORD = {
    "external_id": field(OdooName(), "External ID"),
    "id": field(OdooName(), "id"),
    "display": field(OdooName(), "display_name"),
    "name": field(OdooName(), "name"),
    "active": field(Flag(), "active"),
}


@dataclass(frozen=True, eq=False)
class OdooModel:
    """A model. A sheet is of it by one of its `names`, or by having one of the sets of fields in `telling`.

    The fields in `naming` tell its records apart in an export without their IDs.
    """

    names: tuple[str, ...]
    fields: Mapping[str, OdooField]
    telling: tuple[str, ...] = ()
    naming: str = "name display"
    holds: Holds = "master"

    @cached_property
    def _titled(self) -> dict[str, tuple[str, OdooField]]:
        fields = {**_ON_EVERY_RECORD, **self.fields}
        return {plain(title): (key, each) for key, each in fields.items() for title in each.titles}

    def column(self, title: str) -> ColumnPath | None:
        first, _, rest = title.replace(":", "/").partition("/")
        if plain(first) not in self._titled:
            return None
        key, found = self._titled[plain(first)]
        if found.target is None:
            is_whole = not rest or (isinstance(found.cell, Tags) and plain(rest) in _NAMING)
            return ColumnPath(key, found.cell) if is_whole else None
        inner = found.target.column(rest) if rest else ColumnPath("display", found.cell)
        if inner is None or inner.lines:
            return None
        return inner._replace(lines=key) if found.many else inner._replace(key=f"{key}/{inner.key}")

    def columns(self, titles: list[str]) -> dict[str, ColumnPath]:
        """Return the field of each title. Of two titles for one field, the first is read."""
        found: dict[tuple[str | None, str], tuple[str, ColumnPath]] = {}
        for title in titles:
            if column := self.column(title):
                found.setdefault((column.lines, column.key), (title, column))
        return dict(found.values())

    def is_told_by(self, titles: list[str]) -> bool:
        keys = {column.lines or column.key.partition("/")[0] for column in self.columns(titles).values()}
        return any(keys >= set(fields.split()) for fields in self.telling)


class SelectionField(Choice):
    """A cell with a selection's key or label, which is read as what it means here."""

    def __init__(self, **spellings: str) -> None:
        self._spellings = {plain(each): (each, key) for key, all_ in spellings.items() for each in all_.split("|")}

    def parse(self, text: str, notation: Notation) -> Any:
        if plain(text) not in self._spellings and OdooName().parse(text, notation):
            raise ValueError(f"it must be one of {', '.join(each for each, _ in self._spellings.values())}")
        return self._spellings.get(plain(text), (None, None))[1]


class Hour(Number):
    def parse(self, text: str, notation: Notation) -> float:
        if ":" not in text:
            return super().parse(text, notation)
        at = TimeOfDay().parse(text, notation)
        return at.hour + at.minute / 60


class _OdooDate(Date):
    blanks = Date.blanks | {"false", "no"}


DATE = _OdooDate()
MINUTES = Number(seconds=60)
DAYS = Number(seconds=86400, is_parameter=True)
WEEKDAY = SelectionField(**{day: f"{at}|{_DAY_NAMES[at]}|{day}" for at, day in enumerate(WEEKDAYS)})
PRODUCT_TYPE = SelectionField(
    storable="product|Storable Product|Storable",
    consumable="Consumable",
    goods="consu|Goods",
    service="service|combo|event|Event Ticket|Event Booth|course|gift|Gift Card|booking_fees",
)
BOM_TYPE = SelectionField(
    normal="normal|Manufacture this product|Manufacture", kit="phantom|Kit", subcontract="subcontract|Subcontracting"
)
STATE = SelectionField(
    draft="draft|sent|to approve|Quotation|Quotation Sent|RFQ|RFQ Sent",
    confirmed="sale|purchase|confirmed|planned|progress|to_close|Sales Order|Sale Order|Purchase Order|In Progress",
    done="done|Locked",
    cancelled="cancel|Cancelled|Canceled",
)
DELIVERY = SelectionField(
    full="full|Fully Delivered|Fully Received",
    partial="partial|started|pending|Partially Delivered|Partially Received|Not Delivered|Not Received",
)

NAMED = OdooModel((), {})
PRODUCT = OdooModel((), {"code": field(OdooName(), "default_code", "Internal Reference", "Reference")})
CODED = OdooModel((), {"code": field(OdooName(), "code", "Short Name")})
_LOCATION = OdooModel(
    (),
    {
        "usage": field(OdooName(), "usage", "Location Type"),
        "display": field(OdooName(), "complete_name", "display_name", "Full Location Name"),
    },
)

COMPANY = {"company": link(NAMED, "company_id", "Company")}
PLACE = COMPANY | {
    "warehouse": link(CODED, "warehouse_id", "Warehouse"),
    "location": link(_LOCATION, "location_id", "Location", "location_dest_id", "Finished Products Location"),
}
IN_UNIT = {
    "unit": link(
        NAMED, "product_uom_id", "product_uom", "uom_id", "Unit of Measure", "Product Unit of Measure", "Unit", "UoM"
    )
}
OF_VARIANT = {"variant": link(PRODUCT, "product_id", "Product", "Product Variant", "Component", "By-product")}
OF_TEMPLATE = {"template": link(PRODUCT, "product_tmpl_id", "product_template_id", "Product Template")}
OF_PRODUCT = OF_VARIANT | OF_TEMPLATE
SEQUENCE = {"sequence": field(SIGNED, "sequence")}
QUANTITY = {"quantity": field(SIGNED, "product_qty", "Quantity")}
FOR_VARIANTS = {"variants": field(Tags(), "bom_product_template_attribute_value_ids", "Apply on Variants")}
VALID = {
    "from": field(DATE, "date_start", "date_from", "Start Date", "Starting Date"),
    "to": field(DATE, "date_end", "date_to", "End Date"),
}
