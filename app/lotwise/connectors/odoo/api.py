"""Tests, pulls from and writes to a running Odoo."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from lotwise.connectors.api.base import Access, Call, Current, ErpApi, Lack, Pulled
from lotwise.connectors.api.http import ErpError, PassingError
from lotwise.connectors.odoo import lists
from lotwise.connectors.odoo.items import DATABASE_ID
from lotwise.connectors.odoo.pull import OdooPull, installed_lists, may_have_visibility_days
from lotwise.connectors.odoo.session import OdooSession, Values
from lotwise.plant.links import Raw, Record

_WITHOUT_THE_APP = {
    "sale": "There is no Sales app, so the demand must be entered in Lotwise.",
    "purchase": "There is no Purchase app, so suppliers' times can't be fitted.",
    "mrp": "There is no Manufacturing app, so every product counts as bought.",
}
_TO_WRITE = {
    "stock.warehouse.orderpoint": "Inventory / Administrator",
    "product.supplierinfo": "Purchase / Administrator",
    "mrp.bom": "Manufacturing / Administrator",
    "product.product": "Inventory / Administrator",
}


class OdooApi(ErpApi):
    @cached_property
    def _session(self) -> OdooSession:
        return OdooSession(self)

    def test(self) -> Access:
        lacks = [*self._lacks_to_pull(), *self._lacks_to_push(), *self._harmless_lacks()]
        return Access(str(self._session.rpc.release), lacks)

    def pull(self, mark: Any) -> Pulled:
        if lacks := [lack.message for lack in self._lacks_to_pull()]:
            raise ErpError("\n  ".join(lacks))
        return OdooPull(self._session).after(mark)

    def read(self, record: Record) -> Current | None:
        session = self._session
        found = session.ask(
            list[Values],
            record.table,
            "search_read",
            domain=[["id", "=", int(record.key[DATABASE_ID])]],
            fields=list(record.values),
            context=session.context | {"active_test": True},  # Odoo no longer plans by an archived record.
        )
        return Current({field: float(found[0][field]) for field in record.values}) if found else None

    def call_to_write(self, record: Record, values: Mapping[str, Raw], current: Current) -> Call:
        """Return the call. Odoo has no optimistic locking: even 14 passes over the `__last_update` of a write."""
        session = self._session
        numbers = {field: float(value or 0) for field, value in values.items()}
        ids = [int(record.key[DATABASE_ID])]
        return session.rpc.call(record.table, "write", ids, vals=numbers, context=session.context)

    def send(self, call: Call) -> None:
        if not self._session.rpc.send(call, bool):
            raise PassingError("Odoo did not confirm a write.")

    def _lacks_to_pull(self) -> Iterator[Lack]:
        session = self._session
        if not session.fields(lists.APPS["stock"]):
            yield Lack("module", "stock", "pull", "There is no Inventory app, which holds stock and reordering rules.")
            return
        models = [model for listed in installed_lists(session) for model in listed.models]
        for model in dict.fromkeys([*models, "stock.picking"]):
            if not session.may("read", model):
                right = "Manufacturing / User" if model.startswith("mrp.") else "Inventory / User"
                yield Lack("right", model, "pull", f"The user may not read {model}. {right} allows it.")
        if "sale.order" in models and self._sees_only_own_sales():
            advice = "Give them Sales / User: All Documents, or no right in Sales."
            yield Lack("right", "sale.order", "pull", f"The user sees only their own records of sale.order. {advice}")

    def _sees_only_own_sales(self) -> bool:
        """Return whether a record rule hides other people's orders, which it does without any error."""
        is_in = self._session.is_in
        return is_in("sales_team.group_sale_salesman") and not is_in("sales_team.group_sale_salesman_all_leads")

    def _lacks_to_push(self) -> Iterator[Lack]:
        session = self._session
        for model, right in _TO_WRITE.items():
            fields = session.fields(model)
            is_written = "produce_delay" in fields if model in ("mrp.bom", "product.product") else bool(fields)
            if is_written and not session.may("write", model):
                yield Lack("right", model, "push", f"The user may not write {model}. {right} allows it.")

    def _harmless_lacks(self) -> Iterator[Lack]:
        session = self._session
        for app, message in _WITHOUT_THE_APP.items():
            if not session.fields(lists.APPS[app]):
                yield Lack("module", app, None, message)
        if may_have_visibility_days(session) and not session.may("read", model := lists.VISIBILITY.model):
            message = f"Only an administrator may read {model}, so stock.visibility_days counts as its default of 0."
            yield Lack("right", model, None, message)
