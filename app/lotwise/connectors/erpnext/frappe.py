"""Calls the REST API of Frappe, the framework that ERPNext is built on."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from html import unescape
from typing import Any, Generic, NamedTuple, TypeVar

import msgspec
from msgspec import Struct

from lotwise.connectors.api.base import ErpApi
from lotwise.connectors.api.http import Answer, ErpError, PassingError, RefusedError
from lotwise.notices import option

Value = TypeVar("Value")
Fields = dict[str, Any]
Filter = tuple[str, str, Any]  # a field, an operator and a value

# A page's names go into the filter for its child rows, and Frappe parses that SQL once more in Python.
_MAX_NAMES = 1_000
_PAGE_OF_ROWS = 5_000
_PASSING = ("TimestampMismatchError", "DocumentLockedError", "QueryDeadlockError", "QueryTimeoutError")


class DeniedError(RefusedError):
    """The user lacks a right. `name` is the DocType, with the fields if it is only those."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class NotFoundError(RefusedError):
    """The document or the DocType does not exist."""


class DocField(Struct):
    fieldname: str = ""
    options: str | None = None
    is_virtual: int | None = 0


class Meta(Struct):
    """A DocType as the site has it. Version 16 shows this user no more than a mask of the `masked_fields`."""

    name: str
    fields: list[DocField]
    is_submittable: int | None = 0
    masked_fields: list[str] = []

    def stored(self, fieldname: str) -> DocField | None:
        return next((each for each in self.fields if each.fieldname == fieldname and not each.is_virtual), None)


class Query(NamedTuple):
    """A list of documents, or of the rows of a child table of the DocType `parent`. Each comes with its name."""

    doctype: str
    fields: Sequence[str] = ()
    filters: Sequence[Filter] = ()
    parent: str | None = None

    def where(self, *filters: Filter) -> "Query":
        return self._replace(filters=[*self.filters, *filters])

    def among(self, field: str, names: Iterable[str]) -> Iterator["Query"]:
        """Yield the queries that together find those whose field holds one of the names."""
        ordered = sorted(names)
        for start in range(0, len(ordered), _MAX_NAMES):
            yield self.where((field, "in", ordered[start : start + _MAX_NAMES]))

    @property
    def arguments(self) -> Fields:
        return {"doctype": self.doctype, "filters": [[self.doctype, *each] for each in self.filters]}


class _Message(Struct, Generic[Value]):
    message: Value


class _Bundle(Struct):
    docs: list[Meta]


class _Failure(Struct):
    """What Frappe says of an error. Version 14 may give no more than the HTTP status."""

    exc_type: str = ""
    exception: str = ""
    server_messages: str = msgspec.field(default="[]", name="_server_messages")


