"""Settles where each product comes from: its routes, its reordering rules, and its BOM or its vendor."""

from collections import defaultdict

from lotwise.connectors.odoo.boms import add_bom, boms_by_product, chosen_bom
from lotwise.connectors.odoo.export import OdooExport
from lotwise.connectors.odoo.models import RULE, TRANSFER, VENDOR
from lotwise.connectors.odoo.products import OdooProduct, Products
from lotwise.connectors.odoo.routes import Route, Routes
from lotwise.connectors.odoo.routings import OdooWorkCenters
from lotwise.connectors.odoo.schema import OdooModel
from lotwise.connectors.odoo.stock import is_untracked, stock_by_product
from lotwise.connectors.odoo.vendors import DEFAULT_DELAY, choose_vendor
from lotwise.connectors.odoo.versions import Version, Versions
from lotwise.notices import option
from lotwise.tabular.table import Row


class Sourcing:
    def __init__(self, export: OdooExport, products: Products, routes: Routes, versions: Versions) -> None:
        self._export = export
        self._products = products
        self._routes = routes
        self._versions = versions

    def settle(self) -> None:
        """Add the BOMs and routings, and give each product's `item` its source, lead time, cost and stock."""
        export, products = self._export, self._products
        for product in products.all:
            if not export.is_here(product.record):
                product.left_out = "Products of other companies"
        boms = boms_by_product(export, products)
        centers = OdooWorkCenters(export, before_19=Version.V19 not in self._versions)
        rules = records_by_product(export, products, RULE, "rules")
        vendors = records_by_product(export, products, VENDOR, "vendors")
        for product in products.all:
            vendors[product] = list(filter(export.is_here, vendors[product]))
            self._take_routes(product, rules[product] or self._summed_rules(product))
            if product in boms:
                product.bom = self._bom(product, boms[product], has_vendor=bool(vendors[product]))
            if product.bom:
                add_bom(export, products, centers, product, product.bom)
        stock = stock_by_product(export, products)
        for product in (product for product in products.all if not product.left_out):
            product.item |= {"unit_cost": product.record.values.get("cost"), "on_hand": stock.get(product)}
            self._take_source(product, vendors[product])
        self._doubt_delayed_routes()

    def _summed_rules(self, product: OdooProduct) -> list[Row]:
        """Return the rule that the product's own columns show, if the export has no list of rules."""
        record = product.record
        levels = {key: title for key, title in record.titles.items() if key in ("min", "max")}
        values = {key: record.values[key] for key in levels if key in record.values}
        count = record.values.get("rule_count", 0)
        if self._export.records[RULE] or "rules" in record.titles or not (count or any(values.values())):
            return []
        if count > 1 or not levels or self._export.is_one_of_several_warehouses:
            product.doubts.append("it has reordering rules that the export lacks; export stock.warehouse.orderpoint")
        return [Row(record.file, record.number, values, levels)] if levels else []

    def _take_routes(self, product: OdooProduct, rules: list[Row]) -> None:
        """Give the product its rules and routes. A rule's own route says how the product is supplied."""
        product.rules = list(filter(self._export.is_here, rules))
        own = self._routes.of_product(product.record)
        preferred = [route for rule in product.rules for route in self._routes.of(rule)]
        on_demand = [route for route in own if route.kind not in ("buy", "manufacture", "resupply")]
        product.routes = [route for route in (preferred + on_demand if preferred else own) if self._leads_here(route)]
        for route in (route for route in product.routes if route.kind == "unknown"):
            product.doubts.append(f"it has the route {route.name!r}, which is not one of Odoo's own")
        elsewhere = [route for rule in rules if not self._export.belongs(rule) for route in self._routes.of(rule)]
        draws = (each.kind == "unknown" or self._export.is_the_warehouse(each.source) for each in elsewhere + own)
        if self._export.has_chosen_warehouse and any(draws) and not self._export.has(TRANSFER):
            product.doubts.append("another warehouse may be resupplied from this one; export stock.move")

    def _leads_here(self, route: Route) -> bool:
        export = self._export
        return route.kind != "resupply" or not export.has_chosen_warehouse or export.is_the_warehouse(route.target)

    def _is_resupplied(self, product: OdooProduct) -> bool:
        return product.has_route("resupply") and self._export.has_chosen_warehouse

    def _bom(self, product: OdooProduct, boms: list[Row], *, has_vendor: bool) -> Row | None:
        """Return the BOM by which Odoo supplies it. Buy is ticked on every new product, so it takes a vendor too."""
        bom = chosen_bom(self._export, product, boms)
        kind = bom.values.get("type", "normal")
        buys, makes = product.has_route("buy"), product.has_route("manufacture")
        is_bought = kind == "normal" and has_vendor and buys and not makes
        if is_bought or (kind != "kit" and self._is_resupplied(product)):
            what = "The BOMs of products that are bought, or that come from another warehouse"
            self._export.leave_out("odoo_boms_of_bought_products", what, product.code)
            return None
        if kind == "normal" and has_vendor and buys == makes:
            product.doubts.append("Odoo may buy it or make it; give its rule a route, and export route_id")
        elif kind == "normal" and buys and not makes:
            product.doubts.append("its route is Buy, and the export has no vendor for it")
        return bom

    def _take_source(self, product: OdooProduct, vendors: list[Row]) -> None:
        export = self._export
        product.item["source"] = {None: "buy", "kit": "phantom"}.get(product.bom_type, "make")
        if product.has_route("resupply") and not export.has_chosen_warehouse:
            product.doubts.append(f"one warehouse resupplies another with it; {option('site')} picks one")
        if product.bom_type in ("normal", "kit"):
            if vendors:
                export.leave_out("odoo_vendors_of_made_products", "The vendors of products that are made", product.code)
            if product.bom_type == "normal":
                self._take_production_time(product)
        elif self._is_resupplied(product):
            product.item["lead_time"] = max(route.days for route in product.routes if route.kind == "resupply")
            product.doubts.append("it comes from another warehouse, whose stock is not simulated")
        elif not product.bom and not product.rules and is_untracked(product, before_18=max(self._versions) < 18):
            product.item["source"] = "bulk"
            export.assume("always_in_stock", "Products whose stock Odoo does not track are always there", product.code)
            if vendors:
                choose_vendor(export, self._products, product, vendors)
        else:
            self._take_vendor(product, vendors)

    def _take_production_time(self, product: OdooProduct) -> None:
        record = production_record(product, "produce_delay")
        product.item["lead_time"] = self._export.days(record, "produce_delay")
        if "produce_delay" not in record.values:
            self._export.assume("odoo_no_lead_time", "Without a manufacturing lead time, it is 0 days", product.code)
        if "produce_delay" not in record.titles:
            product.doubts.append("its lead time is unknown; export produce_delay")

    def _take_vendor(self, product: OdooProduct, vendors: list[Row]) -> None:
        export = self._export
        if not product.bom and product.has_route("manufacture") and not (vendors and product.has_route("buy")):
            product.doubts.append("its route is Manufacture, and the export has no BOM for it")
        if vendors:
            choose_vendor(export, self._products, product, vendors)
            product.item["lead_time"] = export.days(product.prices[0], "delay", DEFAULT_DELAY)
        if export.is_pulled and not vendors:
            product.doubts.append("it has no vendor, and so no lead time")
        elif not (vendors and "delay" in product.prices[0].titles):
            product.doubts.append("no vendor's lead time is known for it; export product.supplierinfo with delay")
        if product.bom:
            self._doubt_subcontracting(product)

    def _doubt_subcontracting(self, product: OdooProduct) -> None:
        what = "Subcontracted products are made in their vendor's lead time, on no machine"
        self._export.assume("subcontracted_items", what, product.code)
        delay = product.item.get("lead_time", 0)
        making = self._export.days(production_record(product, "produce_delay"), "produce_delay")
        if making + self._export.days(production_record(product, "preparation"), "preparation") > delay:
            product.doubts.append("Odoo orders it by its BOM's days, which are more than its subcontractor's lead time")
        for component in product.components if making != delay else ():
            cause = "Odoo dates a subcontractor's need for it by produce_delay, which is not the vendor's lead time"
            component.doubts.append(cause)

    def _doubt_delayed_routes(self) -> None:
        """Doubt the products on a route whose rules take days. A route that none of them names is the warehouse's."""
        for route in self._routes.delayed():
            alike = (route.name, route.kind) if route.kind != "unknown" else (route.name,)
            on_it = [
                each for each in self._products.all if any(r.name in alike or r.kind in alike for r in each.routes)
            ]
            for product in on_it or self._products.all:
                product.doubts.append(f"a rule of the route {route.name!r} has a lead time, which is not simulated")


def records_by_product(
    export: OdooExport, products: Products, model: OdooModel, lines: str = ""
) -> dict[OdooProduct, list[Row]]:
    """Return each product's active records of the model: those of their own list, or else its `lines`."""
    groups = defaultdict(list)
    for row in export.records[model]:
        for product in products.planned(row):
            groups[product].append(row)
    own = {product: product.record.values.get(lines, []) for product in products.all}
    active = {product: list(filter(export.is_active, rows)) for product, rows in (own | groups).items()}
    return defaultdict(list, active)


def production_record(product: OdooProduct, field: str) -> Row:
    """Return the record that holds a made product's days. They moved from the product to its BOM in Odoo 17."""
    if product.bom and (field in product.bom.values or field not in product.record.titles):
        return product.bom
    return product.record
