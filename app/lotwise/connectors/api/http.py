"""Sends requests to one ERP, tries again after what may pass, and keeps the secret from all else."""

import html
import json
import logging
import math
import socket
import ssl
import threading
import time
from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote, quote_plus

import httpx
import msgspec
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from lotwise.connectors.api.endpoint import Endpoint
from lotwise.errors import LotwiseError
from lotwise.notices import option

Value = TypeVar("Value")

FIRST_WAIT_SECONDS = 0.5
_MAX_TRIES = 6
_MAX_TRIES_AS_TOLD = 30  # for an ERP that says how long to wait
_MAX_WAIT_SECONDS = 600
_MAX_REDIRECTS = 5
_MAX_ANSWER_BYTES = 200_000_000
_MAX_QUOTED = 400
_MIN_SESSION_COOKIE = 16  # Shorter ones are settings, such as a language, and any message may hold their text.
_PASSING = (408, 429, 502, 503, 504)

logging.getLogger("httpx").setLevel(logging.WARNING)  # A service's log would get a line for each request.
logging.getLogger("httpcore").setLevel(logging.WARNING)  # It logs each answer's headers, with the session's cookies.


class ErpError(LotwiseError):
    """A failure after which no further call makes sense, such as a wrong password."""


class RefusedError(ErpError):
    """The ERP has understood a call and refused it, for want of a right or by one of its rules."""


class PassingError(ErpError):
    """A failure that may be over at the next try. A write may have arrived all the same.

    `wait` has the seconds that the ERP has asked for, if it has.
    """

    def __init__(self, message: str, wait: float | None = None) -> None:
        super().__init__(message)
        self.wait = wait


class Answer(NamedTuple):
    status: int
    headers: httpx.Headers
    content: bytes

    @property
    def sent_at(self) -> datetime | None:
        """Return when it was sent by the ERP's clock, if it says."""
        return _http_date(self.headers.get("date", ""))