class FrappeApi(ErpApi):
    """A Frappe site, called with a user's API key and secret."""

    def request(self, method: str, path: str, body: Fields, shape: type[Value]) -> Value:
        """Send a request once, and return its answer."""
        headers = {"Authorization": f"token {self._token}", "Accept": "application/json"}
        answer = self.http.send(method, path, headers=headers, json=body)
        if answer.status != 200 or (failure := self.http.decoded(answer, _Failure)).exc_type or failure.exception:
            raise self._error(answer)
        return self.http.decoded(answer, shape)

    def call(self, method: str, shape: type[Value], **arguments: Any) -> Value:
        """Call a method that only reads, once. It is a POST, since a list of names is too long for a URL."""
        return self.request("POST", f"api/method/{method}", arguments, _Message[shape]).message  # type: ignore[valid-type]

    def ask(self, method: str, shape: type[Value], **arguments: Any) -> Value:
        """Call a method that only reads, until it answers."""
        return self.http.retried(lambda: self.call(method, shape, **arguments))

    def metas(self, doctype: str) -> dict[str, Meta]:
        """Return the DocType and its child tables, by their names."""
        path = "api/method/frappe.desk.form.load.getdoctype"
        bundle = self.http.retried(lambda: self.request("POST", path, {"doctype": doctype}, _Bundle))
        return {meta.name: meta for meta in bundle.docs}

    def pages(self, query: Query) -> Iterator[Sequence[Fields]]:
        """Yield all that the query finds, in the order of their names."""

        def after(name: str | None) -> Query:
            return query if name is None else query.where(("name", ">", name))

        def count_after(name: str | None) -> int:
            # Before version 16, frappe.client.get_count also counts what the user may not see.
            arguments: Fields = {"fields": [], "parent_doctype": query.parent, "save_user_settings": "false"}
            return self.call("frappe.desk.reportview.get_count", int, **after(name).arguments, **arguments)

        length = _PAGE_OF_ROWS if query.parent else _MAX_NAMES
        return self.paged(
            query.doctype, lambda name: self._list(after(name), "name asc", length), count_after, lambda r: r["name"]
        )

    def rows(self, *queries: Query) -> Iterator[Fields]:
        return (row for query in queries for page in self.pages(query) for row in page)

    def first(self, query: Query, order_by: str = "name asc") -> Fields | None:
        return next(iter(self.http.retried(lambda: self._list(query, order_by, 1))), None)

    def denial(self, doctype: str, fields: Sequence[str] = ()) -> DeniedError:
        name = f"{doctype} ({', '.join(fields)})" if fields else doctype
        remedy = "at the Perm Level of these fields, unmasked" if fields else "in the Role Permissions Manager"
        return DeniedError(f"{self.label}'s user may not read {name}. Give one of its roles Read {remedy}.", name)

    def _list(self, query: Query, order_by: str, length: int) -> list[Fields]:
        """Return one page. Frappe drops the fields that the user may not read, and says nothing of it."""
        fields = list(dict.fromkeys(["name", *query.fields]))
        arguments = {"fields": fields, "parent": query.parent, "order_by": order_by, "limit_page_length": length}
        try:
            rows = self.call("frappe.client.get_list", list[Fields], **query.arguments, **arguments)
        except DeniedError:
            raise self.denial(query.parent or query.doctype) from None
        if rows and (dropped := [field for field in fields if field not in rows[0]]):
            raise self.denial(query.doctype, dropped)
        return rows

    @cached_property
    def _token(self) -> str:
        """Return `key:secret`. Frappe would take a token of another form for no user at all."""
        user, secret = self.endpoint.user, self.http.secret
        token = f"{user}:{secret}" if user else secret
        self.http.hide(secret.rpartition(":")[2])
        if not re.fullmatch(r"[^\s:]+:[^\s:]+", token):
            raise ErpError(
                f"The secret must be {self.label}'s API secret, with the API key as {option('user')}, "
                "or else both of them as key:secret."
            )
        return token

    def _error(self, answer: Answer) -> ErpError:
        failure = self.http.decoded(answer, _Failure)
        if answer.status == 401:
            return ErpError(f"{self.label} does not accept the API key and secret, or their user is disabled.")
        if not (said := _messages(failure) or failure.exception or failure.exc_type) and answer.status != 403:
            return self.http.unexpected(answer)
        message = f"{self.label} says: {self.http.quoted(said or 'Not permitted')}."
        if failure.exc_type in _PASSING:
            return PassingError(message)
        if answer.status == 403:
            return DeniedError(message)
        return NotFoundError(message) if failure.exc_type == "DoesNotExistError" else RefusedError(message)


def _messages(failure: _Failure) -> str:
    """Return the messages for the user as plain text. Each is HTML, in JSON, in a list in JSON."""
    try:
        entries = map(msgspec.json.decode, msgspec.json.decode(failure.server_messages, type=list[str]))
        texts = [str(each.get("message", "") if isinstance(each, dict) else each) for each in entries]
    except (msgspec.DecodeError, RecursionError):
        return failure.server_messages
    return unescape(re.sub(r"</?(?:a|b|br|div|li|p|span|strong|ul)\b[^<>]*>", "", " ".join(texts)))
