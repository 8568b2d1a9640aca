"""The kinds of value and the fields that several of Odoo's models share."""

from typing import Any

from lotwise.connectors.odoo.schema import Model, Name, Tags, field, link
from lotwise.plant.model import WEEKDAYS
from lotwise.tabular.cells import SIGNED, Choice, Date, Number, TimeOfDay, plain
from lotwise.tabular.notation import Notation


class Selection(Choice):
    """Takes a key or a label, and gives what it means here."""

    def __init__(self, **spellings: str) -> None:
        self._spellings = {plain(each): (each, key) for key, all_ in spellings.items() for each in all_.split("|")}

    def parse(self, text: str, notation: Notation) -> Any:
        if plain(text) not in self._spellings and Name().parse(text, notation):
            raise ValueError(f"it must be one of {', '.join(each for each, _ in self._spellings.values())}")
        return self._spellings.get(plain(text), (None, None))[1]


class Hour(Number):
    def parse(self, text: str, notation: Notation) -> float:
        if ":" not in text:
            return super().parse(text, notation)
        at = TimeOfDay().parse(text, notation)
        return at.hour + at.minute / 60


class _Date(Date):
    blanks = Date.blanks | {"false", "no"}


DATE, MINUTES, DAYS = _Date(), Number(seconds=60), Number(seconds=86400, is_parameter=True)
_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAY = Selection(**{day: f"{at}|{_DAY_NAMES[at]}|{day}" for at, day in enumerate(WEEKDAYS)})
PRODUCT_TYPE = Selection(
    storable="product|Storable Product|Storable",
    consumable="Consumable",
    goods="consu|Goods",
    service="service|combo|event|Event Ticket|Event Booth|course|gift|Gift Card|booking_fees",
)
BOM_TYPE = Selection(
    normal="normal|Manufacture this product|Manufacture", kit="phantom|Kit", subcontract="subcontract|Subcontracting"
)
STATE = Selection(
    draft="draft|sent|to approve|Quotation|Quotation Sent|RFQ|RFQ Sent",
    confirmed="sale|purchase|confirmed|planned|progress|to_close|Sales Order|Sale Order|Purchase Order|In Progress",
    done="done|Locked",
    cancelled="cancel|Cancelled|Canceled",
)
DELIVERY = Selection(
    full="full|Fully Delivered|Fully Received",
    partial="partial|started|pending|Partially Delivered|Partially Received|Not Delivered|Not Received",
)

NAMED = Model((), {})
PRODUCT = Model((), {"code": field(Name(), "default_code", "Internal Reference", "Reference")})
CODED = Model((), {"code": field(Name(), "code", "Short Name")})
_LOCATION = Model(
    (),
    {
        "usage": field(Name(), "usage", "Location Type"),
        "display": field(Name(), "complete_name", "display_name", "Full Location Name"),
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
