"""Holds Tryton's records for one warehouse, and looks up their units, locations and products."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from lotwise.connectors.draft import Draft, Remarks
from lotwise.connectors.tryton.tables import COMPANY, LOCATION, PRODUCT, TABLES, UNIT
from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.tabular.cells import plain
from lotwise.tabular.notation import DAY
from lotwise.tabular.sheets import Sheet
from lotwise.tabular.table import Row, Table, keyed
from lotwise.text import some_of, time_zone_spelling

_NAMED = {plain(table.name): table for table in TABLES} | {"variants": PRODUCT}


def tables_in(sheets: Iterable[Sheet]) -> dict[Sheet, Table]:
    return {sheet: _NAMED[name] for sheet in sheets if (name := plain(sheet.name)) in _NAMED}


def choose_warehouse(site: str | None, locations: Iterable[Mapping[str, Any]]) -> Mapping[str, Any]:
    """Return the warehouse whose code or name is `site`, or else the only one."""
    warehouses = [each for each in locations if each["type"] == "warehouse"]
    names = [[each[key] for key in ("code", "name") if each.get(key)] or [str(each["id"])] for each in warehouses]
    known = some_of([each[0] for each in names], 20) or "none"
    found = [
        warehouse
        for warehouse, own in zip(warehouses, names, strict=True)
        if site is None or site.casefold() in map(str.casefold, own)
    ]
    if len(found) > 1:
        raise LotwiseError(f"Tryton has several warehouses: {known}. Choose one with {option('site')}.")
    if not found:
        raise LotwiseError(f"Tryton has no warehouse{f' {site!r}' if site else ''}. It has {known}.")
    return found[0]


class TrytonExport(Remarks):
    """`products` has those that the warehouse stocks, and `codes` their codes in Lotwise, both by their IDs."""

    def __init__(self, path: Path, sheets: list[Sheet], draft: Draft) -> None:
        super().__init__(draft)
        found = tables_in(sheets)
        if missing := [table.name for table in (PRODUCT, UNIT, LOCATION) if table not in found.values()]:
            raise LotwiseError(f"{path} lacks Tryton's {', '.join(missing)}. Name each file after its model.")
        self._rows: dict[str, list[Row]] = {table.name: [] for table in TABLES}
        for sheet, table in found.items():
            self._rows[table.name] += draft.read(sheet, table)
        draft.findings.raise_faults()
        self._units = keyed(self.rows(UNIT), "id")
        self._locations = keyed(self.rows(LOCATION), "id")
        self.warehouse = choose_warehouse(draft.site, (row.values for row in self.rows(LOCATION)))["id"]
        self._all_codes = _codes(self.rows(PRODUCT))
        self.products = {row.values["id"]: row for row in self.rows(PRODUCT) if self._is_stocked(row)}
        self.codes = {key: self._all_codes[key] for key in self.products}
        self.today = self._take_company()

    def rows(self, table: Table) -> list[Row]:
        return self._rows[table.name]

    def product_of(self, row: Row) -> str | None:
        """Return the ID of the row's product, unless that is left out."""
        if (key := row.values.get("product/id")) is not None and key not in self._all_codes:
            self.draft.fault(row, "product/id", f"there is no product with the ID {key}")
        return key if key in self.products else None

    def unit(self, row: Row, column: str) -> Mapping[str, Any]:
        if (unit := self._units.get(row.values.get(column))) is None:
            raise LotwiseError(row.fault(column, f"there is no unit with the ID {row.values.get(column)}"))
        return unit.values

    def size(self, row: Row, column: str, product: str) -> float:
        """Return how many of the product's own units are in one of the unit that the column names."""
        return float(self.unit(row, column)["factor"] / self.unit(self.products[product], "default_uom/id")["factor"])

    def is_here(self, row: Row, column: str) -> bool:
        """Return whether the column names the warehouse or a location in it."""
        key = row.values.get(column)
        for _ in self._locations:  # A ring of parents must not hold it up.
            if key == self.warehouse or key not in self._locations:
                break
            key = self._locations[key].values.get("parent/id")
        return bool(key == self.warehouse)

    def type_of(self, row: Row, column: str) -> str | None:
        location = self._locations.get(row.values.get(column))
        return location.values["type"] if location else None

    def _is_stocked(self, product: Row) -> bool:
        values = product.values
        code = self._all_codes[values["id"]]
        if values["type"] not in ("goods", "assets"):
            self.leave_out("items_not_planned", "Services and kits", code)
        elif "active" in product.titles and not values.get("active"):
            self.leave_out("items_not_planned", "Inactive products", code)
        else:
            return True
        return False

    def _take_company(self) -> date:
        """Set the currency and the time zone, and return the day that it is for Tryton."""
        company = next((row.values for row in self.rows(COMPANY)), {})
        zone = time_zone_spelling(company["timezone"]) if "timezone" in company else None
        for setting, value in (("currency", company.get("currency/code")), ("time_zone", zone)):
            if value:
                self.draft.set(setting, value)
        today: date = company.get("today") or datetime.now(ZoneInfo(zone) if zone else None).date()
        return today


def whole_days(seconds: float | None) -> int:
    """Return a duration as Tryton adds it to a date, which drops its hours."""
    return int((seconds or 0) // DAY)


def in_sequence(rows: Iterable[Row]) -> list[Row]:
    """Return the rows in Tryton's order of preference. An ID is a number, so a shorter one is lower."""

    def place(row: Row) -> tuple[bool, float, int, str]:
        return "sequence" in row.values, row.values.get("sequence", 0), len(row.values["id"]), row.values["id"]

    return sorted(rows, key=place)


def _codes(products: list[Row]) -> dict[str, str]:
    """Return each product's code, or else its name. Where active products share one, their IDs tell them apart."""
    names = {
        row.values["id"]: row.values.get("code") or " ".join(row.values.get("name", "").split()) for row in products
    }
    users = Counter(names[row.values["id"]] for row in products if row.values.get("active", True))
    return {key: name if name and users[name] < 2 else f"{name} #{key}".strip() for key, name in names.items()}
