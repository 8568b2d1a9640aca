"""Makes products of Odoo's templates and variants, and converts their units of measure."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lotwise.connectors.odoo.export import OdooExport, RecordIndex, Reference, is_archived
from lotwise.connectors.odoo.models import TEMPLATE, UNIT, VARIANT
from lotwise.plant.model import COUNTED_UNITS
from lotwise.tabular.table import Row

_COUNTED = "Units"
# By its name here, then its other names. An External ID is `uom.product_uom_` and one of them.
_STANDARD_UNITS: dict[str, dict[str, float]] = {
    _COUNTED: {"Units|unit(s)|stück|einheit(en)|unité(s)|unités|unidades|stuks": 1, "Dozens|dozen|dozen(s)": 12},
    "weight": {"g|gram": 1, "kg|kgm": 1000, "t|ton": 1e6, "lb|lbs": 453.59237, "oz": 28.349523125},
    "length": {"mm|millimeter": 0.001, "cm": 0.01, "m|meter": 1, "km": 1000}
    | {"in|inch": 0.0254, "ft|foot": 0.3048, "yd|yard": 0.9144, "mi|mile": 1609.344},
    "surface": {"m²|m2|square_meter": 1, "ft²|square_foot": 0.09290304},
    "volume": {"ml|milliliter": 0.001, "L|litre|liter": 1, "m³|m3|cubic_meter": 1000}
    | {"in³|cubic_inch": 0.016387064, "ft³|cubic_foot": 28.316846592}
    | {"fl oz (US)|floz": 0.0295735295625, "qt (US)|qt": 0.946352946, "gal (US)|gal": 3.785411784},
    "time": {"Minutes|minute": 1 / 60, "Hours|hour": 1, "Days|day": 8},
}
_STANDARD_ID = re.compile(r"(?:uom|product)\.(?:product_)?uom_(.+)")
_PACK = re.compile(r"(?:\w+ of |pack_)([1-9]\d{0,8})")

_NOT_INHERITED = ("external_id", "id", "code", "display", "on_hand")


class OdooUnit(NamedTuple):
    """A unit, which is `size` times the base unit of its dimension."""

    name: str
    dimension: str
    size: float = 1.0


_KNOWN_UNITS = {name: OdooUnit(name, _COUNTED) for name in COUNTED_UNITS} | {
    name.lower(): OdooUnit(names.partition("|")[0], dimension, size)
    for dimension, units in _STANDARD_UNITS.items()
    for names, size in units.items()
    for name in names.split("|")
}
_KNOWN_UNITS |= dict.fromkeys(["unit", "units"], OdooUnit(_COUNTED, _COUNTED))


class Units:
    def __init__(self, export: OdooExport) -> None:
        self._exported = {key: row for row in export.records[UNIT] for key in _keys(Reference.of(row))}
        self._found: dict[Reference, OdooUnit] = {}

    def of(self, row: Row, field: str = "unit") -> OdooUnit | None:
        if not any(reference := Reference.of(row, field)):
            return None
        if reference not in self._found:
            self._found[reference] = _standard(reference)  # where a circle of reference units ends
            record = next(filter(None, map(self._exported.get, _keys(reference))), None)
            self._found[reference] = self._defined(record) if record else _standard(reference)
        return self._found[reference]

    def _defined(self, record: Row) -> OdooUnit:
        values = record.values
        own = _standard(Reference.of(record))
        if base := self.of(record, "of"):  # since Odoo 19
            return OdooUnit(own.name, base.dimension, base.size * (values.get("contains") or 1))
        if own.dimension in _STANDARD_UNITS or not (category := Reference.of(record, "category").text):
            return own
        return self._in_category(own, category, _size_in_category(record))

    def _in_category(self, own: OdooUnit, category: str, size: float) -> OdooUnit:
        """Return a unit of a category. Its size counts in the reference unit, which may be a standard one."""
        for other in self._exported.values():
            known = _standard(Reference.of(other))
            if Reference.of(other, "category").text == category and known.dimension in _STANDARD_UNITS:
                return OdooUnit(own.name, known.dimension, size * known.size / _size_in_category(other))
        return OdooUnit(own.name, _COUNTED if category.lower().endswith("unit") else category, size)


@dataclass(eq=False)
class OdooProduct:
    """A product variant. `item` becomes its row of `items`, unless `left_out` says why it is not planned.

    The variants of one template have the same `family`.
    """

    record: Row
    code: str
    unit: OdooUnit | None
    family: object
    left_out: str | None = None
    item: dict[str, Any] = field(default_factory=dict)


class Products:
    """The products of an export, by each of the ways in which other records name them."""

    def __init__(self, export: OdooExport) -> None:
        self._export = export
        self.units = Units(export)
        self.all: list[OdooProduct] = []
        self._indexes: dict[str, RecordIndex[OdooProduct]] = {"variant": RecordIndex(), "template": RecordIndex()}
        self._found: dict[tuple[str, Reference], list[OdooProduct]] = {}
        self._exported = bool(export.records[TEMPLATE] or export.records[VARIANT])
        self._has_variant_ids = bool(export.records[VARIANT]) or any(
            "variant_ids" in row.values or "product_product" in "".join(Reference.of(row).ids)
            for row in export.records[TEMPLATE]
        )
        templates: RecordIndex[Row] = RecordIndex()
        for template in export.records[TEMPLATE]:
            templates.add(Reference.of(template), template)
        with_variants = {id(self._add_variant(variant, templates)) for variant in export.records[VARIANT]}
        for template in (template for template in export.records[TEMPLATE] if id(template) not in with_variants):
            self._add_template(template)
        self._tell_namesakes_apart()

    def named_by(self, row: Row) -> list[OdooProduct]:
        """Return the row's variant, or else all the variants of its template, as far as the export has them."""
        kind, reference = product_reference(row)
        if (kind, reference) not in self._found:
            self._found[kind, reference] = found = self._find(kind, reference, row)
            if len(found) > 1 and (kind == "variant" or len({each.family for each in found}) > 1):
                cause = f"{len(found)} products go by {reference.text!r}; export it by External ID"
                self._export.fault(row, kind, cause)
        return self._found[kind, reference]

    def planned(self, row: Row) -> list[OdooProduct]:
        """Return the planned products of a row that can be left out, such as the sale of an unlisted product."""
        if not (found := self.named_by(row)):
            reference = product_reference(row)[1]
            if any(reference) and not self._lacks_variants(reference):
                what = f"{row.file}: the rows of products that are not in the export"
                self._export.leave_out("rows_without_item", what, reference.text)
            else:
                self.required(row)
        return [product for product in found if not product.left_out]

    def required(self, row: Row) -> list[OdooProduct]:
        """Return the products of a row that can't be left out, such as a BOM line. It is a fault if there are none."""
        if found := self.named_by(row):
            return found
        kind, reference = product_reference(row)
        cause = f"{reference.text!r} is not among the products" if any(reference) else "it needs a product"
        if self._lacks_variants(reference):
            cause += ". It is the ID of a variant, so export the product variants (product.product) too"
        self._export.fault(row, kind, cause)
        return []

    def _lacks_variants(self, reference: Reference) -> bool:
        return "product_product" in reference.text and not self._has_variant_ids

    def size(self, product: OdooProduct, row: Row, field: str = "unit") -> float:
        """Return how many of the product's unit are in one of the unit in a row's field."""
        if (unit := self.units.of(row, field)) is None:
            return 1.0
        if product.unit is None:
            product.unit = unit
            what = "A product without a unit has the first one that it is used in"
            self._export.assume("unit_from_usage", what, product.code)
        if unit.dimension != product.unit.dimension:
            cause = f"{unit.name} can't be converted to {product.unit.name}, the unit of {product.code}"
            self._export.fault(row, field, f"{cause}; export the units of measure (uom.uom) too")
        return unit.size / product.unit.size

    def _find(self, kind: str, reference: Reference, row: Row) -> list[OdooProduct]:
        """Find a product. Templates and variants are numbered apart, so a bare ID means nothing for the other kind."""
        other = self._indexes["template" if kind == "variant" else "variant"]
        numberless = reference._replace(id=None) if (reference.id or "").isdigit() else reference
        found = self._indexes[kind].find(reference) or other.find(numberless)
        if found or self._exported or not any(reference):
            return found
        self._add_template(Row(row.file, row.number, {k: v for k, v in reference._asdict().items() if v}))
        what = "No products are exported, so these have no cost or stock"
        self._export.assume("odoo_products_missing", what, self.all[-1].code)
        return self.all[-1:]

    def _add_variant(self, variant: Row, templates: RecordIndex[Row]) -> Row | None:
        """Add a variant, and return the template whose values it inherits."""
        own = Reference.of(variant)
        of_template = Reference.of(variant, "template")
        code, name = own.code_and_name
        found = templates.find(of_template) or templates.find(Reference(code=code, name=own.name or name))
        template = found[0] if len(found) == 1 else None
        if template:
            shared = {key: value for key, value in template.values.items() if key not in _NOT_INHERITED}
            variant = variant._replace(values=shared | variant.values, titles={**template.titles, **variant.titles})
        if own.name and not own.display and "attributes" in variant.values:
            values = ", ".join(tag.rpartition(": ")[2] for tag in variant.values["attributes"])
            own = own._replace(display=f"{own.name} ({values})")
        if template and not code and template.values.get("code"):
            own = own._replace(code=template.values["code"])
        product = self._add(variant, own, id(template) if template else of_template.text or own.name)
        if template and "code" in template.values and "on_hand" in template.values:  # so it has no other variant
            variant.values.setdefault("on_hand", template.values["on_hand"])
        self._indexes["variant"].add(own, product)
        for reference in (of_template, Reference.of(template) if template else Reference(code=code, name=own.name)):
            self._indexes["template"].add(reference, product)
        for each in (each for each in own.ids if not each.isdigit()):  # as a module's data names a variant's template
            self._indexes["template"].add(Reference(f"{each}_product_template"), product)
        return template

    def _add_template(self, template: Row) -> None:
        own = Reference.of(template)
        variants = [Reference.of(row) for row in template.values.get("variant_ids", ())]
        if len(variants) > 1:
            what = "Without product.product, a template's variants are one item"
            self._export.assume("odoo_variants_merged", what, own.text)
        product = self._add(template, own, id(template))
        self._indexes["template"].add(own, product)
        in_modules = [each.removesuffix("_product_template") for each in own.ids if each.endswith("_product_template")]
        for reference in (*variants, *map(Reference, in_modules)):
            self._indexes["variant"].add(reference, product)

    def _add(self, record: Row, own: Reference, family: object) -> OdooProduct:
        code, name = own.code_and_name
        if not any(own):
            self._export.fault(record, "name", "a product needs a name or an internal reference")
        product = OdooProduct(record, code or name or own.text, self.units.of(record), family)
        product.item["description"] = name
        if record.values.get("type") == "service":
            product.left_out = "Services"
        elif is_archived(record):
            product.left_out = "Archived products"
        self.all.append(product)
        return product

    def _tell_namesakes_apart(self) -> None:
        counts = Counter(product.code for product in self.all if not product.left_out)
        for product in self.all:
            if counts[product.code] > 1 and (ids := Reference.of(product.record).ids):
                what = "Products that share a code or a name have their ID added"
                self._export.assume("odoo_duplicate_codes", what, product.code)
                product.code = f"{product.code} ({ids[0]})"


