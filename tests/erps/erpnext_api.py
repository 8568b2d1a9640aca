"""A stand-in for ERPNext's REST API, written from the source of Frappe and ERPNext 14, 15 and 16."""

import json
import operator
from bisect import bisect_right
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from inspect import signature
from itertools import count, islice

from tests.erps.base import KEYS
from tests.erps.erpnext_doctypes import doctypes_of
from tests.erps.served import Reply, ServedErp

API_KEY = "0a1b2c3d4e5f607"
COMPANY, STORES, SHOP, ALL = "Works", "Stores - W", "Shop - W", "All Warehouses - W"
RELEASES = {14: "14.43.0", 15: "15.85.1", 16: "16.18.2"}

_SITE_TIME = timedelta(hours=-8)  # A client that went by its own clock would miss the latest changes.
_STANDARD = {"name": None, "modified": None, "docstatus": 0, "idx": 0}
_OF_A_ROW = {"parent": None, "parenttype": None, "parentfield": None}
_INDEXED = ("parent", "against_sales_order")
_COMPARISONS = {"=": operator.eq, "!=": operator.ne, ">": operator.gt, ">=": operator.ge, "<": operator.lt}
_STATUSES = {"AuthenticationError": 401, "PermissionError": 403, "DoesNotExistError": 404}


class FrappeError(Exception):
    def __init__(self, exc_type, message=None):
        self.exc_type, self.message = exc_type, message


class Table:
    """A table of MariaDB, which sorts names without regard to case."""

    def __init__(self):
        self.rows, self._names, self._is_sorted = {}, [], True
        self._index = defaultdict(list)

    def add(self, row):
        self.rows[row["name"]] = row
        self._names.append(row["name"])
        self._is_sorted = False
        for field in row.keys() & _INDEXED:
            self._index[field, row[field]].append(row)

    def remove(self, row):
        del self.rows[row["name"]]
        self._names.remove(row["name"])
        for field in row.keys() & _INDEXED:
            self._index[field, row[field]].remove(row)

    def having(self, field, value):
        if field == "name":
            return [self.rows[value]] if value in self.rows else []
        return self._index.get((field, value), [])

    def candidates(self, filters):
        """Return the rows that an index leaves, in the order of their names."""
        for field, sign, values in filters:
            if sign == "in" and field in ("name", *_INDEXED):
                rows = (row for value in set(values) for row in self.having(field, value))
                return sorted(rows, key=lambda row: row["name"].casefold())
        if not self._is_sorted:
            self._names.sort(key=str.casefold)
            self._is_sorted = True
        after = max((value.casefold() for *test, value in filters if test == ["name", ">"]), default="")
        places = range(bisect_right(self._names, after, key=str.casefold), len(self._names))
        return map(self.rows.get, map(self._names.__getitem__, places))


