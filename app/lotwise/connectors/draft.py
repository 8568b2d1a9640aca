"""Gathers the rows of a plant folder's tables during an import, from whatever format."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from msgspec.structs import replace

from lotwise.connectors.folder_tables import TABLE_NAMED
from lotwise.errors import LotwiseError
from lotwise.notices import Level, Notice, listing
from lotwise.plant.links import Link
from lotwise.plant.model import PARAMETERS, LotRule, Sale
from lotwise.tabular.findings import Findings
from lotwise.tabular.notation import Notation
from lotwise.tabular.sheets import Sheet, failure_of, is_empty, notices_of
from lotwise.tabular.spelling import spell
from lotwise.tabular.table import Row, Table, grouped, read_table
from lotwise.text import some_of, spelling_among

# The names and the values of each notice, by its code and its summary.
_Gathered = dict[tuple[str, str], tuple[dict[str, None], dict[str, Any]]]
# The rows of each sheet, by its label and the name of the table that it was read as.
ParsedSheets = dict[tuple[str, str], list[Row]]

UNDATED_PRODUCTION = "Finished production orders without an actual start and finish"
COMPONENTS_TAKEN = "Open manufacturing orders count as having taken their components from stock"


class SeveralSitesError(Exception):
    """An export holds these `sites`, and none was chosen. It is then read again for each, as a network."""

    def __init__(self, sites: Iterable[str]) -> None:
        self.sites = list(sites)


class UnstartedOrder(NamedTuple):
    """So much of an open production order has yet to take its components, on that day."""

    origin: Row
    item: str
    quantity: float
    day: date


class Draft:
    """The rows, links and findings of an import that is under way.

    `site` picks one of the plants, companies or locations in an export that holds several. If all are imported, each
    has a draft of its own, whose `network` names them all. With `adds_to_history`, the stored plant has sales, which
    even a few orders can add to.

    A pull reads only the documents that have changed. What a connector concludes from the others, it takes from their
    `earlier_sales`, or from the `facts` that it has noted itself, which go on from one pull to the next.
    """

    def __init__(self, notation: Notation, site: str | None = None, *, adds_to_history: bool = False) -> None:
        self.notation = notation
        self.site = site
        self.network: tuple[str, ...] = ()
        self.parsed: ParsedSheets = {}  # The drafts of a network share it.
        self.has_sites = False  # Its codes hold their sites.
        self.only_site: str | None = None  # Its files name this site for all items.
        self.adds_to_history = adds_to_history
        self.has_order_dates = True
        self.is_order_book = False
        self.findings = Findings()
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)
        self.links: dict[str, Link] = {}
        self.is_pulled = False
        self.earlier_sales: Sequence[Sale] = ()
        self.earlier_network_sales: Sequence[Sale] = ()  # those of all the sites, which are in their codes
        self.facts: set[tuple[str, ...]] = set()
        # Both are among the rows of `receipts`.
        self.purchases: list[Row] = []
        self.production_orders: list[Row] = []

    def start_over(self) -> None:
        """Forget what a connector has read so far."""
        self.findings = Findings()
        for gathered in (self.rows, self.links, self.facts, self.purchases, self.production_orders):
            gathered.clear()

    def read(self, sheet: Sheet, table: Table) -> list[Row]:
        """Return the sheet's rows, which the caller may change. A network parses it once, for its first site."""
        if not self.network:
            return read_table(sheet, table, self.notation, self.findings)
        if (key := (sheet.label, table.name)) not in self.parsed:
            self.parsed[key] = read_table(sheet, table, self.notation, self.findings)
        return [Row(file, number, values.copy(), titles) for file, number, values, titles in self.parsed[key]]

    def mark_read(self, sheet: Sheet) -> None:
        """Count a sheet as read, if its rows are taken in another way than by `read`."""
        self.findings.sheets_read.add(sheet.label)
        self.findings.notes += notices_of(sheet)

    def add(self, table: str, origin: Row, titles: Mapping[str, str] | None = None, /, **values: Any) -> Row:
        """Add a row, checked as a plant folder's is. A fault names `origin`'s place, and the column by `titles`."""
        row = Row(origin.file, origin.number, {}, titles or {})
        for column, value in {**dict.fromkeys(TABLE_NAMED[table].required), **values}.items():
            try:
                if (checked := _checked(table, column, value)) is not None:
                    row.values[column] = checked
            except ValueError as error:
                self.fault(row, column, str(error))
        self.rows[table].append(row)
        return row

    def add_purchase(self, origin: Row, titles: Mapping[str, str], /, **values: Any) -> None:
        """Add the receipt of a purchase."""
        self.purchases.append(self.add("receipts", origin, titles, **values))

    def add_production_order(self, origin: Row, titles: Mapping[str, str], /, **values: Any) -> None:
        """Add the receipt of a finished production order, from its actual release or start to its actual finish."""
        self.production_orders.append(self.add("receipts", origin, titles, **values))

    def reserve_components(self, orders: Iterable[UnstartedOrder]) -> None:
        """Add what these production orders have yet to take, by the BOM lines that were added before."""
        lines = grouped(self.rows["bom"], "parent")
        for origin, item, quantity, day in orders:
            for line in (row.values for row in lines.get(item, ()) if row.values.keys() >= {"component", "quantity"}):
                if not line.get("valid_from", day) <= day <= line.get("valid_to", day):
                    continue
                taken = line["quantity"] * (1 if line.get("per_order") else quantity / line.get("base_quantity", 1))
                values = {"item": line["component"], "quantity": round(taken, 6), "due_date": day}
                self.add("open_orders", origin, kind="reservation", **values)

    def link(self, item: Row, link: Link) -> None:
        """Record where the ERP keeps the parameters of a row that was just added to `items`."""
        values = item.values
        if "item" in values and values.get("source", "buy") in ("make", "buy", "transfer"):
            rule = values.get("lot_rule") or implied_lot_rule(values)
            read = {name: values[name] for name in PARAMETERS if values.get(name)}
            self.links[values["item"]] = replace(link, read=read, rule=rule)

    def set(self, setting: str, value: object) -> None:
        self.add("settings", Row("the settings", 1, {}), setting=setting, value=value)

    def fault(self, row: Row, column: str, cause: str) -> None:
        self.findings.faults.append(row.fault(column, cause))

    def note(self, code: str, message: str, level: Level = "note", /, **values: Any) -> None:
        self.findings.notes.append(Notice(code, message, level, **values))

    def assume(self, code: str, what: str, names: Sequence[str], /, **values: Any) -> None:
        """Note an assumption about the named things, if there are any."""
        self.findings.notes += listing(code, what, names, "assumption", **values)

    def leave_out(self, code: str, what: str, names: Sequence[str], /, **values: Any) -> None:
        """Note that the named things are left out, if there are any."""
        self.findings.left_out += listing(code, what, names, "omission", max_names=20, **values)

    def leave_out_unread(self, sheets: Sequence[Sheet]) -> None:
        """List the sheets that nothing has read or named, except a workbook's empty ones."""
        said = "\n".join(self.findings.left_out)
        unread = [
            sheet
            for sheet in sheets
            if sheet.label not in self.findings.sheets_read
            and not re.search(rf"(?:^|[:,] ){re.escape(sheet.label)}(?:[:,]| \(| and |\.?$)", said, re.MULTILINE)
            and not (sheet.label != sheet.path.name and is_empty(sheet))
        ]
        labels = [sheet.label for sheet in unread]
        self.findings.left_out += listing(
            "files_not_read", "These are not read", labels, "omission", max_names=len(labels)
        )
        for sheet in unread:
            if failure := failure_of(sheet):
                self.findings.left_out.append(Notice("file_unreadable", failure, "omission", file=sheet.label))


