"""Products, from their templates and their variants, and the many ways in which other records name them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from lotwise.connectors.odoo.export import Export, Index, Reference, is_archived
from lotwise.connectors.odoo.models import TEMPLATE, VARIANT
from lotwise.connectors.odoo.units import Unit, Units
from lotwise.tabular.table import Row

_NOT_INHERITED = ("external_id", "id", "code", "display", "on_hand")


@dataclass(eq=False)
class Product:
    """`item` gathers its row of our `items`. `left_out` says why it gets none. Variants share a `family`."""

    record: Row
    code: str
    unit: Unit | None
    family: object
    left_out: str | None = None
    item: dict[str, Any] = field(default_factory=dict)


class Products:
    def __init__(self, export: Export) -> None:
        self._export, self.units = export, Units(export)
        self.all: list[Product] = []
        self._indexes: dict[str, Index[Product]] = {"variant": Index(), "template": Index()}
        self._found: dict[tuple[str, Reference], list[Product]] = {}
        self._exported = bool(export.records[TEMPLATE] or export.records[VARIANT])
        self._has_variant_ids = bool(export.records[VARIANT]) or any(
            "variant_ids" in row.values or "product_product" in "".join(Reference.of(row).ids)
            for row in export.records[TEMPLATE]
        )
        templates: Index[Row] = Index()
        for template in export.records[TEMPLATE]:
            templates.add(Reference.of(template), template)
        with_variants = {id(self._add_variant(variant, templates)) for variant in export.records[VARIANT]}
        for template in (template for template in export.records[TEMPLATE] if id(template) not in with_variants):
            self._add_template(template)
        self._tell_namesakes_apart()

    def named_by(self, row: Row) -> list[Product]:
        """The row's variant, or else all the variants of its template. None, if they are not in the export."""
        kind, reference = product_reference(row)
        if (kind, reference) not in self._found:
            self._found[kind, reference] = found = self._find(kind, reference, row)
            if len(found) > 1 and (kind == "variant" or len({each.family for each in found}) > 1):
                self._export.fault(
                    row, kind, f"{len(found)} products go by {reference.text!r}; export it by External ID"
                )
        return self._found[kind, reference]

    def planned(self, row: Row) -> list[Product]:
        """For a row that can be done without, such as the sale of a product that is no longer listed."""
        if not (found := self.named_by(row)):
            reference = product_reference(row)[1]
            if any(reference) and not self._lacks_variants(reference):
                what = f"{row.file}: the rows of products that are not in the export"
                self._export.leave_out("rows_without_item", what, reference.text)
            else:
                self.required(row)
        return [product for product in found if not product.left_out]

    def required(self, row: Row) -> list[Product]:
        """For a row without whose product the plant would be wrong."""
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

    def size(self, product: Product, row: Row, field: str = "unit") -> float:
        """Of the unit in a row's field, in the product's unit."""
        if (unit := self.units.of(row, field)) is None:
            return 1.0
        if product.unit is None:
            product.unit = unit
            self._export.assume(
                "unit_from_usage", "A product without a unit has the first one that it is used in", product.code
            )
        if unit.dimension != product.unit.dimension:
            cause = f"{unit.name} can't be converted to {product.unit.name}, the unit of {product.code}"
            self._export.fault(row, field, f"{cause}; export the units of measure (uom.uom) too")
        return unit.size / product.unit.size

    def _find(self, kind: str, reference: Reference, row: Row) -> list[Product]:
        """Templates and variants are numbered apart, so a bare ID means nothing for the other kind."""
        other = self._indexes["template" if kind == "variant" else "variant"]
        numberless = reference._replace(id=None) if (reference.id or "").isdigit() else reference
        found = self._indexes[kind].find(reference) or other.find(numberless)
        if found or self._exported or not any(reference):
            return found
        self._add_template(Row(row.file, row.number, {k: v for k, v in reference._asdict().items() if v}))
        self._export.assume(
            "odoo_products_missing", "No products are exported, so these have no cost or stock", self.all[-1].code
        )
        return self.all[-1:]

    def _add_variant(self, variant: Row, templates: Index[Row]) -> Row | None:
        """Returns its template, whose values it inherits."""
        own, of_template = Reference.of(variant), Reference.of(variant, "template")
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
            self._export.assume(
                "odoo_variants_merged", "Without product.product, a template's variants are one item", own.text
            )
        product = self._add(template, own, id(template))
        self._indexes["template"].add(own, product)
        in_modules = [each.removesuffix("_product_template") for each in own.ids if each.endswith("_product_template")]
        for reference in (*variants, *map(Reference, in_modules)):
            self._indexes["variant"].add(reference, product)

    def _add(self, record: Row, own: Reference, family: object) -> Product:
        code, name = own.code_and_name
        if not any(own):
            self._export.fault(record, "name", "a product needs a name or an internal reference")
        product = Product(record, code or name or own.text, self.units.of(record), family, item={"description": name})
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
                self._export.assume(
                    "odoo_duplicate_codes", "Products that share a code or a name have their ID added", product.code
                )
                product.code = f"{product.code} ({ids[0]})"


def product_reference(row: Row) -> tuple[str, Reference]:
    if any(variant := Reference.of(row, "variant")):
        return "variant", variant
    template = Reference.of(row, "template")
    has_column = any(template) or any(key.startswith("template/") for key in row.titles)
    return "template" if has_column else "variant", template


def by_product(export: Export, products: Products, rows: list[Row], lines: str) -> dict[Product, list[Row]]:
    """Of a model that is exported on its own, or else as the products' `lines`."""
    groups = defaultdict(list)
    for row in rows:
        for product in products.planned(row):
            groups[product].append(row)
    own = {product: product.record.values.get(lines, []) for product in products.all}
    return {product: list(filter(export.is_active, each)) for product, each in (own | groups).items()}
