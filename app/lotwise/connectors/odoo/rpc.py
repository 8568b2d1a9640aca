"""Calls the methods of Odoo's models: by JSON-2 from version 19 on, and by XML-RPC before."""

import re
import xmlrpc.client
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar
from xml.parsers.expat import ExpatError

import msgspec

from lotwise.connectors.api.base import Call
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import Answer, ErpError, Http, PassingError, RefusedError
from lotwise.connectors.odoo.versions import OLDEST, Version
from lotwise.notices import option

Value = TypeVar("Value")

_RELEASE = re.compile(r"(?:saas~)?(\d\d)\.(\d)")
_COMMON = "xmlrpc/2/common"
_USER_ERROR = 2  # This and the next are fault codes of XML-RPC.
_ACCESS_DENIED = 3
_CONFLICT = re.compile(r"could not serialize access|deadlock detected")


class UnknownModelError(RefusedError):
    """The module that has the model is not installed."""


class OdooRelease(NamedTuple):
    """A version of Odoo. Only those of Odoo Online have a minor number."""

    major: int
    minor: int

    def __str__(self) -> str:
        return f"{self.major}.{self.minor}"


class Rpc(ABC):
    """A protocol. Each call is tried once."""

    def __init__(self, endpoint: Endpoint, http: Http, release: OdooRelease) -> None:
        self.release = release
        self._endpoint = endpoint
        self._http = http

    @abstractmethod
    def log_in(self) -> int:
        """Return the ID of the user."""

    @abstractmethod
    def call(self, model: str, method: str, ids: list[int] | None = None, **arguments: Any) -> Call:
        """Return the call of a method, on these records or on the model."""

    @abstractmethod
    def send(self, call: Call, shape: type[Value]) -> Value:
        """Return the result, which must have this shape."""

    def _refusal(self, said: object) -> ErpError:
        words = self._http.quoted(said)
        return (PassingError if _CONFLICT.search(words) else RefusedError)(f"Odoo says: {words}.")


class _Json2Error(msgspec.Struct):
    name: str
    message: str


class Json2(Rpc):
    def log_in(self) -> int:
        return int(self.send(self.call("res.users", "context_get"), _UserContext).uid)

    def call(self, model: str, method: str, ids: list[int] | None = None, **arguments: Any) -> Call:
        body = arguments if ids is None else {"ids": ids, **arguments}
        return Call("POST", f"json/2/{model}/{method}", body, _database_header(self._endpoint))

    def send(self, call: Call, shape: type[Value]) -> Value:
        headers = call.headers | {"Authorization": f"bearer {self._http.secret}"}
        answer = self._http.send(call.method, call.path, headers=headers, json=call.body)
        if answer.status == 200:
            return self._http.decoded(answer, shape)
        error = self._http.decoded(answer, _Json2Error)
        if answer.status == 401:
            raise ErpError(
                "Odoo does not take the secret. From Odoo 19 on it must be an API key, and not have expired."
            )
        if answer.status == 404 and error.message.startswith("the model "):
            raise UnknownModelError(f"Odoo says: {self._http.quoted(error.message)}.")
        raise self._refusal(error.message)


class _UserContext(msgspec.Struct):
    uid: int


class XmlRpc(Rpc):
    _user_id = 0

    def log_in(self) -> int:
        endpoint = self._endpoint
        if missing := [option(name) for name in ("database", "user") if not getattr(endpoint, name)]:
            raise ErpError(
                f"Odoo {self.release} is called by XML-RPC, for which you must give {' and '.join(missing)}."
            )
        found = self._result(_COMMON, "authenticate", [endpoint.database, endpoint.user, self._http.secret, {}], Any)
        if not (found and isinstance(found, int)):
            raise self._denial()
        self._user_id = found
        return found

    def call(self, model: str, method: str, ids: list[int] | None = None, **arguments: Any) -> Call:
        # The names of these first arguments differ between versions.
        first = [arguments.pop(name) for name in ("domain", "vals") if name in arguments]
        body = {"model": model, "method": method, "args": first if ids is None else [ids, *first], "kwargs": arguments}
        return Call("POST", "xmlrpc/2/object", body)

    def send(self, call: Call, shape: type[Value]) -> Value:
        login = [self._endpoint.database, self._user_id, self._http.secret]
        result: Value = self._result(call.path, "execute_kw", [*login, *call.body.values()], shape)
        return result

    def _result(self, path: str, method: str, parameters: list[Any], shape: Any) -> Any:
        try:
            return _by_xml_rpc(self._http, path, method, parameters, shape)
        except xmlrpc.client.Fault as fault:
            said = str(fault.faultString).strip()
            if fault.faultCode == _ACCESS_DENIED:
                raise self._denial() from None
            if fault.faultCode == _USER_ERROR and "fields_get" in parameters[4:5]:  # Its words may be translated.
                raise UnknownModelError(f"Odoo says: {self._http.quoted(said)}.") from None
            raise self._refusal(_without_traceback(said)) from None

    def _denial(self) -> ErpError:
        return ErpError(
            f"Odoo does not take the secret for the user {self._endpoint.user!r}. "
            "It must be an API key, or the password of a user without two-factor authentication."
        )


def rpc_for(endpoint: Endpoint, http: Http) -> Rpc:
    """Ask the server for its version, which takes no secret, and return the protocol for that."""
    version = _version(endpoint, http)
    match = _RELEASE.match(version)
    if not (match and OLDEST <= int(match[1]) <= Version.V19):
        raise ErpError(f"This is Odoo {http.quoted(version)}, and only {OLDEST} to {Version.V19:d} are known.")
    release = OdooRelease(int(match[1]), int(match[2]))
    return (Json2 if release.major >= Version.V19 else XmlRpc)(endpoint, http, release)


class _Version(msgspec.Struct):
    version: str


class _OldVersion(msgspec.Struct):
    server_version: str


def _version(endpoint: Endpoint, http: Http) -> str:
    answer = http.send("GET", "web/version", headers=_database_header(endpoint))  # It came with JSON-2.
    with suppress(msgspec.DecodeError):
        return msgspec.json.decode(answer.content, type=_Version).version
    try:
        return str(_by_xml_rpc(http, _COMMON, "version", [], _OldVersion).server_version)
    except xmlrpc.client.Fault as fault:
        raise ErpError(f"Odoo says: {http.quoted(_without_traceback(str(fault.faultString)))}.") from None


def _database_header(endpoint: Endpoint) -> dict[str, str]:
    return {"X-Odoo-Database": endpoint.database} if endpoint.database else {}


def _by_xml_rpc(http: Http, path: str, method: str, parameters: list[Any], shape: Any) -> Any:
    """Return the result of a call. A fault comes with HTTP 200, and is raised as it is."""
    content = xmlrpc.client.dumps(tuple(parameters), method).encode()
    answer = http.send("POST", path, headers={"Content-Type": "text/xml"}, content=content)
    try:
        return msgspec.convert(_unmarshalled(answer), shape)
    except (ExpatError, xmlrpc.client.ResponseError, ValueError, TypeError, LookupError, msgspec.ValidationError):
        raise http.unexpected(answer) from None


def _unmarshalled(answer: Answer) -> Any:
    if answer.status != 200 or b"<!DOCTYPE" in answer.content:  # Only that could declare an entity.
        raise xmlrpc.client.ResponseError
    (result,), _ = xmlrpc.client.loads(answer.content)
    return result


def _without_traceback(said: str) -> str:
    """Return the last exception of a traceback, which follows its last indented line of source."""
    if not said.startswith("Traceback"):
        return said
    return re.split(r"\n  File .*(?:\n    .*)*", said)[-1]