class Remarks:
    """Collects a connector's assumptions and omissions one name at a time, and makes one notice of each kind."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._assumed: _Gathered = {}
        self._left_out: _Gathered = {}

    def assume(self, code: str, what: str, name: str, /, **values: Any) -> None:
        self._assumed.setdefault((code, what), ({}, values))[0][name] = None

    def leave_out(self, code: str, what: str, name: str, /, **values: Any) -> None:
        self._left_out.setdefault((code, what), ({}, values))[0][name] = None

    def add_notices(self) -> None:
        for gathered, add in ((self._assumed, self.draft.assume), (self._left_out, self.draft.leave_out)):
            for (code, what), (names, values) in gathered.items():
                add(code, what, list(names), **values)

    def add_open_order(
        self, origin: Row, titles: Mapping[str, str], order: str, item: str, kind: str, left: float, due: date | None
    ) -> None:
        """Add what is `left` of an order, if anything is. An order without a date is left out."""
        if (left := round(left, 6)) > 0 and due is None:
            self.leave_out("undated_open_orders", "Open orders without a date", order)
        elif left > 0:
            self.draft.add("open_orders", origin, titles, item=item, kind=kind, quantity=left, due_date=due)

    def choose_site(self, asked: str | None, sites: Collection[str], source: str, kind: str) -> str:
        """Return the one site to import, and leave out the others. `kind` is what the ERP calls them, in the plural."""
        names = sorted(sites)
        if asked is None and len(names) > 1:
            raise SeveralSitesError(names)
        chosen = next(iter(names), None) if asked is None else spelling_among(asked, names)
        if chosen is None:
            raise LotwiseError(f"{source} has nothing of {asked!r}. Its {kind} are {some_of(names, 20)}.")
        for name in names:
            if name != chosen and name not in self.draft.network:
                self.leave_out("other_sites", f"Other {kind}", name)
        return chosen


def implied_lot_rule(values: Mapping[str, Any]) -> LotRule:
    """Return the lot rule of an item's row that names none."""
    return "fixed" if values.get("lot_size") else "up_to" if values.get("max_stock") else "lot_for_lot"


@lru_cache(maxsize=2**16, typed=True)
def _checked(table: str, column: str, value: object) -> Any:
    if not (text := spell(value)):
        if column in TABLE_NAMED[table].required:
            raise ValueError("it needs a value")
        return None
    try:
        return TABLE_NAMED[table].columns[column].parse(text, Notation("point"))
    except ValueError as error:
        raise ValueError(f"{text[:80]!r}: {error}") from None
