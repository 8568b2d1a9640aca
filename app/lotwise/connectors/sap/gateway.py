"""Calls one OData V2 service of SAP Gateway: its logon, its CSRF token, and the places where it puts an error."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlencode

import msgspec
from msgspec import Struct, field

from lotwise.connectors.api.base import Call, Lack
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import Answer, ErpError, Http, PassingError, RefusedError
from lotwise.errors import OptionError
from lotwise.notices import option

_QUOTE = "'"
_TOKEN = "X-CSRF-Token"
_SERVICE_UNKNOWN = "/IWFND/MED/170"
_SERVICE_FORBIDDEN = "/IWFND/CM_CONSUMER/101"


class NoSuchEntityError(RefusedError):
    """SAP has no such entity, or none that the user may see."""


class ServiceError(ErpError):
    """The service as a whole is closed to the user."""

    def __init__(self, lack: Lack) -> None:
        super().__init__(lack.message)
        self.lack = lack


class _GatewayMessage(Struct):
    """The header sap-message, or one of an error's details."""

    message: str = ""
    severity: str = ""
    details: list["_GatewayMessage"] = []

    def errors(self) -> Iterator[str]:
        if self.severity == "error":
            yield self.message
        for detail in self.details:
            yield from detail.errors()


class _Text(Struct):
    value: str


class _InnerError(Struct):
    errordetails: list[_GatewayMessage] = []


class _Error(Struct):
    code: str
    message: _Text
    innererror: _InnerError = field(default_factory=_InnerError)


class _Body(Struct):
    d: dict[str, Any] | None = None
    error: _Error | None = None


class Gateway:
    def __init__(self, endpoint: Endpoint, http: Http, service: str) -> None:
        # SAP might take its default client in place of one that it can't read.
        if endpoint.database and not re.fullmatch(r"[0-9]{3}", endpoint.database):
            raise OptionError("database", "give SAP's client as three digits, such as 100")
        self._http = http
        self._service = service
        names_service = re.search(rf"/{service}(;[^/]*)?/*$", endpoint.url, re.IGNORECASE)
        self._root = "" if names_service else f"sap/opu/odata/sap/{service}/"
        self._client = {"sap-client": endpoint.database} if endpoint.database else {}
        self._headers = {
            "Authorization": f"Basic {http.encoded(endpoint.user or '', http.secret)}",
            "Accept": "application/json",
        }

    def path(self, resource: str, options: Mapping[str, str] | None = None) -> str:
        query = urlencode({**(options or {}), **self._client}, safe="$", quote_via=quote)
        return f"{self._root}{resource}?{query}".removesuffix("?")

    def get(self, path: str) -> tuple[dict[str, Any], str | None]:
        """Return an entity or a feed, and its ETag if it has one.

        Each read fetches the CSRF token, so the write after it has that of the session which its cookies name.
        """
        answer = self._http.send("GET", path, headers=self._headers | {_TOKEN: "Fetch"})
        if token := answer.headers.get(_TOKEN):
            self._http.hide(token)
            self._headers[_TOKEN] = token
        if (data := self._data(answer)) is None:
            raise self._http.unexpected(answer)
        return data, answer.headers.get("ETag") or data.get("__metadata", {}).get("etag")

    def send(self, call: Call) -> None:
        answer = self._http.send(call.method, call.path, headers=self._headers | call.headers, json=call.body)
        if answer.status == 403 and answer.headers.get(_TOKEN, "").lower() == "required":
            raise PassingError("SAP does not take its own CSRF token. Its session has ended, or its cookies are lost.")
        if answer.status == 412:
            raise PassingError("The material has changed in SAP since it was read.")
        if self._data(answer) is None and answer.status != 204:
            raise self._http.unexpected(answer)

    def _data(self, answer: Answer) -> dict[str, Any] | None:
        """Return what an answer holds. Raise the error that SAP has put in its status, its body or its header."""
        # Neither is tried again, since SAP locks a user after a few failed logons.
        logon = f"{option('user')}, the secret and the client, {option('database')}"
        if answer.status == 401:
            raise ErpError(f"SAP refuses the logon. Check {logon}, and that the user is not locked.")
        if answer.status == 200 and "html" in answer.headers.get("Content-Type", "").lower():
            raise ErpError(
                f"SAP sent a web page, such as its logon page, in place of data. Check {logon}, "
                f"and that {self._service} takes basic authentication."
            )
        body = _Body()
        with suppress(msgspec.DecodeError, RecursionError, UnicodeError):
            body = msgspec.json.decode(answer.content, type=_Body)
        if body.error:
            raise self._failure(answer.status, body.error)
        with suppress(msgspec.DecodeError, RecursionError):
            if errors := list(
                msgspec.json.decode(answer.headers.get("sap-message", ""), type=_GatewayMessage).errors()
            ):
                raise RefusedError(self._says(*errors))
        return body.d if answer.status == 200 else None

    def _failure(self, status: int, error: _Error) -> ErpError:
        """Return the error for SAP's own. A lock is a refusal, since a planner may hold it for hours."""
        said = self._says(error.message.value, *_GatewayMessage(details=error.innererror.errordetails).errors())
        if error.code == _SERVICE_UNKNOWN:
            message = f"The service {self._service} is not active. Add it in /IWFND/MAINT_SERVICE. {said}"
            return ServiceError(Lack("module", self._service, "push", message))
        if error.code == _SERVICE_FORBIDDEN:
            message = f"The user may not call the service {self._service}. {said}"
            return ServiceError(Lack("right", self._service, "push", message))
        return NoSuchEntityError(said) if status == 404 else RefusedError(said)

    def _says(self, *messages: str) -> str:
        return f"SAP says: {'. '.join(dict.fromkeys(map(self._http.quoted, messages)))}."


def literal(text: str) -> str:
    """Return text as OData spells it in a filter or a key."""
    return f"'{text.replace(_QUOTE, _QUOTE * 2)}'"


def entity_at(entity_set: str, **key: str) -> str:
    """Return the segment of a path that names one entity."""
    values = (f"{name}={quote(literal(value), safe=_QUOTE)}" for name, value in key.items())
    return f"{entity_set}({','.join(values)})"
