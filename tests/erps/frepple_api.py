"""A stand-in for frePPLe's REST API. Its answers follow those of a running 9.17, and of the preview of 9.18."""

import re
from base64 import b64encode
from bisect import bisect_left
from copy import deepcopy
from datetime import datetime, time, timedelta
from itertools import count
from urllib.parse import urlencode

from tests.erps.base import KEYS
from tests.erps.frepple_tables import DECIMALS, DURATIONS, MODELS, ORDERS
from tests.erps.served import Reply, ServedErp

USER = "planner"
_HTML = {"Content-Type": "text/html; charset=utf-8"}
_DENIED = Reply.json({"detail": "You do not have permission to perform this action."}, 403)
_APPS = {"parameter": "common", "forecastplan": "forecast"}
_REFERS_TO = {"item": ["item"], "location": ["location"], "owner": ORDERS, "operationplan": ORDERS}


class InvalidError(Exception):
    """A fault in a field or a filter."""


def stamp(moment):
    """Return a day or a moment as the API spells it."""
    return (moment if isinstance(moment, datetime) else datetime.combine(moment, time())).isoformat()


class FreppleServer(ServedErp):
    """A real frePPLe has no pages. With a `page_limit`, this one answers as if its settings had switched them on."""

    name = "frepple"
    options = ("--user", USER)
    has_order_dates = False
    sales_table = "demand"

    def __init__(self, keys=KEYS, tls=None, *, version=(9, 17), scenario="default", has_forecasts=True):
        super().__init__(keys, tls)
        self.version, self.scenario, self.has_forecasts = version, scenario, has_forecasts
        absent = {"workorder": version < (9, 13), "forecastplan": not has_forecasts}
        self.tables = {table: {} for table in MODELS if not absent.get(table)}
        self._numbers = count(1)
        self._by_due = None
        self._buffers = {}
        self._build()

    def _build(self):
        for name, value in {"currentdate": "today", "plan.autoFenceOperations": "999"}.items():
            self.add("parameter", name=name, value=value)
        for table, name in {"location": "Works", "customer": "Shop", "supplier": "Mill"}.items():
            self.add(table, name=name)
        for key in self.keys:
            self.add("item", name=key, cost=100)
            self._buffers[key] = self.add("buffer", item=key, location="Works", onhand=1000, minimum=1000)
        for key in self.keys[1:]:
            self.add("itemsupplier", item=key, supplier="Mill", leadtime="3 00:00:00", batchwindow="40 00:00:00")
        if self.keys:
            made, part = self.keys[:2]
            make = f"Make a/b? {made} #1, 100%"
            self.add("operation", name=make, item=made, location="Works", duration="1 00:00:00", sizemultiple=500)
            self.add("operationmaterial", operation=make, item=part, quantity=-1)

    def add(self, table, **fields):
        """Store a record, which holds only what is not the default, and return it."""
        model = MODELS[table]
        assert fields.keys() <= model.fields.keys(), fields
        number = next(self._numbers)
        record = {model.key: number if model.key == "id" else f"{table} {number}", **fields}
        if "lastmodified" in model.fields:
            record.setdefault("lastmodified", stamp(datetime.now()))
        self.tables[table][number if table == "forecastplan" else record[model.key]] = record
        self._by_due = None
        return record

    def change(self, record, **fields):
        record |= fields | ({"lastmodified": stamp(datetime.now())} if "lastmodified" in record else {})
        self._by_due = None

    def delete(self, table, record):
        del self.tables[table][record[MODELS[table].key]]
        self._by_due = None

    def shown(self, table, record):
        fields = MODELS[table].fields | record
        for name in DECIMALS & fields.keys():
            fields[name] = None if fields[name] is None else f"{fields[name]:.8f}"
        if table == "operation" and self.version < (9, 15):
            del fields["batchwindow"]
        if table == "operationmaterial" and self.version < (9, 6):
            del fields["location"]
        return fields

    def sell(self, key, quantity, day, *, shipped):
        order = {"item": key, "quantity": quantity, "due": stamp(day + timedelta(3))}
        return self.add("demand", **order, location="Works", customer="Shop", status="closed" if shipped else "open")

    def ship(self, order):
        self.change(order, status="closed")

    def cancel(self, order):
        self.change(order, status="canceled")

    def value(self, key):
        return self._buffers[key]["minimum"]

    def edit(self, key, value):
        self.change(self._buffers[key], minimum=value)

    def state(self):
        tables = ("buffer", "itemsupplier", "itemdistribution", "operation")
        shown = {table: [self.shown(table, each) for each in self.tables[table].values()] for table in tables}
        return deepcopy({table: [each | {"lastmodified": None} for each in rows] for table, rows in shown.items()})

    def is_write(self, request):
        return request.method not in ("GET", "OPTIONS")

    def error_in_a_200(self, message):
        return Reply.json({"error": message})

    def handle(self, request):
        kind, _, token = request.headers.get("authorization", "").partition(" ")
        if kind == "Bearer" and token != self.secret:
            return Reply(403, b"Invalid API key: Key not found", _HTML)
        is_known = kind == "Bearer" or token == b64encode(f"{USER}:{self.secret}".encode("latin-1")).decode()
        scenario, path = re.fullmatch(r"(?:/(default|scenario[12]))?(/.*)", request.path).groups()
        if is_known and (scenario or "default") != self.scenario:
            return Reply(404, b"Scenario not in use, or access is denied", _HTML)
        reply = self._route(request, path, is_known=is_known)
        cookie = f"csrftoken={next(self._numbers):032}; Max-Age=31449600; Path=/; SameSite=lax"
        return reply._replace(headers=reply.headers | {"Set-Cookie": cookie}) if is_known else reply

    def _route(self, request, path, *, is_known):
        home = "/" if self.scenario == "default" else f"/{self.scenario}/"
        if path in ("/", "/data/login/"):
            return Reply(200, b"<!DOCTYPE html><title>frePPLe</title>", _HTML)
        if path == "/about/" and self.version >= (9, 2):
            apps = ["freppledb.wizard", *["freppledb.forecast"] * self.has_forecasts]
            about = {"version": "{}.{}.0".format(*self.version), "edition": "Community Edition", "apps": apps}
            return Reply.json(about) if is_known else Reply(302, b"", {"Location": "/data/login/?next=/about/"})
        match = re.fullmatch(r"/api/(\w+)/(\w+)/(?:(.+)/)?", path)
        if not match or match[2] not in self.tables or match[1] != _APPS.get(match[2], "input"):
            return Reply(302, b"", {"Location": home})
        if not is_known:
            return Reply.json({"detail": "Invalid username/password."}, 401)
        _, table, key = match.groups()
        try:
            if self.is_write(request):
                return self._refusal(request) or self._write(request, table, key)
            assert key is None
            if table in self.denied:
                return _DENIED
            return self._options(table) if request.method == "OPTIONS" else self._list(request, table)
        except InvalidError as error:
            return Reply.json({error.args[0]: [error.args[1]]}, 400)

    def _options(self, table):
        is_preview = self.version >= (9, 18)
        actions = {} if self.is_read_only else {"actions": {"POST": {}} if is_preview else {"PUT": {}, "POST": {}}}
        return Reply.json({"name": "Routed Api List" if is_preview else f"{table.title()} Api", **actions})

    def _list(self, request, table):
        filters = {name: value for name, value in request.query.items() if name not in ("limit", "offset")}
        assert filters.keys() <= MODELS[table].filters and all(filters.values()), f"frePPLe would ignore {filters}"
        assert len(urlencode(request.query)) < 8000, "Apache would refuse so long a line"
        records = self._candidates(table, filters)
        for name, value in filters.items():
            records = self._filtered(table, records, name, value)
        total, offset = len(records), int(request.query.get("offset", 0))
        if self.page_limit:
            records = records[offset : offset + self.page_limit]
            if records and self.empty_pages:
                records, self.empty_pages = [], self.empty_pages - 1
        self.sales_served += len(records) * (table == "demand")
        shown = [self.shown(table, record) for record in reversed(records)]  # It keeps no order.
        if not self.page_limit:
            return Reply.json(shown)
        after = offset + self.page_limit
        link = f"{self.url}{request.path}?{urlencode({**filters, 'limit': self.page_limit, 'offset': after})}"
        return Reply.json({"count": total, "next": link if after < total else None, "previous": None, "results": shown})

    def _candidates(self, table, filters):
        """Narrow the sales orders down by an index, so that a large plant is served quickly."""
        records = self.tables[table]
        if table == "demand" and "name__in" in filters:
            return [records[name] for name in set(filters["name__in"].split(",")) & records.keys()]
        if table != "demand" or not filters.keys() & {"due__gte", "due__lt"}:
            return list(records.values())
        if self._by_due is None:
            self._by_due = sorted(records.values(), key=lambda record: record["due"])
        bounds = filters.get("due__gte", ""), filters.get("due__lt", "~")
        first, end = (bisect_left(self._by_due, bound, key=lambda record: record["due"]) for bound in bounds)
        return self._by_due[first:end]

    def _filtered(self, table, records, name, value):
        model = MODELS[table]
        field, _, lookup = name.partition("__")
        if lookup in ("gte", "lt"):
            try:
                bound = stamp(datetime.fromisoformat(value))
            except ValueError:
                raise InvalidError(name, "Enter a valid date/time.") from None
            return [each for each in records if each.get(field) and (each[field] >= bound) == (lookup == "gte")]
        values = set(value.split(",")) if lookup == "in" else {value}
        choices = [model.statuses] if field == "status" else [self.tables.get(t, ()) for t in _REFERS_TO.get(field, ())]
        if choices and not all(any(each in known for known in choices) for each in values):
            raise InvalidError(name, "Select a valid choice. That choice is not one of the available choices.")
        return [each for each in records if each.get(field, model.fields[field]) in values]

    def _refusal(self, request):
        """A key logs in as a browser does, so Django checks that the write is no forgery."""
        headers = request.headers
        if headers["authorization"].startswith("Bearer"):
            cookie = re.search(r"csrftoken=(\w{32})", headers.get("cookie", ""))
            if self.url.startswith("https") and not headers.get("referer", "").startswith(self.url):
                return Reply.json({"detail": "CSRF Failed: Referer checking failed - no Referer."}, 403)
            if not cookie or cookie[1] != headers.get("x-csrftoken"):
                return Reply.json({"detail": "CSRF Failed: CSRF token missing."}, 403)
        return _DENIED if self.is_read_only else None

    def _write(self, request, table, key):
        assert request.headers["content-type"] == "application/json" and request.method in ("PATCH", "POST")
        body = request.json()
        if self.version >= (9, 18):
            cause = "[{'location': [ErrorDetail(string='This field is required.', code='required')]}]"
            counts = {"created": 0, "updated": 0, "deleted": 0, "failed": 1}
            return Reply.json({**counts, "errors": {"bulk_error": cause}}, 500)
        if request.method == "POST":
            assert table == "buffer" and key is None
            return Reply.json(self._stored(table, self._buffer_for(body), body), 201)
        if key is not None:
            assert MODELS[table].key == "id", "a web server may refuse a name in a path"
            if (record := self.tables[table].get(int(key))) is None:
                return Reply.json({"detail": f"No {table.title()} matches the given query."}, 404)
            return Reply.json(self._stored(table, record, body))
        assert table == "operation", "frePPLe fails on a list of item suppliers"
        if not all(each["name"] in self.tables[table] for each in body):
            return Reply.json(["Could not find all objects to update."], 400)
        return Reply.json([self._stored(table, self.tables[table][each["name"]], each) for each in body])

    def _buffer_for(self, body):
        """A POST changes the buffer that has the same item, location and batch, if there is one."""
        key = {name: body[name] for name in ("item", "location", "batch")}
        for name in ("item", "location"):
            if key[name] not in self.tables[name]:
                raise InvalidError(name, f'Invalid pk "{key[name]}" - object does not exist.')
        same = (each for each in self.tables["buffer"].values() if key.items() <= self.shown("buffer", each).items())
        return next(same, None) or self.add("buffer", **key)

    def _stored(self, table, record, body):
        assert body.keys() <= MODELS[table].fields.keys(), f"frePPLe would ignore some of {body}"
        for name, value in ((name, value) for name, value in body.items() if value is not None):
            if name in DECIMALS and round(value, 8) != value:
                raise InvalidError(name, "Ensure that there are no more than 8 decimal places.")
            if name in DURATIONS:
                assert re.fullmatch(r"(\d+ )?\d\d:\d\d:\d\d(\.\d{6})?", value), "a bare number would be seconds"
        self.change(record, **body)
        self.writes.append(record.get("item"))
        return self.shown(table, record)
