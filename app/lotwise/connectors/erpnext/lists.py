"""Lists each DocType of a running ERPNext as the sheet that its export with field names would be."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import zip_longest

from lotwise.connectors.api.base import Lack, PulledSheet
from lotwise.connectors.api.http import RefusedError
from lotwise.connectors.erpnext.doctypes import DOCTYPES, IGNORES_STOCK, NETS_STOCK, STATUSES, SUPPLIER_TABLES
from lotwise.connectors.erpnext.frappe import DeniedError, Fields, Filter, FrappeApi, Meta, Query
from lotwise.tabular.cells import Date

SETTINGS = ("Stock Settings", "Selling Settings")
CANCELLED = 2

# A document's own field for all its lines has another name than the lines' field.
_FOR_ALL_LINES = {"warehouse": "set_warehouse", "from_warehouse": "set_from_warehouse"}
# A release that lacks one of these boxes acts as if it had this value.
_WITHOUT_THE_BOX = {"consider_minimum_order_qty": 1, "dont_reserve_sales_order_qty_on_sales_return": 0}


class DocList:
    """The fields of one DocType that the connector reads and the site has, and the queries for them.

    `lacks` has the rights without which it leaves out a child table.
    """

    def __init__(self, api: FrappeApi, doctype: str, major: int) -> None:
        self.api = api
        self.doctype = doctype
        self._metas = api.metas(doctype)
        meta = self._metas[doctype]
        self.is_submittable = bool(meta.is_submittable)
        columns = DOCTYPES[doctype].table.columns
        wanted = defaultdict(list)
        for table, _, field in (column.rpartition(".") for column in columns):
            wanted[table].append(field)
        own = [field if meta.stored(field) else _FOR_ALL_LINES.get(field, field) for field in wanted.pop("")]
        standard = ["name", "docstatus"] if self.is_submittable and "docstatus" in own else ["name"]
        self.query = Query(doctype, [*standard, *filter(meta.stored, own)])
        self._implied = {box: value for box, value in _WITHOUT_THE_BOX.items() if box in own and not meta.stored(box)}
        self._tables = {}
        for table, fields in wanted.items():
            if child := self._child(table):
                written_by = ["name"] if table == "reorder_levels" else []
                self._tables[table] = [*written_by, *filter(child.stored, fields)]
        self.lacks = [lack for table in SUPPLIER_TABLES if table in self._tables and (lack := self._give_up(table))]
        self._dates = [field for field in self.query.fields if isinstance(columns.get(field), Date)]
        # Only its label tells what this box means.
        labels = {"ignore_existing_ordered_qty": NETS_STOCK if major >= 16 else IGNORES_STOCK}
        self._titles = [labels.get(field, field) for field in (*self.query.fields, *self._implied)]
        self._titles += [f"{table}.{field}" for table, fields in self._tables.items() for field in fields]

    def lines(self, *fields: str, table: str = "items") -> Query:
        """Return the query for a child table's rows. Two tables, also of two DocTypes, may share their DocType."""
        child = self._child(table)
        filters: list[Filter] = [("parenttype", "=", self.doctype), ("parentfield", "=", table)]
        return Query(child.name if child else table, ["parent", "idx", *fields], filters, self.doctype)

    def try_reading(self) -> None:
        """Raise DeniedError unless the user may read each field."""
        if self.doctype in SETTINGS:
            self._settings()
        else:
            for query in self._queries():
                self.api.first(query)

    def sheet(self, *filters: Filter, is_history: bool = False) -> PulledSheet:
        """Return the documents that meet the filters."""
        sheet = PulledSheet(self.doctype, self._titles, is_history=is_history)
        if self.doctype in SETTINGS:
            self._add(sheet, self._settings(), [])
        else:
            self._add_all(sheet, self.query.where(*filters))
        return sheet

    def history(self, names: Collection[str], *filters: Filter) -> PulledSheet:
        """Return those of the named documents that meet the filters."""
        sheet = PulledSheet(self.doctype, self._titles, is_history=True)
        for query in self.query.where(*filters).among("name", names):
            self._add_all(sheet, query)
        return sheet

    def add_cancelled(self, sheet: PulledSheet, name: str) -> None:
        """Add a document by its name alone, which takes it out of the history."""
        sheet.add(name, map({"name": name, "docstatus": CANCELLED}.get, self._titles))

    def _child(self, table: str) -> Meta | None:
        field = self._metas[self.doctype].stored(table)
        return self._metas.get(field.options or "") if field else None

    def _give_up(self, table: str) -> Lack | None:
        """Leave out a table of suppliers if the user may not read it, and return that lack."""
        query = self.lines(*self._tables[table], table=table)
        try:
            self.api.first(self._unmasked(query))
        except RefusedError:
            del self._tables[table]
            message = f"{self.api.label}'s user may not read {query.doctype}, so the suppliers in it are not pulled."
            return Lack("right", query.doctype, None, message)
        return None

    def _queries(self) -> list[Query]:
        """Return the queries for the documents and for each child table."""
        of_tables = (self.lines(*fields, table=table) for table, fields in self._tables.items())
        return list(map(self._unmasked, [self.query, *of_tables]))

    def _unmasked(self, query: Query) -> Query:
        """Return the query, unless a mask would pass for a value."""
        if masked := [field for field in query.fields if field in self._metas[query.doctype].masked_fields]:
            raise self.api.denial(query.doctype, masked)
        return query

    def _settings(self) -> Fields:
        method = "frappe.client.get_single_value"
        try:
            boxes = {box: self.api.ask(method, int, doctype=self.doctype, field=box) for box in self.query.fields[1:]}
        except DeniedError:
            raise self.api.denial(self.doctype) from None
        return {"name": self.doctype, **boxes}

    def _add_all(self, sheet: PulledSheet, query: Query) -> None:
        """Add each page with one query for each child table. A join would repeat and cut documents across pages."""
        _, *of_tables = self._queries()
        for page in self.api.pages(query):
            names = [each["name"] for each in page if each.get("docstatus") != CANCELLED]
            tables = [self._by_parent(lines, names) for lines in of_tables]
            for document in page:
                if document.get("docstatus") == CANCELLED:
                    self.add_cancelled(sheet, document["name"])
                else:
                    self._add(sheet, document, [table.get(document["name"], []) for table in tables])

    def _by_parent(self, lines: Query, names: Sequence[str]) -> dict[str, list[Fields]]:
        found = defaultdict(list)
        for line in sorted(self.api.rows(*lines.among("parent", names)), key=lambda line: line["idx"]):
            found[line["parent"]].append(line)
        return found

    def _add(self, sheet: PulledSheet, document: Fields, tables: list[list[Fields]]) -> None:
        """Add a document's rows. Its own cells are in the first, and its child tables lie side by side."""
        # A site can add statuses of its own, under which an order is as open as its quantities say.
        if document.get("status") and document["status"] not in STATUSES:
            document["status"] = "Submitted"
        for field in self._dates:
            document[field] = document[field] and str(document[field]).partition(" ")[0]
        fields = [[*self.query.fields, *self._implied], *self._tables.values()]
        needed = map(_needed_rows, self._tables, tables)
        for parts in zip_longest([document | self._implied], *needed, fillvalue={}):
            sheet.add(document["name"], _cells(parts, fields))


def _needed_rows(table: str, rows: list[Fields]) -> list[Fields]:
    """Return a child table's rows that count. Fewer rows of Item would look like damage, so suppliers add few."""
    if table not in SUPPLIER_TABLES:
        return rows
    naming = [row for row in rows if row.get(SUPPLIER_TABLES[table])]
    return naming if table == "item_defaults" else naming[:1]


def _cells(parts: Sequence[Fields], fields: list[list[str]]) -> Iterator[object]:
    for part, own in zip(parts, fields, strict=True):
        yield from map(part.get, own)
