"""The real Tryton, behind a relay that gives it the troubles and the handles of the stand-ins."""

import json
from contextlib import ExitStack
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from benchmarks.tryton.server import DATABASE, running
from benchmarks.tryton.works import Order, Product, Works
from tests.erps.base import KEYS, MADE, PART
from tests.erps.served import HISTORY_DAYS, SECRET, Reply, ServedErp

PARAMETERS = {
    "stock.order_point": ("min_quantity", "target_quantity"),
    "purchase.product_supplier": ("lead_time",),
    "production.lead_time": ("lead_time",),
}
# docs/guides/erp/tryton.md lists these.
READ = ("sale.sale", "purchase.purchase", "purchase.request", "production", "production.bom", "stock.move", *PARAMETERS)
_scratch = TemporaryDirectory()
_client = httpx.Client(trust_env=False, timeout=60)


def parameters(tryton):
    return {
        (model, each["id"], field): each[field]
        for model, fields in PARAMETERS.items()
        for each in tryton.find(model, [], *fields)
        for field in fields
    }


def order_point(tryton, code):
    (found,) = tryton.find("stock.order_point", [("product.code", "=", code)], *PARAMETERS["stock.order_point"])
    return found


def is_write(request):
    return request.json()["method"].endswith(".write")


def passed_on(request, tryton):
    headers = {name: request.headers[name] for name in ("authorization", "content-type") if name in request.headers}
    answer = _client.post(tryton.url + request.path, content=request.body, headers=headers)
    return Reply(answer.status_code, answer.content, {"Date": answer.headers["date"]})


@cache
def _entered():
    """The folder of a Tryton with the plant and its history, and with a user who has only the rights that it needs."""
    with running(Path(_scratch.name, "entered")) as tryton:
        works = Works(tryton)
        works.found([Product(key, 100, 5, (1000, 3000), {PART: 1} if key == MADE else {}, 3) for key in KEYS], 1, 20)
        works.count(dict.fromkeys(KEYS, 2000))
        days = {ago: date.today() - timedelta(ago) for ago in range(HISTORY_DAYS + 10, 10, -1)}
        sales = ([Order(day, key, 10 + ago % 7) for key in KEYS[-ago % 3 :: 3]] for ago, day in days.items())
        works.sell(sales, shipment_method="manual")
        rights = [{"model": model, "perm_read": True, "perm_write": model in PARAMETERS} for model in READ]
        groups = tryton.create("res.group", {"name": "Lotwise", "model_access": [("create", rights)]})
        company = tryton.context["company"]
        user = {"name": "Lotwise", "login": "lotwise", "password": SECRET, "groups": [("add", groups)]}
        tryton.create("res.user", user | {"companies": [("add", [company])], "company": company})
    return tryton.folder


class RealTryton(ServedErp):
    name = "tryton"
    options = ("--database", DATABASE, "--user", "lotwise")
    sales_table = "sale.sale"

    def __enter__(self):
        self._stack = ExitStack()
        folder = Path(self._stack.enter_context(TemporaryDirectory()), "tryton")
        self.tryton = self._stack.enter_context(running(folder, copy_of=_entered()))
        self._works = Works(self.tryton)
        self._granted = (SECRET, set(), False)
        return super().__enter__()

    def __exit__(self, *_):
        with self._stack:
            super().__exit__()

    def fill(self):
        return self

    def handle(self, request):
        self._grant()
        reply = passed_on(request, self.tryton)
        method, arguments = request.json()["method"], request.json()["params"]
        document = json.loads(reply.body) if reply.status == 200 else {"error": reply.status}
        if "error" not in document and is_write(request):
            self.writes.append((method, *arguments[0]))
        if document.get("result") and method.endswith(".search_read"):
            document["result"] = [] if self.empty_pages else document["result"][: self.page_limit]
            self.empty_pages = max(0, self.empty_pages - 1)
            self.sales_served += len(document["result"]) * ("sale.line" in method)
            return reply._replace(body=json.dumps(document).encode())
        return reply

    def sell(self, key, quantity, day, *, shipped):
        (sale,) = self._works.sell([[Order(day, key, quantity)]], "manual" if shipped else "order")
        return self.tryton.find("sale.sale", [("id", "=", sale)], "shipments")[0]["shipments"]

    def ship(self, order):
        self.tryton.press("stock.shipment.out", order, "assign_try", "pack", "do")

    def cancel(self, order):
        self.tryton.press("stock.shipment.out", order, "cancel")

    def value(self, key):
        return order_point(self.tryton, key)["min_quantity"]

    def edit(self, key, value):
        self.tryton.write("stock.order_point", [order_point(self.tryton, key)["id"]], min_quantity=value)

    def state(self):
        return parameters(self.tryton)

    def is_write(self, request):
        return is_write(request)

    def hide_owners(self):
        self.tryton.create("ir.model.field.access", {"model": "party.party", "field": "name", "perm_read": False})

    def expire_sessions(self):
        passed_on(
            self.requests[-1]._replace(body=b'{"id": 1, "method": "common.db.logout", "params": []}'), self.tryton
        )

    def error_in_a_200(self, message):
        return Reply.json({"id": 1, "error": ["UserError", [message, "", None]]})

    def _grant(self):
        """Give the user the password and the rights that the test has set."""
        if (wanted := (self.secret, set(self.denied), self.is_read_only)) == self._granted:
            return
        tryton = self.tryton
        if self.secret != self._granted[0]:
            (user,) = tryton.find("res.user", [("login", "=", "lotwise")])
            tryton.write("res.user", [user["id"]], password=2 * self.secret)
        for right in tryton.find("ir.model.access", [("group.name", "=", "Lotwise")], "model"):
            may_write = right["model"] in PARAMETERS and not self.is_read_only
            tryton.write(
                "ir.model.access", [right["id"]], perm_read=right["model"] not in self.denied, perm_write=may_write
            )
        self._granted = wanted