def product_reference(row: Row) -> tuple[str, Reference]:
    if any(variant := Reference.of(row, "variant")):
        return "variant", variant
    template = Reference.of(row, "template")
    has_column = any(template) or any(key.startswith("template/") for key in row.titles)
    return "template" if has_column else "variant", template


def _size_in_category(record: Row) -> float:
    """Return a unit's size. `ratio` is always 1 or more, and `factor` of the unit make the reference unit."""
    values = record.values
    kind = values.get("kind", "").lower()
    if values.get("bigger") or values.get("factor"):
        return float(values.get("bigger") or 1 / values["factor"])
    ratio = float(values.get("ratio") or 1)
    return max(ratio, 1 / ratio) if kind.startswith("bigger") else min(ratio, 1 / ratio)


def _keys(reference: Reference) -> list[str]:
    return [key.lower() for key in (*reference.ids, reference.display, reference.name) if key]


def _standard(reference: Reference) -> OdooUnit:
    for key in _keys(reference):
        name = match[1] if (match := _STANDARD_ID.fullmatch(key)) else key
        if name in _KNOWN_UNITS:
            return _KNOWN_UNITS[name]
        if pack := _PACK.fullmatch(name):
            return OdooUnit(reference.display or reference.name or f"Pack of {pack[1]}", _COUNTED, int(pack[1]))
    return OdooUnit(reference.text, f"the unit {reference.text}")
