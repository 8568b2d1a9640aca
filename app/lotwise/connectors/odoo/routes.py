"""Tells what a route does, by its name or its External ID, and by its rules where those are exported."""

import re
from collections import defaultdict
from typing import NamedTuple

from lotwise.connectors.odoo import labels
from lotwise.connectors.odoo.export import OdooExport, RecordIndex, Reference, has_column
from lotwise.connectors.odoo.models import CATEGORY, ROUTE_RULE
from lotwise.connectors.odoo.schema import SelectionField
from lotwise.tabular.table import Row

_STANDARD = SelectionField(labels.ROUTES)
_RESUPPLY = re.compile(rf"(.+?) ?\\?: (?:{labels.SUPPLIED_FROM}) (.+)", re.IGNORECASE)
_STOCK_FIRST = re.compile(r"\bMTSO\b|\bMTS\b.*\bMTO\b|\bMTO\b.*\bMTS\b|make to order \+ make to stock", re.IGNORECASE)
_FIELDS = ("routes", "category_routes", "category/routes", "category/all_routes")


class Route(NamedTuple):
    """A route. Its `kind` is a key of ROUTES, or else `stock_first`, `resupply` or `unknown`.

    A `stock_first` route replenishes on order what the stock does not cover. One that resupplies goes from the
    warehouse `source` to `target`. `days` is the lead time of its rules.
    """

    name: str
    kind: str
    target: str = ""
    source: str = ""
    days: int = 0


class Routes:
    def __init__(self, export: OdooExport) -> None:
        self._export = export
        self._rules: defaultdict[str, list[Row]] = defaultdict(list)
        for rule in filter(export.is_here, export.active(ROUTE_RULE)):
            self._rules[Reference.of(rule, "route").text].append(rule)
        self._categories: RecordIndex[Row] = RecordIndex()
        for category in export.records[CATEGORY]:
            self._categories.add(Reference.of(category), category)
        self._found: dict[str, Route] = {}

    def of(self, row: Row) -> list[Route]:
        """Return the routes that a reordering rule or a sales line names."""
        return [self._named(name) for name in row.values.get("routes", ())]

    def of_product(self, record: Row) -> list[Route]:
        """Return the routes of a product, of its category and of the categories above that."""
        names = [name for field in _FIELDS for name in record.values.get(field, ())]
        own = self._categories.find(Reference.of(record, "category"))
        path = (Reference.of(own[0]) if own else Reference.of(record, "category")).text.split(" / ")
        above = (Reference(display=" / ".join(path[:end])) for end in range(1, len(path)))
        for category in (*own, *(found for each in above for found in self._categories.find(each))):
            names += (*category.values.get("routes", ()), *category.values.get("all_routes", ()))
        return [self._named(name) for name in dict.fromkeys(names)]

    def delayed(self) -> list[Route]:
        """Return the routes whose rules take days, other than those between warehouses."""
        return [route for route in map(self._named, self._rules) if route.days and route.kind != "resupply"]

    @staticmethod
    def are_exported(record: Row) -> bool:
        return any(has_column(record, field) for field in _FIELDS)

    def _named(self, name: str) -> Route:
        if name not in self._found:
            route = _by_name(name)
            is_alike = (other for other in self._rules if _STANDARD.meaning(other) == route.kind or other == name)
            rules = [rule for other in is_alike for rule in self._rules[other]]
            if route.kind in ("to_order", "unknown") and any(r.values.get("method") == "mts_else_mto" for r in rules):
                route = route._replace(kind="stock_first")
            self._found[name] = route._replace(days=sum(self._export.days(rule, "delay") for rule in rules))
        return self._found[name]


def _by_name(name: str) -> Route:
    if match := _RESUPPLY.fullmatch(name):
        return Route(name, "resupply", match[1], match[2])
    if _STOCK_FIRST.search(name):
        return Route(name, "stock_first")
    return Route(name, _STANDARD.meaning(name) or ("to_order" if re.search(r"\bMTO\b", name) else "unknown"))


def is_dropship(name: str) -> bool:
    """Return whether this is the name of the route Dropship, which its operation type has too."""
    return _STANDARD.meaning(name) == "dropship"


def is_standard(name: str) -> bool:
    """Return whether this is the name or the External ID of one of Odoo's own routes."""
    return _STANDARD.meaning(name) is not None