class Http:
    """A client for one endpoint. `time_is_up` is asked before each request, and during each wait."""

    def __init__(self, endpoint: Endpoint, label: str, time_is_up: Callable[[], bool] = lambda: False) -> None:
        endpoint.check()  # It may have been edited in SQL.
        self.label = label
        self.secret = endpoint.secret()
        self.requests = 0
        self._endpoint = endpoint
        self._time_is_up = time_is_up
        self._hidden: set[str] = set()
        self.hide(self.secret)
        self._socket: socket.socket | None = None  # Requests go one by one to one host, so they use the latest.
        self._client = _client_for(endpoint)

    def close(self) -> None:
        self._client.close()

    def hide(self, *secrets: str) -> None:
        """Keep these out of all messages, also as a server may echo them. Give it each session's token."""
        for secret in filter(None, secrets):
            self._hidden |= {secret, quote(secret), quote(secret, safe=""), quote_plus(secret)}
            self._hidden |= {html.escape(secret), html.escape(secret, quote=False)}
            self._hidden |= {json.dumps(secret)[1:-1], json.dumps(secret, ensure_ascii=False)[1:-1]}
            self._hidden |= {repr(secret)[1:-1], repr(secret.encode())[2:-1]}

    def encoded(self, *parts: str, encoding: str = "utf-8") -> str:
        """Return the parts joined by colons, in Base64, as an Authorization header holds them."""
        self.hide(token := b64encode(":".join(parts).encode(encoding)).decode())
        return token

    def quoted(self, said: object) -> str:
        """Return what the ERP has said as one short line without secrets. Pass all its words through this."""
        text = _one_line(str(said))  # first, or it might join the pieces of a secret
        for secret in sorted(filter(None, map(_one_line, self._hidden)), key=len, reverse=True):
            text = text.replace(secret, "***")
        text = text.removesuffix(".")
        return text if len(text) <= _MAX_QUOTED else f"{text[:_MAX_QUOTED]} …"

    def send(self, method: str, path: str, *, headers: Mapping[str, str] | None = None, **request: Any) -> Answer:
        """Send one request, once, and return its answer unless that says to try later. `request` is as for httpx."""
        self._require_time()
        self.requests += 1
        url = f"{self._endpoint.url.rstrip('/')}/{path}"
        try:
            sent = self._client.build_request(method, url, headers=headers, **request)
            for _ in range(_MAX_REDIRECTS):
                answer = self._receive(sent)
                if answer.status not in (301, 302, 303, 307, 308):
                    return self._unless_passing(answer)
                sent = self._redirected(sent, answer)
        except (httpx.LocalProtocolError, httpx.InvalidURL, UnicodeError):  # Their messages quote the headers.
            raise ErpError(f"The address, the user or the secret of {self._where} can't be sent by HTTP.") from None
        except httpx.RequestError as error:
            raise self._failure(error) from None
        raise ErpError(f"{self._where} redirects in a circle.")

    def decoded(self, answer: Answer, shape: type[Value]) -> Value:
        """Return the JSON of an answer. A proxy's page in its place may be gone at the next try."""
        try:
            return msgspec.json.decode(answer.content, type=shape)
        except (msgspec.DecodeError, RecursionError, UnicodeError):
            raise self.unexpected(answer) from None

    def unexpected(self, answer: Answer) -> ErpError:
        """Return the error for an answer that is not the API's."""
        message = f"{self._where} gave an answer that is not its API's (HTTP {answer.status})."
        if 400 <= answer.status < 500:
            return ErpError(f"{message} Are {option('url')} and {option('database')} right?")
        return PassingError(message)

    def retried(self, attempt: Callable[[], Value]) -> Value:
        """Call it until it raises no PassingError. An attempt that writes must first read whether it still has to."""
        retrying = Retrying(
            retry=retry_if_exception_type(PassingError), wait=_wait, stop=_gives_up, sleep=self._sleep, reraise=True
        )
        try:
            return retrying(attempt)
        except PassingError as error:
            if (wait := error.wait or 0) > _MAX_WAIT_SECONDS:
                pause = "over a day" if wait > 24 * 3600 else f"{wait / 60:,.0f} minutes"
                raise ErpError(f"{error} It asks for a pause of {pause}.") from None
            raise ErpError(f"{error} It was tried {retrying.statistics['attempt_number']} times.") from None

    @property
    def _where(self) -> str:
        return f"{self.label} at {self._endpoint.url}"

    def _receive(self, request: httpx.Request) -> Answer:
        """Read an answer within the time-out, which httpx by itself applies only to each of its pieces."""
        content = bytearray()
        with self._time_limit(request), closing(self._client.send(request, stream=True)) as response:
            cookies = (cookie.value or "" for cookie in response.cookies.jar)
            self.hide(*(value for value in cookies if len(value) >= _MIN_SESSION_COOKIE))
            for piece in response.iter_bytes():
                content += piece
                if len(content) > _MAX_ANSWER_BYTES:
                    raise ErpError(f"{self._where} sent an answer of over {_MAX_ANSWER_BYTES // 10**6} MB.")
        return Answer(response.status_code, response.headers, bytes(content))

    @contextmanager
    def _time_limit(self, request: httpx.Request) -> Iterator[None]:
        """Hang up once the time-out is over. Nothing else ends httpx's wait for headers that keep dripping."""
        is_over = threading.Event()

        def trace(event: str, details: Mapping[str, Any]) -> None:
            if event.endswith(("connect_tcp.complete", "start_tls.complete")):
                self._socket = details["return_value"].get_extra_info("socket")
                if is_over.is_set():
                    hang_up()

        def hang_up() -> None:
            is_over.set()
            if self._socket:
                with suppress(OSError):  # SSLSocket's own method would take TLS away from under the other thread.
                    socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

        request.extensions["trace"] = trace
        timer = threading.Timer(self._endpoint.timeout, hang_up)
        timer.daemon = True
        timer.start()
        try:
            yield
        except httpx.RequestError:
            if not is_over.is_set():
                raise
        finally:
            timer.cancel()
        if is_over.is_set():  # also without an error, since an answer without a length ends where it is cut
            raise httpx.ReadTimeout("")

    def _redirected(self, request: httpx.Request, answer: Answer) -> httpx.Request:
        """Follow a redirect within the same scheme, host and port. Headers and bodies both may hold the secret."""
        old = request.url
        new = old.join(answer.headers.get("location", ""))
        if (new.scheme, new.host, new.port) != (old.scheme, old.host, old.port):
            target = self.quoted(f"{new.scheme}://{new.netloc.decode()}")
            raise ErpError(
                f"{self._where} redirects to {target}, where the secret is not sent. "
                f"If that is the ERP, give it as {option('url')}."
            )
        if request.method != "GET" and answer.status not in (307, 308):
            raise ErpError(f"{self._where} redirects a call to {self.quoted(new.path)}. Is {option('url')} right?")
        if "set-cookie" in answer.headers:
            request.headers.pop("cookie", None)  # The client puts in those that it has now.
        return self._client.build_request(request.method, new, headers=request.headers, content=request.content)

    def _unless_passing(self, answer: Answer) -> Answer:
        if answer.status in _PASSING:
            state = "limits the rate of calls" if answer.status == 429 else "is not available"
            raise PassingError(f"{self._where} {state} (HTTP {answer.status}).", _seconds_asked(answer))
        return answer

    def _failure(self, error: httpx.RequestError) -> ErpError:
        if "certificate is not valid for" in str(error):
            return ErpError(f"The certificate of {self._where} is for another host. Is {option('url')} right?")
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            advice = f"If your own authority has signed it, give {option('ca_file')}."
            return ErpError(f"The certificate of {self._where} is not trusted: {self.quoted(error)}. {advice}")
        if isinstance(error, httpx.TimeoutException):
            return PassingError(f"{self._where} did not answer within {self._endpoint.timeout:g} seconds.")
        if isinstance(error, httpx.ProxyError):
            return PassingError(f"The proxy gives no way to {self._where}: {self.quoted(error)}.")
        state = "can't be reached" if isinstance(error, httpx.ConnectError) else "broke off"
        return PassingError(f"{self._where} {state}: {self.quoted(error)}.")

    def _sleep(self, seconds: float) -> None:
        ends_at = time.monotonic() + seconds
        while (left := ends_at - time.monotonic()) > 0:
            self._require_time()
            time.sleep(min(left, 1))

    def _require_time(self) -> None:
        if self._time_is_up():
            raise ErpError(f"Time ran out before {self._where} had answered all calls.")


