"""Calls frePPLe's REST API, as a user with a password, or with an API key or a token."""

import re
import time
from base64 import urlsafe_b64decode
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeVar
from urllib.parse import parse_qsl, quote, urlsplit

import msgspec
from msgspec import Struct

from lotwise.connectors.api.base import Call
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import Answer, ErpError, Http, PassingError, RefusedError
from lotwise.notices import option

Value = TypeVar("Value")
Fields = dict[str, Any]

NO_UPDATES = "The REST API of the preview of frePPLe 9.18 changes no buffer or supplier; use `lotwise export`"

_APPS = {"parameter": "common", "forecastplan": "forecast"}
_MAX_LISTED = 4000  # letters of a filter, as Apache takes a request line of about twice that


class UnknownNameError(RefusedError):
    """A filter names a record that is not there, which frePPLe takes for a faulty call."""


class About(Struct):
    """`version` is `development` for a frePPLe that runs from its source."""

    version: str
    apps: list[str]

    @property
    def has_forecasts(self) -> bool:
        return "freppledb.forecast" in self.apps

    @property
    def has_work_orders(self) -> bool:
        """Return whether a routing's steps have a table of their own. Before, they were manufacturing orders."""
        number = re.match(r"(\d+)\.(\d+)", self.version)
        return not number or (int(number[1]), int(number[2])) >= (9, 13)


class ApiDescription(Struct):
    """What a table says of itself. `actions` has the ways in which the user may write to it."""

    name: str
    actions: dict[str, Any] = {}

    @property
    def takes_no_updates(self) -> bool:
        return self.name.startswith("Routed")


class _Page(Struct):
    count: int
    next: str | None
    results: list[Fields]


class _Claims(Struct):
    exp: float


def key_field(table: str) -> str:
    if table.endswith("order"):
        return "reference"
    is_named = table in ("parameter", "item", "supplier", "location", "customer", "calendar", "operation", "resource")
    return "name" if is_named or table == "demand" else "id"