class FrappeSite(ServedErp):
    """`hidden` and `masked` have the DocType and the field of what is above the user's Perm Level, or is masked.

    `unseen` has the names of the documents that a User Permission keeps from the user.
    """

    def __init__(self, keys, tls, version):
        super().__init__(keys, tls)
        self.version, self.doctypes = version, doctypes_of(version)
        self.apps = {"frappe": RELEASES[version], "erpnext": RELEASES[version]}
        self.tables, self._numbers = defaultdict(Table), count(1)
        self.hidden, self.masked, self.unseen = set(), set(), set()

    def now(self):
        return str(datetime.now(UTC).replace(tzinfo=None) + _SITE_TIME)

    def insert(self, doctype, name=None, *, modified=None, **values):
        """Add a document, submitted if its DocType can be, and return it. A child table is a list of dicts."""
        meta = self.doctypes[doctype]
        tables = {table: values.pop(table) for table in meta.tables if table in values}
        assert values.keys() <= {*meta.columns, *_STANDARD, *_OF_A_ROW}, values
        name = name or f"{''.join(word[0] for word in doctype.split())}-{next(self._numbers):08}"
        standard = {"name": name, "modified": modified or self.now(), "docstatus": int(meta.kind == "submittable")}
        self.tables[doctype].add(document := standard | values)
        for table, rows in tables.items():
            self.set_rows(doctype, document, table, rows)
        return document

    def rows(self, doctype, document, table="items"):
        rows = self.tables[self.doctypes[doctype].tables[table]].having("parent", document["name"])
        return [row for row in rows if (row["parenttype"], row["parentfield"]) == (doctype, table)]

    def set_rows(self, doctype, document, table, rows):
        """Replace a child table. A row without a name is a new one, and a field that is not given is empty."""
        child = self.doctypes[doctype].tables[table]
        for row in self.rows(doctype, document, table):
            self.tables[child].remove(row)
        for place, row in enumerate(rows, start=1):
            where = {"parent": document["name"], "parenttype": doctype, "parentfield": table, "idx": place}
            name = row.get("name") or f"{next(self._numbers) * 0x9E3779B97F % 2**40:010x}"  # in no order
            stamps = {"name": name, "modified": document["modified"], "docstatus": document["docstatus"]}
            self.insert(child, **row | where | stamps)

    def change(self, doctype, document, **values):
        """Change a document as a user does, which stamps it."""
        document |= {"modified": self.now(), **values}
        for table in self.doctypes[doctype].tables:
            for row in self.rows(doctype, document, table):
                row["docstatus"] = document["docstatus"]

    def is_write(self, request):
        return request.method != "GET" and request.path.startswith("/api/resource/")

    def error_in_a_200(self, message):
        return self._failure(FrappeError("ValidationError", message))._replace(status=200)

    def handle(self, request):
        try:
            self._authenticate(request.headers.get("authorization", ""))
            is_json = request.body and request.headers.get("content-type") == "application/json"
            arguments = request.json() if is_json else request.query
            match request.method, request.path.split("/", 4):
                case "GET" | "POST", ["", "api", "method", method]:
                    return Reply.json(self._call(method, arguments))
                case "PUT", ["", "api", "resource", doctype, name]:
                    return Reply.json({"data": self._update(doctype, name, arguments)})
            return Reply(404, b"<html>Not found</html>")
        except FrappeError as error:
            return self._failure(error)

    def _failure(self, error):
        # Version 14 names only the errors that come with a message.
        body = {"exc_type": error.exc_type} if error.message or self.version > 14 else {}
        if error.message:
            body["_server_messages"] = json.dumps([json.dumps({"message": error.message, "indicator": "red"})])
        return Reply.json(body, _STATUSES.get(error.exc_type, 417))

    def _authenticate(self, header):
        if len(parts := header.split(" ")) != 2:
            raise FrappeError("PermissionError", "You are not permitted to access this resource. Login to access.")
        if (parts[0].lower(), parts[1]) != ("token", f"{API_KEY}:{self.secret}"):
            raise FrappeError("AuthenticationError")

    def _call(self, method, arguments):
        methods = {
            "frappe.utils.change_log.get_versions": self._get_versions,
            "frappe.desk.form.load.getdoctype": self._getdoctype,
            "frappe.desk.reportview.get_count": self._get_count,
            "frappe.client.get_list": self._get_list,
            "frappe.client.get": self._get,
            "frappe.client.get_single_value": self._get_single_value,
            "frappe.client.has_permission": self._has_permission,
        }
        if method not in methods:
            raise FrappeError("ValidationError", f"Failed to get method for command {method}")
        signature(methods[method]).bind(**arguments)
        result = methods[method](**arguments)
        return result if method.endswith("getdoctype") else {"message": result}

    def _meta(self, doctype):
        if doctype in self.doctypes:
            return self.doctypes[doctype]
        if self.version > 15:  # It does not tell a user who may not list the DocTypes that one is missing.
            raise FrappeError("PermissionError")
        raise FrappeError("DoesNotExistError", f"DocType {doctype} not found")

    def _readable(self, doctype, parent=None):
        """Return the empty value of each column, if the user may read the DocType or the child table's parent."""
        meta = self._meta(doctype)
        if meta.kind == "child" and not (parent and doctype in self._meta(parent).tables.values()):
            raise FrappeError("PermissionError")
        if (parent if meta.kind == "child" else doctype) in self.denied:
            raise FrappeError("PermissionError", None if parent else f"No permission for <strong>{doctype}</strong>")
        return _STANDARD | (_OF_A_ROW if meta.kind == "child" else {}) | meta.columns

    def _get_versions(self):
        return {app: {"title": app, "branch": "", "version": version} for app, version in self.apps.items()}

    def _getdoctype(self, doctype):
        def described(name):
            meta = self._meta(name)
            fields = [{"fieldname": "section_break_1", "fieldtype": "Section Break"}]
            fields += [{"fieldname": field, "is_virtual": 0} for field in meta.columns]
            fields += [{"fieldname": table, "options": child} for table, child in meta.tables.items()]
            masked = {"masked_fields": [field for of, field in self.masked if of == name]} if self.version > 15 else {}
            return {"name": name, "is_submittable": int(meta.kind == "submittable"), "fields": fields, **masked}

        return {"docs": list(map(described, [doctype, *self._meta(doctype).tables.values()])), "user_settings": "{}"}

    def _has_permission(self, doctype, docname, perm_type="read"):
        self._meta(doctype)
        assert isinstance(docname, str) and perm_type in ("read", "write")
        return {"has_permission": doctype not in self.denied and not (perm_type == "write" and self.is_read_only)}

    def _get_single_value(self, doctype, field):
        self._require_fields([field], columns := self._readable(doctype))
        return self.tables[doctype].rows[doctype].get(field, columns[field])

    def _get_count(self, doctype, filters, fields, parent_doctype=None, save_user_settings=None):
        assert save_user_settings == "false", "anything but this text has the user's list settings saved"
        return sum(1 for _ in self._select(doctype, self._readable(doctype, parent_doctype), filters))

    def _get_list(self, doctype, fields=("name",), filters=(), order_by=None, limit_page_length=20, parent=None):
        self._require_fields(fields, columns := self._readable(doctype, parent))
        rows = self._select(doctype, columns, filters)
        if order_by != "name asc":
            assert order_by in (None, "modified desc")
            rows = sorted(rows, key=operator.itemgetter("modified"), reverse=True)
        page = list(islice(rows, min(limit_page_length, self.page_limit or limit_page_length)))
        if page and self.empty_pages and limit_page_length > 1:
            self.empty_pages -= 1
            return []
        if doctype == "Sales Order Item" and "item_code" in fields:
            self.sales_served += len(page)
        return [self._shown(doctype, row, fields, columns) for row in page]

    def _shown(self, doctype, row, fields, columns):
        shown = {field: row.get(field, columns[field]) for field in fields}
        for field in (field for of, field in self.hidden if of == doctype):
            shown.pop(field, None)
        return shown | {field: "XXXXXXXX" for of, field in self.masked if of == doctype and field in shown}

    def _require_fields(self, fields, columns):
        assert not isinstance(fields, str)
        for field in (field for field in fields if field not in columns):
            raise FrappeError("DataError", f"Field not permitted in query: {field}")

    def _select(self, doctype, columns, filters):
        assert all(of == doctype for of, *_ in filters), "a filter on another table would be a join"
        filters = [each[1:] for each in filters]
        self._require_fields([field for field, _, _ in filters], columns)
        rows = self.tables[doctype].candidates(filters)
        for field, sign, value in filters:
            rows = filter(_condition(field, sign, value, columns[field]), rows)
        # Before version 16, User Permissions do not reach a list of child rows.
        named_by = "parent" if "parent" in columns and self.version > 15 else "name"
        return (row for row in rows if row[named_by] not in self.unseen) if self.unseen else rows

    def _document(self, doctype, name):
        self._readable(doctype)
        if name not in self.tables[doctype].rows:
            raise FrappeError("DoesNotExistError", f"{doctype} {name} not found")
        return self.tables[doctype].rows[name]

    def _get(self, doctype, name):
        document = self._document(doctype, name)
        whole = {"doctype": doctype} | self._readable(doctype) | document
        for table, child in self.doctypes[doctype].tables.items():
            empty = {"doctype": child} | self._readable(child, doctype)
            whole[table] = [empty | row for row in self.rows(doctype, document, table)]
        return whole

    def _update(self, doctype, name, values):
        """Save a document. It is not locked unless the request has its stamp, and unknown fields are passed over."""
        meta, document = self._meta(doctype), self._document(doctype, name)
        if self.is_read_only:
            raise FrappeError("PermissionError", f"No permission to write <strong>{doctype}</strong>")
        if values.get("modified", document["modified"]) != document["modified"]:
            raise FrappeError("TimestampMismatchError", "Error: Document has been modified after you have opened it")
        self.validate(doctype, self._get(doctype, name) | values)
        self.change(doctype, document, **self._cast(doctype, values))
        for table in meta.tables.keys() & values.keys():
            rows = [self._cast(meta.tables[table], row) | {"name": row.get("name")} for row in values[table]]
            self.set_rows(doctype, document, table, rows)
        self.writes.append(name)
        return self._get(doctype, name)

    def _cast(self, doctype, values):
        columns = self.doctypes[doctype].columns
        return {
            field: value if columns[field] is None else type(columns[field])(value or 0)
            for field, value in values.items()
            if field in columns and (doctype, field) not in self.hidden
        }

    def validate(self, doctype, document):
        raise NotImplementedError