def _client_for(endpoint: Endpoint) -> httpx.Client:
    # A proxy could read plain HTTP, and can't reach this machine's loopback.
    by_proxy = endpoint.url.lower().startswith("https") and not endpoint.is_on_loopback
    try:
        return httpx.Client(verify=_trusted(endpoint), timeout=endpoint.timeout, trust_env=by_proxy)
    except (ValueError, ImportError, httpx.InvalidURL):  # Their messages quote the proxy's address.
        raise LotwiseError("HTTPS_PROXY, HTTP_PROXY and ALL_PROXY may name only an HTTP or HTTPS proxy.") from None


def _trusted(endpoint: Endpoint) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=endpoint.ca_file)
    except OSError:
        raise LotwiseError(f"{endpoint.ca_file} can't be read as certificates in PEM form.") from None


def _seconds_asked(answer: Answer) -> float | None:
    """Return the wait that Retry-After gives, in seconds or as a date. The ERP's clock may differ from ours."""
    asked = answer.headers.get("retry-after", "")
    if until := _http_date(asked):
        now = answer.sent_at or datetime.now(UTC)
        return max(0.0, (until - now).total_seconds())
    with suppress(ValueError):
        if 0 <= float(asked) < math.inf:
            return float(asked)
    return None


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


def _one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))


def _asked(state: RetryCallState) -> float | None:
    error = state.outcome.exception() if state.outcome else None
    return error.wait if isinstance(error, PassingError) else None


def _wait(state: RetryCallState) -> float:
    back_off: float = FIRST_WAIT_SECONDS * 2 ** (min(state.attempt_number, _MAX_TRIES) - 1)
    asked = _asked(state)
    return asked if asked == 0 and state.attempt_number == 1 else asked or back_off


def _gives_up(state: RetryCallState) -> bool:
    asked = _asked(state) or 0
    return asked > _MAX_WAIT_SECONDS or state.attempt_number >= (_MAX_TRIES_AS_TOLD if asked else _MAX_TRIES)
