"""Which of Odoo's models a sheet holds."""

import re
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from lotwise.connectors.odoo.models import BOM, BOM_LINE, OPERATION, QUANT, RULE, TEMPLATE, UNIT, VARIANT, VENDOR
from lotwise.connectors.odoo.order_models import PRODUCTION, PURCHASE, SALE
from lotwise.connectors.odoo.schema import Model
from lotwise.connectors.odoo.shop_models import ATTENDANCE, CALENDAR, LEAVE, WORK_CENTER
from lotwise.errors import LotwiseError
from lotwise.tabular.cells import plain
from lotwise.tabular.sheets import Sheet

MODELS = (
    *(TEMPLATE, VARIANT, UNIT, BOM, BOM_LINE, OPERATION, WORK_CENTER, CALENDAR, ATTENDANCE, LEAVE),
    *(RULE, VENDOR, QUANT, SALE, PURCHASE, PRODUCTION),
)
_HEADER_WITHIN = 20
_TECHNICAL_NAME = re.compile(r"\(([a-z_]+(?:\.[a-z_]+)+)\)")
_NAMED = {plain(name): model for model in MODELS for name in model.names}
_TECHNICAL = {"saleorderline", "purchaseorderline", *(plain(model.names[0]) for model in MODELS)}
_ONLY_IN_ODOO = re.compile(
    r"default_code|internal reference|external id|standard_price|product_(?:tmpl_id|min_qty|uom_qty)\b.*|bom type"
    r"|(?:bom_line_ids|bom lines|order_line|order lines|product_id)/.+"
)


class Recognised(NamedTuple):
    model: Model
    titles: list[str]
    by_columns: bool = False

    @property
    def holds_order_lines(self) -> bool:
        """Orders and their lines are one model here, and two in Odoo, each with IDs of its own."""
        own = (column.key for column in self.model.columns(self.titles).values() if not column.lines)
        return "order" in self.model.fields and "quantity" in own


def is_from_odoo(sheet: Sheet) -> bool:
    """Other ERPs have purchase orders too."""
    if (found := recognise(sheet)) is None:
        return False
    name = match[1] if (match := _TECHNICAL_NAME.search(sheet.name)) else sheet.name
    by_name = plain(name) in _TECHNICAL and (not plain(name).startswith(("sale", "purchase")) or "." in name)
    return by_name or any(_ONLY_IN_ODOO.fullmatch(title.lower()) for title in found.titles)


def recognise(sheet: Sheet) -> Recognised | None:
    """Odoo names a file `Product (product.template)`. A name that someone gave it counts for less."""
    if match := _TECHNICAL_NAME.search(sheet.name):
        if (model := _NAMED.get(plain(match[1]))) is None:
            return None
        return _best([model], _head(sheet)) or Recognised(model, [])
    name, head = plain(sheet.name).rstrip("0123456789"), _head(sheet)
    named = _NAMED.get(name) or _NAMED.get(name.removesuffix("s"))
    if named and (name in _TECHNICAL or not head):
        return _best([named], head) or Recognised(named, [])
    by_name = _best([named], head) if named else None
    told = (_best([model for model in MODELS if model.is_told_by(titles)], [titles]) for titles in head)
    best = max(filter(None, [by_name, *told]), key=_known_columns, default=None)
    return best._replace(by_columns=best.model is not named) if best else None


def _best(models: list[Model], head: list[list[str]]) -> Recognised | None:
    found = (Recognised(model, titles) for titles in head for model in models)
    return max(filter(_known_columns, found), key=_known_columns, default=None)


def _known_columns(found: Recognised) -> int:
    return len(found.model.columns(found.titles))


def _head(sheet: Sheet) -> list[list[str]]:
    """The rows that may be its header."""
    head: list[list[str]] = []
    for separator in sheet.separators:
        with suppress(LotwiseError):  # said when the sheet is read
            head.extend([cell[:200] for cell in cells] for _, cells in islice(sheet.rows(separator), _HEADER_WITHIN))
    return head
