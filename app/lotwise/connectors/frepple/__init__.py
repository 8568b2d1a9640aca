"""frePPLe's fixtures, workbooks and CSV files (docs/guides/erp/frepple.md)."""

from pathlib import Path

from lotwise.connectors.draft import Draft
from lotwise.connectors.folder_tables import TABLE_NAMED
from lotwise.connectors.frepple.calendars import Calendars
from lotwise.connectors.frepple.demand import add_forecasts, add_sales
from lotwise.connectors.frepple.export import Export
from lotwise.connectors.frepple.fixture import ModelSheet, fixture_sheets, fixtures_at, in_terms_of_records
from lotwise.connectors.frepple.items import add_items
from lotwise.connectors.frepple.making import add_recipes
from lotwise.connectors.frepple.recipes import Recipe, Recipes
from lotwise.connectors.frepple.site import Site
from lotwise.connectors.frepple.sources import preferred_sources
from lotwise.connectors.frepple.supply import add_supply
from lotwise.connectors.frepple.tables import TABLES, table_named, table_with_columns
from lotwise.errors import LotwiseError
from lotwise.tabular.cells import plain
from lotwise.tabular.sheets import Sheet, find_header
from lotwise.tabular.table import Table

_TELLING = {"item", "buffer", "demand", "itemsupplier", "operation", "operationmaterial", "operationresource"}
_TITLES = {title for table in TABLES for title in table.titles}


def recognises(path: Path, sheets: list[Sheet]) -> bool:
    """One table is not enough: any folder may hold a list of orders or of suppliers."""
    found = {table.name for sheet, table in _tables(sheets).items() if table.fits(sheet)}
    is_sure = found & {"item", "operationmaterial", "operationresource"}
    return bool(fixtures_at(path)) or len(found & _TELLING) >= (2 if is_sure else 3)


def read(path: Path, sheets: list[Sheet], draft: Draft) -> None:
    models = [sheet for file in fixtures_at(path) for sheet in fixture_sheets(file)]
    tables = _tables([*models, *(sheet for sheet in sheets if sheet.path.suffix.lower() != ".json")])
    if not tables:
        raise LotwiseError(f"{path.name} has none of frePPLe's tables, such as item, operation or sales order.")
    draft.leave_out("These models are not used", [sheet.name for sheet in models if sheet not in tables])
    by_columns = [f"{sheet.label} as {table.name}" for sheet, table in tables.items() if not table_named(sheet.name)]
    draft.assume("These are read by their columns", by_columns)
    try:
        _translate(Export(tables.items(), draft))
        draft.findings.raise_faults()
    except LotwiseError as error:
        raise LotwiseError("\n".join(map(in_terms_of_records, str(error).split("\n")))) from None


def _translate(export: Export) -> None:
    site, calendars, recipes = Site(export), Calendars(export), Recipes(export).named
    sources = preferred_sources(export, site, recipes.values())
    order_sizes = add_sales(export, site)
    add_forecasts(export, site)
    add_supply(export, site, recipes)
    made = {item: source for item, source in sources.items() if isinstance(source, Recipe)}
    lead_times = add_recipes(export, calendars, made, order_sizes)
    add_items(export, site, calendars, sources, lead_times)
    export.draft.set("profile", "frepple")
    if (currency := export.parameters.get("currency")) and (sign := currency.values["value"].strip(", ")):
        export.draft.set("currency", sign)
    export.remarks.hand_to(export.draft)


def _tables(sheets: list[Sheet]) -> dict[Sheet, Table]:
    """By their names. Only a table that no sheet is named after is looked for by its columns."""
    tables = {sheet: table for sheet in sheets if (table := table_named(sheet.name))}
    named = {table.name for table in tables.values()}
    for sheet in (sheet for sheet in sheets if sheet not in tables and not isinstance(sheet, ModelSheet)):
        if (table := table_with_columns(_titles(sheet))) and table.name not in named:
            tables[sheet] = table
    return {sheet: table for sheet, table in tables.items() if not _is_supplement(sheet, table)}


def _is_supplement(sheet: Sheet, table: Table) -> bool:
    """Our own `demand` may lie beside the export, with a few of its columns."""
    own = TABLE_NAMED.get(sheet.name.lower())
    if own is None or table.fits(sheet):
        return False
    return any(plain(title) in own.titles.keys() - table.titles.keys() for title in _titles(sheet))


def _titles(sheet: Sheet) -> list[str]:
    try:
        return find_header(sheet, _TITLES).titles
    except LotwiseError:
        return []
