"""Products and BOMs, with each field's technical names and English labels from Odoo 14 to 19."""

from lotwise.connectors.odoo.fields import (
    BOM_TYPE,
    CODED,
    COMPANY,
    DAYS,
    FOR_VARIANTS,
    IN_UNIT,
    MINUTES,
    NAMED,
    OF_PRODUCT,
    OF_TEMPLATE,
    OF_VARIANT,
    PLACE,
    PRODUCT,
    PRODUCT_TYPE,
    QUANTITY,
    SEQUENCE,
    VALID,
)
from lotwise.connectors.odoo.schema import Model, Name, Tags, field, lines, link
from lotwise.tabular.cells import AMOUNT, PARAMETER, SIGNED, SIGNED_PARAMETER, Cell, Flag

UNIT = Model(
    ("uom.uom", "unit of measure", "units of measure", "uom"),
    {
        "category": link(NAMED, "category_id", "Category"),
        "kind": field(Cell(), "uom_type", "Type"),
        "factor": field(AMOUNT, "factor"),
        "bigger": field(AMOUNT, "factor_inv", "Bigger Ratio"),
        "ratio": field(AMOUNT, "ratio", "Combined Ratio"),
        "contains": field(AMOUNT, "relative_factor", "Contains"),
        "of": link(NAMED, "relative_uom_id", "Reference Unit"),
    },
    ("name contains", "name category factor", "name category ratio", "name category bigger"),
)
VENDOR = Model(
    ("product.supplierinfo", "supplierinfo", "vendor pricelist", "supplier pricelist", "vendor"),
    OF_PRODUCT
    | COMPANY
    | IN_UNIT
    | SEQUENCE
    | VALID
    | {
        "vendor": link(NAMED, "partner_id", "name", "Vendor"),
        "delay": field(DAYS, "delay", "Delivery Lead Time", "Lead Time"),
        "least": field(PARAMETER, "min_qty", "Quantity", "Minimal Quantity", "Min Quantity"),
        "price": field(AMOUNT, "price", "Unit Price"),
        "currency": link(NAMED, "currency_id", "Currency"),
    },
    ("template delay", "variant delay", "template vendor price"),
    "template variant vendor least from",
)
RULE = Model(
    ("stock.warehouse.orderpoint", "orderpoint", "reordering rule", "minimum inventory rule", "replenishment"),
    OF_PRODUCT
    | PLACE
    | {
        "min": field(SIGNED_PARAMETER, "product_min_qty", "Min Quantity", "Minimum Quantity", "Min"),
        "max": field(SIGNED_PARAMETER, "product_max_qty", "Max Quantity", "Maximum Quantity", "Max"),
        "multiple": field(PARAMETER, "qty_multiple", "Multiple Quantity", "Qty Multiple"),
        "pack": link(NAMED, "replenishment_uom_id", "Multiple"),
        "routes": field(Tags(), "route_id", "Route", "Preferred Route"),
    },
    ("variant min max", "template min max", "variant min id"),
    "template variant warehouse location",
)
_PRODUCT_FIELDS = (
    {**PRODUCT.fields}
    | COMPANY
    | IN_UNIT
    | {
        "type": field(PRODUCT_TYPE, "type", "detailed_type", "Product Type"),
        "storable": field(Flag(), "is_storable", "Track Inventory"),
        "cost": field(AMOUNT, "standard_price", "Cost"),
        "currency": link(NAMED, "currency_id", "cost_currency_id", "Currency", "Cost Currency"),
        "purchase_unit": link(NAMED, "uom_po_id", "Purchase Unit of Measure", "Purchase UoM", "Purchase Unit"),
        "on_hand": field(SIGNED, "qty_available", "Quantity On Hand", "On Hand"),
        "produce_delay": field(DAYS, "produce_delay", "Manufacturing Lead Time", "Manuf. Lead Time"),
        "sale_delay": field(DAYS, "sale_delay", "Customer Lead Time"),
        "routes": field(Tags(), "route_ids", "Routes"),
        "vendors": lines(VENDOR, "seller_ids", "variant_seller_ids", "Vendors"),
        "rules": lines(RULE, "orderpoint_ids", "Minimum Stock Rules"),
    }
)
TEMPLATE = Model(
    ("product.template", "product"),
    _PRODUCT_FIELDS
    | {"variant_ids": lines(PRODUCT, "product_variant_ids", "product_variant_id", "Products", "Product")},
    ("name code", "code cost", "code type", "name cost type", "name cost id", "name on_hand"),
    "code name display",
)
VARIANT = Model(
    ("product.product", "product variant", "variant"),
    _PRODUCT_FIELDS
    | OF_TEMPLATE
    | {
        "attributes": field(
            Tags(),
            "product_template_attribute_value_ids",
            "product_template_variant_value_ids",
            "Attribute Values",
            "Variant Values",
        )
    },
    TEMPLATE.telling,
    "code name display attributes",
)
QUANT = Model(
    ("stock.quant", "quant", "stock", "inventory", "on hand"),
    OF_PRODUCT
    | PLACE
    | IN_UNIT
    | {
        "quantity": field(
            SIGNED,
            "quantity",
            "On Hand Quantity",
            "On Hand",
            "Quantity On Hand",
            "inventory_quantity_auto_apply",
            "Inventoried Quantity",
        ),
        "counted": field(SIGNED, "inventory_quantity", "Counted Quantity", "Counted"),
    },
    ("variant location quantity", "variant location counted"),
    "template variant warehouse location",
    holds="balances",
)

_BOM_HEAD = (
    COMPANY
    | IN_UNIT
    | SEQUENCE
    | QUANTITY
    | {
        "template": link(PRODUCT, "product_tmpl_id", "Product", "Product Template"),
        "variant": link(PRODUCT, "product_id", "Product Variant"),
        "code": field(Name(), "code", "Reference"),
        "type": field(BOM_TYPE, "type", "BoM Type"),
        "produce_delay": _PRODUCT_FIELDS["produce_delay"],
    }
)
_OF_BOM = {"bom": link(Model((), _BOM_HEAD), "bom_id", "Parent BoM", "Bill of Material", "BoM")}
BOM_LINE = Model(
    ("mrp.bom.line", "bom line", "bill of material line"),
    _OF_BOM | OF_VARIANT | IN_UNIT | QUANTITY | FOR_VARIANTS,
    ("bom variant quantity",),
    "bom variant",
)
OPERATION = Model(
    ("mrp.routing.workcenter", "operation", "work center usage", "routing"),
    _OF_BOM
    | SEQUENCE
    | FOR_VARIANTS
    | {
        "name": field(Cell(), "name", "Operation"),
        "work_center": link(CODED, "workcenter_id", "Work Center"),
        "minutes": field(MINUTES, "time_cycle", "Duration", "Duration (minutes)", "Cycles"),
        "manual_minutes": field(MINUTES, "time_cycle_manual", "Manual Duration", "Default Duration"),
    },
    ("bom work_center",),
    "bom name work_center",
)
BOM = Model(
    ("mrp.bom", "bom", "bill of material", "bills of material"),
    _BOM_HEAD
    | {
        "lines": lines(BOM_LINE, "bom_line_ids", "BoM Lines", "Components"),
        "operations": lines(OPERATION, "operation_ids", "Operations"),
        "byproducts": lines(Model((), OF_VARIANT), "byproduct_ids", "By-products"),
    },
    ("lines", "operations", "template type quantity"),
    "template variant code sequence",
)
