"""Makes price breaks of the buying Pricing Rules that depend on an order's quantity."""

import math
from collections import Counter, defaultdict
from datetime import date
from typing import NamedTuple

from lotwise.connectors.erpnext.documents import Document
from lotwise.connectors.erpnext.export import ErpNextExport, ErpNextItem

# With any of these, the price depends on more than one order's quantity of the item.
_CONDITIONS = [
    "condition",
    "min_amt",
    "max_amt",
    "mixed_conditions",
    "is_cumulative",
    "coupon_code_based",
    "apply_rule_on_other",
    "apply_multiple_pricing_rules",
    "validate_applied_rule",
    "supplier_group",
]
_SMALLEST_STEP = 0.001  # ERPNext's quantities have three decimals.
_NOT_READ = "Pricing Rules with further conditions, for groups of items, or in another currency"


class _RuleRange(NamedTuple):
    """A rule as it holds for one item, in its stock unit. The rule's own unit has `units` of those."""

    rule: Document
    units: float
    least: float
    most: float

    def price(self, listed: float | None) -> float | None:
        values = self.rule.values
        if values.get("rate_or_discount", "Rate" if values.get("rate") else "") == "Rate":
            return values.get("rate", 0) / self.units or listed
        share_paid = 1 - values.get("discount_percentage", 0) / 100
        return listed and max(0.0, listed * share_paid - values.get("discount_amount", 0) / self.units)


class Prices:
    """An Item Price has no quantity. It is the price where no rule holds, and the one that a discount is taken off."""

    def __init__(self, export: ErpNextExport) -> None:
        self._export = export
        rules = [each for each in export.all("Pricing Rule") if _is_in_force(each) and self._is_for_the_site(each)]
        prices = list(filter(_is_in_force, export.all("Item Price"))) if rules else []
        everything = (*export.all("Item Price"), *export.all("Pricing Rule"))
        currencies = Counter(each.values["currency"] for each in everything if "currency" in each.values)
        self._currency = max(sorted(currencies), key=currencies.__getitem__, default=None)
        self._rules: defaultdict[str, list[tuple[Document, str | None]]] = defaultdict(list)
        for rule in rules:
            is_plain = rule.values.get("price_or_product_discount", "Price") == "Price" and self._is_in_currency(rule)
            if is_plain and rule.lines() and not any(map(rule.values.get, _CONDITIONS)):
                for line in (line.values for line in rule.lines() if "item_code" in line.values):
                    self._rules[line["item_code"].casefold()].append((rule, line.get("uom")))
            else:
                export.leave_out("erpnext_pricing_rules", _NOT_READ, rule.name)
        self._listed: defaultdict[ErpNextItem | None, list[Document]] = defaultdict(list)
        for price in filter(self._is_in_currency, prices):
            self._listed[export.named(price.values.get("item_code", ""))].append(price)

    def add_breaks(self, entry: ErpNextItem, supplier: str | None, cost: float | None, *, is_counted: bool) -> None:
        """Add the item's prices from its supplier, if they depend on the quantity."""
        if not (tiers := self._tiers(entry, supplier)):
            return
        listed = self._list_price(entry, supplier) or cost
        ends = (math.floor(t.most) + 1 if is_counted else t.most + _SMALLEST_STEP for t in tiers if t.most < math.inf)
        breaks: list[tuple[float, float | None, Document]] = []
        for quantity in sorted({0.0, *(tier.least for tier in tiers), *ends}):
            holding = (tier for tier in tiers if tier.least <= quantity <= tier.most)
            best = max(holding, key=lambda tier: (tier.rule.values.get("priority", 0), tier.least), default=None)
            price = best.price(listed) if best else listed
            if not breaks or price != breaks[-1][1]:
                breaks.append((quantity, price, (best or tiers[0]).rule))
        if any(price is None for _, price, _ in breaks):
            what = "The Pricing Rules of items without an Item Price or a Valuation Rate"
            self._export.leave_out("erpnext_pricing_rules", what, entry.code)
        elif breaks[1:]:
            what = f"These have price breaks, and {self._currency or 'their currency'} is taken to be the company's"
            self._export.assume("erpnext_price_currency", what, entry.code)
            for quantity, price, rule in breaks:
                values = {"min_quantity": round(quantity, 6), "price": round(price or 0.0, 9)}
                self._export.draft.add("price_breaks", rule, {"min_quantity": "Min Qty"}, item=entry.code, **values)

    def _tiers(self, entry: ErpNextItem, supplier: str | None) -> list[_RuleRange]:
        """Return the rules that a purchase meets: the item's or its template's, in the unit that it is bought in."""
        bought_in = entry.values.get("purchase_uom") or entry.values.get("stock_uom")
        tiers = []
        for name in filter(None, (entry.code, entry.values.get("variant_of"))):
            for rule, uom in self._rules.get(name.casefold(), ()):
                if rule.values.get("supplier", supplier) != supplier:
                    what = "Pricing Rules of other suppliers than an item's own"
                    self._export.leave_out("erpnext_pricing_rules", what, f"{entry.code} in {rule.name}")
                elif uom is None or bought_in is None or uom.casefold() == bought_in.casefold():
                    units = (uom and entry.stock_units_in(uom)) or 1.0
                    least, most = rule.values.get("min_qty", 0), rule.values.get("max_qty") or math.inf
                    tiers.append(_RuleRange(rule, units, least * units, most * units))
        return tiers

    def _list_price(self, entry: ErpNextItem, supplier: str | None) -> float | None:
        """Return the newest price of a stock unit, the supplier's own before one for any."""
        prices = (each.values for each in self._listed.get(entry, ()) if self._is_in_a_known_unit(each, entry))
        usable = (each for each in prices if each.get("supplier", supplier) == supplier and each.get("price_list_rate"))
        best = max(usable, key=lambda each: ("supplier" in each, each.get("valid_from", date.min)), default=None)
        if best is None:
            return None
        return float(best["price_list_rate"] / (("uom" in best and entry.stock_units_in(best["uom"])) or 1.0))

    def _is_in_a_known_unit(self, price: Document, entry: ErpNextItem) -> bool:
        if "uom" in price.values and "stock_uom" in entry.values and not entry.stock_units_in(price.values["uom"]):
            what = "Item Prices in a unit that the item's table UOMs does not have, of"
            self._export.leave_out("erpnext_price_unit_unknown", what, entry.code)
            return False
        return True

    def _is_for_the_site(self, rule: Document) -> bool:
        site = self._export.site
        place = rule.values.get("warehouse")
        is_elsewhere = place and site.is_elsewhere(place) and place not in site.groups_above(site.warehouse or "")
        return not (is_elsewhere or site.is_other_company(rule.values.get("company")))

    def _is_in_currency(self, document: Document) -> bool:
        return bool(document.values.get("currency", self._currency) == self._currency)


def _is_in_force(document: Document) -> bool:
    """Return whether a price or a rule holds for purchases today."""
    values = document.values
    is_selling = values.get("selling", "selling" in values.get("price_list", "").casefold())
    is_buying = values.get("buying", False) if "buying" in document.titles else not is_selling
    is_valid = values.get("valid_from", date.min) <= date.today() <= values.get("valid_upto", date.max)
    return bool(is_buying and is_valid and not values.get("disable"))
