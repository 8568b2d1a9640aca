"""Which of an export's companies or warehouses is the plant."""

from collections.abc import Iterator

from lotwise.connectors.odoo.export import Export, Reference
from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.tabular.table import Row
from lotwise.text import some_of

_NOT_STOCK = (
    *("virtual locations", "partners", "partner locations", "physical locations", "vendors", "customers"),
    *("inventory adjustment", "production", "scrap", "inter-warehouse transit", "inter-company transit"),
    *("stock.stock_location_suppliers", "stock.stock_location_customers", "stock.stock_location_inter_company"),
)


class Site:
    """The one that `--site` names, or else all of them. A record that names none belongs to each."""

    def __init__(self, export: Export) -> None:
        self._export = export
        records = [record for records in export.records.values() for record in records]
        companies = {_company(record) for record in records} - {frozenset()}
        warehouses = {_warehouse(record) for record in records} - {frozenset()}
        self._company = self._warehouse = frozenset[str]()
        if export.draft.site:
            self._choose(export.draft.site, companies, warehouses)
        for kind, found in (("companies", companies), ("warehouses", warehouses)):
            names = sorted({max(_aliases(each, found), key=lambda name: (len(name), name)) for each in found})
            is_chosen = self._warehouse or (self._company and found is companies)
            for name in names if len(names) > 1 and not is_chosen else ():
                export.assume(
                    "sites_merged", f"These {kind} are merged into one plant; {option('site')} picks one", name
                )

    def has(self, record: Row) -> bool:
        for chosen, names in ((self._company, _company), (self._warehouse, _warehouse)):
            if chosen and (own := names(record)) and not own & chosen:
                self._export.leave_out(
                    "other_sites", "The records of other companies and warehouses", max(sorted(own), key=len)
                )
                return False
        return True

    def _choose(self, site: str, companies: set[frozenset[str]], warehouses: set[frozenset[str]]) -> None:
        def named(found: set[frozenset[str]]) -> frozenset[str]:
            return _aliases(frozenset(name for each in found for name in each if name.lower() == site.lower()), found)

        self._company = named(companies)
        self._warehouse = frozenset() if self._company else named(warehouses)
        if not (self._company or self._warehouse):
            known = some_of(sorted(frozenset().union(*companies, *warehouses)), 20) or "none"
            raise LotwiseError(f"There is no company or warehouse {site!r}. The export names {known}.")


def is_stock(record: Row) -> bool:
    """Odoo also keeps quants for its vendors, its customers, scrap and production."""
    if usage := record.values.get("location/usage"):
        return bool(usage.lower().startswith("internal"))
    return Reference.of(record, "location").text.partition("/")[0].strip().lower() not in _NOT_STOCK


def _aliases(names: frozenset[str], found: set[frozenset[str]]) -> frozenset[str]:
    """A reordering rule shows that the warehouse San Francisco is the WH of `WH/Stock`."""
    return names.union(*(each for each in found if each & names))


def _company(record: Row) -> frozenset[str]:
    return frozenset(filter(None, Reference.of(record, "company")))


def _warehouse(record: Row) -> frozenset[str]:
    return frozenset(_warehouse_names(record))


def _warehouse_names(record: Row) -> Iterator[str]:
    yield from filter(None, Reference.of(record, "warehouse"))
    if "/" in (location := record.values.get("location/display", "")) and is_stock(record):
        yield location.partition("/")[0]