class FreppleRest:
    def __init__(self, endpoint: Endpoint, http: Http) -> None:
        self._endpoint = endpoint
        self._http = http
        self._scenario = f"{quote(endpoint.database, safe='')}/" if endpoint.database else ""
        self._csrf_token = ""

    def path(self, table: str) -> str:
        return f"{self._scenario}api/{_APPS.get(table, 'input')}/{table}/"

    @cached_property
    def about(self) -> About:
        """Return the version and the apps. Call the API first: this page meets a wrong password with a form."""
        return self._http.retried(lambda: self._decoded(self._send("GET", f"{self._scenario}about/"), About))

    def describe(self, table: str) -> ApiDescription:
        def attempt() -> ApiDescription:
            return self._decoded(self._ask("OPTIONS", table, {}), ApiDescription)

        return self._http.retried(attempt)

    def records(self, table: str, **filters: str) -> list[Fields]:
        """Return the records that pass the filters. They come in one answer, unless paging was switched on."""
        records: list[Fields] = []
        while isinstance(page := self._http.retried(partial(self._page, table, filters, len(records))), _Page):
            records += page.results
            if not page.next:
                # Pages go by position, so an edit meanwhile shifts them.
                if len(set(map(msgspec.json.encode, records))) != page.count:
                    raise ErpError(f"{table} was changed in frePPLe while its pages were read. Try again.")
                return records
            filters = dict(parse_qsl(urlsplit(page.next).query))
        return page

    def among(self, table: str, field: str, names: Iterable[str], **filters: str) -> Iterator[Fields]:
        """Yield the records that have one of the names in the field."""
        batches: list[list[str]] = []
        length = _MAX_LISTED
        for name in sorted(names):
            if "," in name:  # It would be split.
                yield from self.records(table, **filters, **{field: name})
                continue
            if length >= _MAX_LISTED:
                batches.append([])
                length = 0
            batches[-1].append(name)
            length += len(quote(f"{name},", safe=""))
        for batch in batches:
            yield from self.records(table, **filters, **{f"{field}__in": ",".join(batch)})

    def write(self, call: Call) -> None:
        # A key opens a session, in which Django wants a write to repeat its cookie, and over TLS to name its origin.
        proof = {"Cookie": f"csrftoken={self._csrf_token}", "X-CSRFToken": self._csrf_token}
        headers = {} if self._endpoint.user else proof | {"Referer": f"{self._endpoint.url}/"}
        answer = self._send(call.method, call.path, headers, json=call.body)
        if answer.status in (200, 201):
            return
        said = self._decoded(answer, object, any_status=True)
        if isinstance(said, dict) and "errors" in said:
            raise RefusedError(f"{NO_UPDATES}. It said: {self._words(said['errors'])}.")
        if answer.status == 404:
            raise PassingError(f"frePPLe has no record at {call.path}.")
        if answer.status in (400, 403):
            raise RefusedError(f"frePPLe refuses the change: {self._words(said)}.")
        raise self._http.unexpected(answer)

    def _page(self, table: str, filters: Mapping[str, str], read: int) -> list[Fields] | _Page:
        answer = self._ask("GET", table, filters)
        page: list[Fields] | _Page = self._decoded(answer, list[Fields] | _Page)  # type: ignore[arg-type]
        if isinstance(page, _Page) and not page.results and (page.next or read < page.count):
            raise PassingError(f"frePPLe counts {page.count:,} records of {table}, and sends only {read:,}.")
        if read and (isinstance(page, list) or read > page.count):
            raise self._http.unexpected(answer)
        return page

    def _ask(self, method: str, table: str, filters: Mapping[str, str]) -> Answer:
        answer = self._send(method, self.path(table), params=filters)
        if answer.status == 403:
            raise RefusedError(f"The user may not view {table} in frePPLe.")
        if answer.status == 400 and _is_json(answer):
            said = self._words(self._http.decoded(answer, object))
            raise UnknownNameError(f"frePPLe refuses to list {table}: {said}.")
        return answer

    def _send(self, method: str, path: str, headers: Mapping[str, str] | None = None, **request: Any) -> Answer:
        usual = {"Accept": "application/json", "Authorization": self._authorization}
        answer = self._http.send(method, path, headers=usual | dict(headers or {}), **request)
        if answer.status == 401 or (answer.status == 403 and not _is_json(answer)):
            whose = f"the password of {self._endpoint.user}" if self._endpoint.user else "an API key or a token"
            advice = "" if self._endpoint.user else f" A password needs {option('user')}."
            raise ErpError(f"frePPLe at {self._endpoint.url} does not take the secret as {whose}.{advice}")
        if answer.status == 404 and answer.content.startswith(b"Scenario not in use"):
            scenario = self._endpoint.database or "default"
            raise ErpError(f"frePPLe's scenario {scenario} is not in use, or the user has no access to it.")
        if cookie := re.search(r"\bcsrftoken=(\w+)", answer.headers.get("set-cookie", "")):
            self._csrf_token = cookie[1]
        return answer

    def _decoded(self, answer: Answer, shape: type[Value], *, any_status: bool = False) -> Value:
        if answer.status == 200 and not _is_json(answer):  # frePPLe leads from an unknown address to its home page.
            raise ErpError(
                f"frePPLe at {self._endpoint.url} sends a web page in place of data. Are {option('url')} and "
                f"{option('database')} right? A scenario is named as in its address, such as scenario1. "
                "Lotwise needs frePPLe 9.2 or later."
            )
        if answer.status != 200 and not any_status:
            raise self._http.unexpected(answer)
        return self._http.decoded(answer, shape)

    def _words(self, said: object) -> str:
        """Return an error's text. It is a message, a list of them, or such a list for each field."""

        def text(part: object) -> str:
            if isinstance(part, dict):
                return " ".join(
                    text(value) if name == "detail" else f"{name}: {text(value)}" for name, value in part.items()
                )
            return " ".join(map(text, part)) if isinstance(part, list) else str(part)

        return self._http.quoted(text(said))

    @cached_property
    def _authorization(self) -> str:
        secret = self._http.secret
        if not (user := self._endpoint.user):
            if _has_expired(secret):  # frePPLe would only redirect in a circle.
                raise ErpError("The secret is a token of frePPLe's that has expired. An API key can last longer.")
            return f"Bearer {secret}"
        try:
            token = self._http.encoded(user, secret, encoding="latin-1")
        except UnicodeEncodeError:
            raise ErpError("frePPLe takes a user's name and secret only in Latin-1. Use an API key.") from None
        return f"Basic {token}"


def _is_json(answer: Answer) -> bool:
    return "json" in answer.headers.get("content-type", "")


def _has_expired(token: str) -> bool:
    with suppress(ValueError, msgspec.DecodeError):
        _, claims, _ = token.split(".")
        return msgspec.json.decode(urlsafe_b64decode(f"{claims}=="), type=_Claims).exp < time.time()
    return False