def _condition(field, sign, value, empty):
    if sign in ("in", "not in"):
        assert isinstance(value, list), "text would be split at its commas"
        values = set(value)
        return lambda row: (row.get(field, empty) in values) == (sign == "in")
    if sign not in _COMPARISONS:
        raise FrappeError("ValidationError", f"Operator must be one of {', '.join(_COMPARISONS)}")
    compare = _COMPARISONS[sign]
    if field == "name":
        return lambda row: compare(row["name"].casefold(), value.casefold())
    return lambda row: (held := row.get(field, empty)) is not None and compare(held, value)


def line(key, quantity, **values):
    return {"item_code": key, "qty": quantity, "uom": "Nos", "conversion_factor": 1.0, "stock_qty": quantity, **values}


def reorder_row(level, quantity, warehouse=STORES, request="Purchase"):
    amounts = {"warehouse_reorder_level": level, "warehouse_reorder_qty": quantity}
    return {"warehouse_group": warehouse, "warehouse": warehouse, "material_request_type": request, **amounts}


class ErpNextServer(FrappeSite):
    """Each item is ordered by a re-order row. A row of zeros before it orders nothing, but must outlive every write."""

    name = "erpnext"
    options = ("--user", API_KEY)
    buffer = "reorder_point"
    sales_table = "Sales Order"

    def __init__(self, keys=KEYS, tls=None, version=16):
        super().__init__(keys, tls, version)
        self.insert("Stock Settings", "Stock Settings", auto_indent=1)
        self.insert("Selling Settings", "Selling Settings")
        self.insert("UOM", "Nos", uom_name="Nos", must_be_whole_number=1)
        self.insert("Warehouse", ALL, company=COMPANY, is_group=1)
        for warehouse in (STORES, SHOP):
            self.insert("Warehouse", warehouse, company=COMPANY, parent_warehouse=ALL)
        for place, key in enumerate(keys):
            row = reorder_row(200.0, 200.0, request="Purchase" if place else "Manufacture")
            self.add_item(key, reorder_levels=[reorder_row(0.0, 0.0, SHOP), row])
            self.insert("Bin", item_code=key, warehouse=STORES, actual_qty=250.0, valuation_rate=100.0)
        if keys:
            self.add_bom(keys[0], items=[line(keys[1], 1.0)])

    def add_item(self, key, **values):
        usual = {"item_code": key, "item_name": key, "stock_uom": "Nos", "is_stock_item": 1, "valuation_rate": 100.0}
        usual |= {"default_material_request_type": "Purchase", "lead_time_days": 5, "end_of_life": "2099-12-31"}
        usual |= {"item_defaults": [{"company": COMPANY, "default_warehouse": STORES, "default_supplier": "Mill"}]}
        return self.insert("Item", key, **usual | {"uoms": [{"uom": "Nos", "conversion_factor": 1.0}]} | values)

    def add_bom(self, key, **values):
        usual = {"item": key, "company": COMPANY, "quantity": 1.0, "is_active": 1, "is_default": 1}
        self.item(key)["default_bom"] = self.insert("BOM", **usual | values)["name"]

    def item(self, key):
        return self.tables["Item"].rows[key]

    def hide_owners(self):
        self.hidden |= {("Item Default", "default_supplier"), ("Item Supplier", "supplier")}

    def reorder_rows(self, key):
        return self.rows("Item", self.item(key), "reorder_levels")

    def sell(self, key, quantity, day, *, shipped, warehouse=STORES):
        due = day + timedelta(3)
        stamp = min(str(datetime.combine(due, time(12))), self.now()) if shipped else None
        values = {"company": COMPANY, "transaction_date": str(day), "delivery_date": str(due), "modified": stamp}
        lines = [line(key, float(quantity), delivery_date=values["delivery_date"], warehouse=warehouse)]
        order = self.insert("Sales Order", status="To Deliver and Bill", items=lines, **values)
        if shipped:
            self.ship(order, day=due, stamp=stamp)
        return order

    def ship(self, order, quantity=None, day=None, stamp=None):
        """Deliver so much of the order's line, or else the rest, and return the Delivery Note."""
        (row,) = self.rows("Sales Order", order)
        quantity = quantity or row["qty"] - row.get("delivered_qty", 0)
        row["delivered_qty"] = row.get("delivered_qty", 0) + quantity
        order["modified"] = stamp or self.now()
        if row["delivered_qty"] >= row["qty"]:
            order["status"] = "To Bill"
        lines = [line(row["item_code"], quantity, against_sales_order=order["name"], warehouse=row["warehouse"])]
        values = {"company": COMPANY, "status": "To Bill", "posting_date": str(day or date.today())}
        return self.insert("Delivery Note", modified=order["modified"], items=lines, **values)

    def cancel(self, order, doctype="Sales Order"):
        self.change(doctype, order, docstatus=2, status="Cancelled")

    def value(self, key):
        return self._acting_row(key)["warehouse_reorder_level"]

    def edit(self, key, value):
        self._acting_row(key)["warehouse_reorder_level"] = float(value)
        self.change("Item", self.item(key))

    def state(self):
        return {
            (doctype, name): {field: row.get(field, empty) for field, empty in self.doctypes[doctype].columns.items()}
            | {"idx": row.get("idx")}
            for doctype in self.doctypes.keys() & {"Item", "Item Reorder", "Item Lead Time"}
            for name, row in self.tables[doctype].rows.items()
        }

    def validate(self, doctype, document):
        for place, row in enumerate(document.get("reorder_levels", ()), start=1):
            if not (row.get("warehouse") and row.get("material_request_type")):
                raise FrappeError("MandatoryError", f"Error: <strong>Item Reorder</strong> Row #{place}: Value missing")
            if row.get("warehouse_reorder_level") and not row.get("warehouse_reorder_qty"):
                raise FrappeError("ValidationError", f"Row #{place}: Please set reorder quantity")

    def _acting_row(self, key):
        return next(row for row in self.reorder_rows(key) if row["warehouse"] == STORES)
