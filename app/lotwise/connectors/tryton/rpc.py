"""Calls Tryton by JSON-RPC, within a session that is renewed when it has ended."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from msgspec import UNSET, Struct

from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import Answer, ErpError, Http, PassingError, RefusedError
from lotwise.notices import option

_MOMENT = ("year", "month", "day", "hour", "minute", "second", "microsecond")


class TooManyRecordsError(ErpError):
    """The server's `records_limit` is below what was asked for."""


class _Reply(Struct):
    """Tryton answers an error with HTTP 200 too. `error` then has its name or text, and its details."""

    id: int
    result: Any = UNSET
    error: list[Any] | None = None


class TrytonSession:
    """`now` is the server's time in UTC at its last answer."""

    def __init__(self, endpoint: Endpoint, http: Http) -> None:
        self._endpoint = endpoint
        self._http = http
        self.path = f"{quote(endpoint.database or '', safe='')}/rpc/"
        self.now = datetime.now(UTC)
        self._token: str | None = None

    def call(self, method: str, *parameters: Any) -> Any:
        """Call once. The last parameter of a model's method is its context."""
        answer = self._post(self.path, method, parameters, {"Authorization": f"Session {self._logged_in()}"})
        if answer.status == 401:
            self._token = None
            raise PassingError(f"Tryton has ended the session of {self._endpoint.user}.", 0)
        if answer.status == 403:
            raise RefusedError(f"Tryton does not allow {method}.")
        if answer.status == 413:
            raise TooManyRecordsError(f"Tryton refuses {method}, as too large a request.")
        return self._result(method, answer)

    def version(self) -> str:
        method = "common.server.version"
        return self._http.quoted(self._result(method, self._post("rpc/", method, (), {})))

    def close(self) -> None:
        with suppress(ErpError):  # It would expire anyway.
            if self._token:
                self.call("common.db.logout")

    def _logged_in(self) -> str:
        if self._token is None:
            user = self._endpoint.user or ""
            answer = self._post(self.path, "common.db.login", (user, {"password": self._http.secret}), {})
            if answer.status == 401:
                raise ErpError(f"Tryton refuses the user {user} with this secret.")
            if answer.status == 404:
                name = self._endpoint.database
                raise ErpError(f"Tryton has no database {name!r} at {self._endpoint.url}. Is {option('url')} right?")
            try:
                number, session, *_ = self._result("the login", answer)
            except RefusedError as error:  # No record is at fault, so nothing else can work either.
                raise ErpError(str(error)) from None
            except (TypeError, ValueError):
                raise self._http.unexpected(answer) from None
            self._http.hide(str(session))
            self._token = self._http.encoded(user, str(number), str(session))
        return self._token

    def _post(self, path: str, method: str, parameters: tuple[Any, ...], headers: dict[str, str]) -> Answer:
        answer = self._http.send("POST", path, json={"id": 1, "method": method, "params": parameters}, headers=headers)
        self.now = answer.sent_at or self.now
        return answer

    def _result(self, method: str, answer: Answer) -> Any:
        if answer.status != 200:
            raise self._http.unexpected(answer)
        reply = self._http.decoded(answer, _Reply)
        if not reply.error:
            if reply.result is UNSET:
                raise self._http.unexpected(answer)
            return reply.result
        name, *details = reply.error
        if name == "ConcurrencyException":
            raise PassingError("Someone has changed the record in Tryton meanwhile.", 0)
        # An error for the user has its words in a list. Any other has its text for a name, and then its traceback.
        words = details[0] if details and isinstance(details[0], list) else [name]
        said = self._http.quoted(" ".join(each for each in words if isinstance(each, str)))
        raise RefusedError(f"Tryton refuses {method.removeprefix('model.')}: {said}.")


def decoded(value: Any) -> Any:
    """Return a field's value. Tryton sends one that JSON lacks as an object, and a duration is returned in seconds."""
    if not isinstance(value, dict):
        return value
    match value.get("__class__"):
        case "date":
            return date(value["year"], value["month"], value["day"])
        case "datetime":
            return datetime(*(value[name] for name in _MOMENT))
        case "Decimal":
            return Decimal(value["decimal"])
        case "timedelta":
            return float(value["seconds"])
    raise ValueError("it is no value of Tryton's")


def encoded(value: datetime | timedelta) -> dict[str, Any]:
    if isinstance(value, timedelta):
        return {"__class__": "timedelta", "seconds": value.total_seconds()}
    return {"__class__": "datetime", **{name: getattr(value, name) for name in _MOMENT}}
