"""How any ERP is called, and where its secret may go. All servers are on loopback, and the tests start them."""

import json
import logging
import os
import shutil
import ssl
import threading
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from html import escape
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import quote, quote_plus

import pytest
from sqlalchemy import text

from lotwise.connectors.api import http
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import ErpError, Http, PassingError
from lotwise.errors import LotwiseError, OptionError
from tests.erps.sap_api import SapServer
from tests.erps.served import SECRET, SECRET_ENV, Cut, Reply, Server
from tests.integration.test_broker_tls import certify

OK = Reply(200, b"fine")
BACK_OFF = [0.5, 1, 2, 4, 8]
BY_VARIABLE = ("--secret-env", SECRET_ENV)


class Scripted(Server):
    """Gives its replies in turn, and the last one for ever."""

    def __init__(self, *replies, tls=None):
        super().__init__(tls)
        self.replies = list(replies)

    def handle(self, request):
        return self.replies.pop(0) if len(self.replies) > 1 else self.replies[0]


@contextmanager
def raw_server(*pieces, drip=b""):
    """Answer each request with the next piece, and then drip until the client leaves. Yield the URL and all it got."""
    received, over = [], threading.Event()

    class Handler(BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                for piece in pieces:
                    received.append(self.request.recv(65536))
                    self.request.sendall(piece)
                for _ in range(500):
                    if over.wait(0.02):
                        return
                    self.request.sendall(drip)
                received.append("the client never left")

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}", received
        finally:
            over.set()
            server.shutdown()


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    monkeypatch.setenv(SECRET_ENV, SECRET)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def serve():
    with ExitStack() as servers:
        yield lambda *replies, tls=None: servers.enter_context(Scripted(*replies or [OK], tls=tls))


@pytest.fixture
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(Http, "_sleep", lambda self, seconds: waits.append(seconds))
    return waits


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    """The file of an authority, and the context of a server that it has certified as 127.0.0.1."""
    if not shutil.which("openssl"):
        pytest.skip("OpenSSL makes the certificates")
    folder = tmp_path_factory.mktemp("certificates")
    certify(folder, "ca", "-addext", "keyUsage=keyCertSign")
    certify(folder, "erp", "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "erp.pem", folder / "erp.key")
    return str(folder / "ca.pem"), context


def endpoint(url="https://127.0.0.1", **options):
    return Endpoint(erp="sap", url=url, **{"secret_env": SECRET_ENV} | options)


def client(url, time_is_up=lambda: False, **options):
    return closing(Http(endpoint(url, **options), "Acme", time_is_up))


def call(url, method="POST", **options):
    """Send the secret in a header and in the body, with all tries."""
    with client(url, **options) as acme:
        request = {"headers": {"Authorization": f"token {acme.secret}"}, "json": {"password": acme.secret}}
        return acme.retried(lambda: acme.send(method, "api", **request))


def failure(url, method="POST", **options):
    with pytest.raises(ErpError) as raised:
        call(url, method, **options)
    assert SECRET not in str(raised.value)
    return str(raised.value)


def redirect(status, location, **headers):
    return Reply(status, b"", {"Location": location, **headers})


def limited(retry_after):
    return Reply(429, b"", {"Retry-After": retry_after})


def whole_database(connection):
    """Return all rows of all tables as text, with bytes as letters."""
    connection.execute(text("SET bytea_output = escape"))
    own = "schemaname NOT IN ('pg_catalog', 'information_schema')"
    tables = connection.scalars(text(f"SELECT format('%I.%I', schemaname, tablename) FROM pg_tables WHERE {own}")).all()
    return "\n".join(row for table in tables for row in connection.scalars(text(f"SELECT t::text FROM {table} t")))


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_a_redirect_to_another_port_is_not_followed(serve, status, method):
    other = serve()
    erp = serve(redirect(status, f"{other.url}/api?password={SECRET}"))
    assert f"redirects to {other.url}, where the secret is not sent" in failure(erp.url, method)
    assert (len(erp.requests), other.requests) == (1, [])


@pytest.mark.parametrize("origin", ["http://localhost", "//localhost", "https://127.0.0.1"])
def test_nor_is_one_to_another_name_or_scheme_after_one_that_stays(serve, origin):
    erp = serve()
    erp.replies[:0] = [redirect(307, "/next"), redirect(307, f"{origin}:{erp.url.rpartition(':')[2]}/last")]
    assert "the secret is not sent" in failure(erp.url)
    assert [request.path for request in erp.requests] == ["/api", "/next"]


def test_a_redirect_within_the_origin_is_followed_with_headers_body_and_new_cookies(serve):
    erp = serve(*(redirect(307, f"/{node}", **{"Set-Cookie": f"node={node}; path=/"}) for node in "ab"), OK)
    assert call(erp.url).content == OK.body
    last = erp.requests[-1]
    assert (last.method, last.path, last.json()) == ("POST", "/b", {"password": SECRET})
    assert (last.headers["authorization"], last.headers["cookie"]) == (f"token {SECRET}", "node=b")


def test_a_redirect_never_turns_a_write_into_a_read_or_goes_on_for_ever(serve):
    erp = serve(redirect(302, "/login"))
    assert "redirects a call to /login" in failure(erp.url)
    assert len(erp.requests) == 1
    assert "in a circle" in failure(erp.url, "GET")


def test_only_a_trusted_certificate_of_that_host_gets_a_request(serve, authority, waits):
    ca_file, context = authority
    erp = serve(tls=context)
    unknown = failure(erp.url)
    misnamed = failure(erp.url.replace("127.0.0.1", "localhost"), ca_file=ca_file)
    assert "not trusted" in unknown and "ca_file" in unknown
    assert "another host" in misnamed and "ca_file" not in misnamed
    assert (erp.requests, waits) == ([], [])
    assert call(erp.url, ca_file=ca_file).content == OK.body


@pytest.mark.parametrize("content", [None, "", "no certificate"])
def test_a_file_without_certificates_is_refused(tmp_path, content):
    if content is not None:
        (tmp_path / "ca.pem").write_text(content)
    with pytest.raises(LotwiseError, match="PEM"):
        client("https://127.0.0.1", ca_file=str(tmp_path / "ca.pem"))


@pytest.mark.parametrize("is_on_loopback", [True, False])
def test_a_proxy_gets_no_plain_http(serve, monkeypatch, is_on_loopback):
    proxy, erp = serve(), serve()
    for name in ("HTTP_PROXY", "http_proxy", "ALL_PROXY"):
        monkeypatch.setenv(name, proxy.url)
    monkeypatch.setattr(Endpoint, "is_on_loopback", is_on_loopback)
    call(erp.url, allow_http=True)
    assert (proxy.requests, len(erp.requests)) == ([], 1)


@pytest.mark.parametrize("scheme", ["https", "HTTPS"])
def test_a_proxy_is_asked_only_for_a_tunnel_and_not_for_loopback(serve, authority, monkeypatch, waits, scheme):
    ca_file, context = authority
    url = serve(tls=context).url.replace("https", scheme)
    with raw_server(b"HTTP/1.1 403 Forbidden\r\n\r\n") as (proxy, received):
        monkeypatch.setenv("HTTPS_PROXY", proxy)
        assert (call(url, ca_file=ca_file).content, received) == (OK.body, [])
        monkeypatch.setattr(Endpoint, "is_on_loopback", False)
        assert "proxy" in failure(url, ca_file=ca_file)
    assert received and all(each.startswith(b"CONNECT ") and SECRET.encode() not in each for each in received)


def test_a_proxy_that_is_not_understood_is_named_without_its_password(monkeypatch):
    monkeypatch.setattr(Endpoint, "is_on_loopback", False)
    monkeypatch.setenv("HTTPS_PROXY", f"ftp://{SECRET}@127.0.0.1")
    with pytest.raises(LotwiseError, match="HTTPS_PROXY") as raised:
        client("https://127.0.0.1")
    assert SECRET not in str(raised.value)


@pytest.mark.parametrize("trouble", [*(Reply(status) for status in (408, 429, 502, 503, 504)), Cut(), Cut(OK, 2)])
def test_each_wait_is_twice_the_last_until_the_sixth_try(serve, waits, trouble):
    erp = serve(trouble)
    assert failure(erp.url).endswith("It was tried 6 times.")
    assert (waits, len(erp.requests)) == (BACK_OFF, 6)


@pytest.mark.parametrize("status", [400, 401, 403, 404, 500])
def test_any_other_status_is_left_to_the_erps_own_client(serve, waits, status):
    assert (call(serve(Reply(status), OK).url).status, waits) == (status, [])


def test_an_erp_that_says_how_long_to_wait_is_heeded_for_more_tries_but_not_for_ever(serve, waits):
    assert call(serve(*[limited("7")] * 10, OK).url).content == OK.body
    assert waits == [7] * 10
    assert "limits the rate of calls (HTTP 429). It was tried 30 times" in failure(serve(limited("7")).url)


@pytest.mark.parametrize("spelled", [lambda time: format_datetime(time, usegmt=True), datetime.ctime])
def test_a_date_to_wait_for_counts_by_the_erps_clock(waits, spelled):
    now = datetime.now(UTC) - timedelta(hours=3)
    dates = f"Date: {format_datetime(now, usegmt=True)}\r\nRetry-After: {spelled(now + timedelta(seconds=90))}"
    answers = (f"HTTP/1.1 {head}\r\nContent-Length: 0\r\n\r\n".encode() for head in (f"503 No\r\n{dates}", "200 OK"))
    with raw_server(*answers) as (url, _), client(url) as acme:
        acme.retried(lambda: acme.send("GET", "api"))
    assert waits == [90]


@pytest.mark.parametrize("asked", ["nan", "inf", "-inf", "1e999", "-5", "", "soon", f"1 Jan {10**30} 00:00:00 GMT"])
def test_a_wait_that_makes_no_sense_counts_as_none(serve, waits, asked):
    assert "tried 6 times" in failure(serve(limited(asked)).url)
    assert waits == BACK_OFF


@pytest.mark.parametrize("asked", ["0", "Mon, 01 Jan 2001 00:00:00 GMT"])
def test_only_the_first_wait_may_be_none_at_all(serve, waits, asked):
    failure(serve(limited(asked)).url)
    assert waits == [0, *BACK_OFF[1:]]


@pytest.mark.parametrize(
    ("asked", "pause"),
    [("3600", "60 minutes"), ("1e300", "over a day"), ("Fri, 31 Dec 9999 23:59:59 GMT", "over a day")],
)
def test_a_long_wait_is_not_begun(serve, waits, asked, pause):
    assert failure(serve(limited(asked)).url).endswith(f"It asks for a pause of {pause}.")
    assert waits == []


def test_the_deadline_ends_a_wait(serve, monkeypatch):
    slept = []
    monkeypatch.setattr(http.time, "sleep", slept.append)
    erp = serve(limited("500"))
    assert "Time ran out" in failure(erp.url, time_is_up=lambda: len(slept) >= 3)
    assert (slept, len(erp.requests)) == ([1, 1, 1], 1)


@pytest.mark.parametrize(
    ("start", "drip"),
    [
        (b"", b""),
        (b"HTTP/1.1 200 OK\r\nX-Slow: ", b"x"),
        (b"", b"HTTP/1.1 102 Processing\r\n\r\n"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n", b"x"),
        (b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n", b"x"),
    ],
    ids=["silence", "a header", "interim answers", "a body", "a body without a length"],
)
@pytest.mark.parametrize("earlier", [0, 1], ids=["new connection", "kept connection"])
def test_the_time_out_is_for_the_whole_answer(start, drip, earlier):
    pieces = [*[b"HTTP/1.1 204 No Content\r\n\r\n"] * earlier, start]
    with raw_server(*pieces, drip=drip) as (url, received), client(url) as acme:
        for _ in range(earlier):
            acme.send("GET", "api")
        acme._endpoint = endpoint(url, timeout=0.3)  # only now, since a busy machine might miss it
        with pytest.raises(PassingError, match=r"did not answer within 0\.3 seconds"):
            acme.send("GET", "api")
    assert "the client never left" not in received


def test_a_time_out_under_tls_leaves_the_client_fit_for_the_next_try(serve, authority):
    ca_file, context = authority
    erp, released = serve(tls=context), threading.Event()
    erp.troubles.append(lambda request, handle: Reply(500) if request.path == "/api" and released.wait(10) else OK)
    with client(erp.url, ca_file=ca_file) as acme:
        patient, acme._endpoint = acme._endpoint, endpoint(erp.url, timeout=0.3)
        with pytest.raises(PassingError, match="did not answer"):
            acme.send("GET", "api")
        released.set()
        acme._endpoint = patient
        assert acme.send("GET", "next").content == OK.body


def test_an_answer_has_a_largest_size(serve, monkeypatch):
    monkeypatch.setattr(http, "_MAX_ANSWER_BYTES", 10**6)
    assert "over 1 MB" in failure(serve(Reply(200, bytes(10**6 + 1))).url)


@pytest.mark.parametrize("content", ["{}", "{}\n", "{}\r\n", "\ufeff{}\r\n\r\n"])
def test_a_file_gives_its_secret_without_what_an_editor_adds(tmp_path, content):
    (file := tmp_path / "secret").write_bytes(content.format(" pä ss ").encode())
    assert endpoint(secret_env=None, secret_file=str(file)).secret() == " pä ss "


@pytest.mark.parametrize(
    "content",
    [b"", b"\r\n", f"user\n{SECRET}".encode(), SECRET.encode("utf-16"), SECRET.encode() * 1000],
    ids=["empty", "a line break", "two lines", "UTF-16", "too long"],
)
def test_a_file_that_holds_anything_else_is_refused_and_not_shown(tmp_path, content):
    (file := tmp_path / "secret").write_bytes(content)
    with pytest.raises(LotwiseError, match="must hold the ERP's password or key") as raised:
        endpoint(secret_env=None, secret_file=str(file)).secret()
    assert SECRET not in str(raised.value)


@pytest.mark.parametrize("secret", [f"{SECRET} ", f"{SECRET}€"])
def test_a_secret_that_no_header_can_hold_is_not_shown(serve, monkeypatch, secret):
    monkeypatch.setenv(SECRET_ENV, secret)
    assert "can't be sent by HTTP" in failure(serve().url)


@pytest.mark.parametrize(
    "echo",
    [
        str,
        quote,
        quote_plus,
        lambda secret: quote(secret, safe=""),
        escape,
        lambda secret: escape(secret, quote=False),
        lambda secret: json.dumps(secret)[1:-1],
        lambda secret: json.dumps(secret, ensure_ascii=False)[1:-1],
        lambda secret: repr(secret)[1:-1],
        lambda secret: repr(secret.encode())[2:-1],
        lambda secret: secret.replace(" ", "\n  "),
        "\0".join,
    ],
)
def test_an_echo_of_the_secret_is_hidden_in_any_spelling(monkeypatch, echo):
    monkeypatch.setenv(SECRET_ENV, secret := "pä/ss <w&o'r\"d\\")
    with client("https://127.0.0.1") as acme:
        assert acme.quoted(f"No: {echo(secret)}.") == "No: ***"


def test_what_the_erp_says_is_one_short_line_that_cuts_no_secret_in_two():
    with client("https://127.0.0.1") as acme:
        assert acme.quoted("a\r\n\x1b[2Jb") == "a [2Jb"
        assert acme.quoted(f"{'x' * 395}{SECRET}{'y' * 99}") == f"{'x' * 395}***yy …"


@pytest.mark.parametrize("url", ["http://127.0.0.1:8069", "http://localhost", "http://[::1]/erp", "https://a.invalid"])
def test_https_and_loopback_need_no_leave(url):
    endpoint(url).check()


@pytest.mark.parametrize(
    "url",
    [
        *("http://localhost.invalid", "http://127.0.0.1.invalid", "HTTP://erp.invalid"),
        *("erp.invalid", "ftp://erp.invalid", "https://", "https://[::1", "https://erp.invalid:99999"),
        *("https://erp.invalid/a b", "https://erp.invalid\n", "https://erp.invalid?", "https://erp.invalid/#"),
    ],
)
def test_any_other_address_is_refused(url):
    with pytest.raises(OptionError, match=r"^url"):
        endpoint(url).check()


def test_plain_http_to_another_machine_needs_leave(database, lotwise, monkeypatch):
    monkeypatch.setattr(Http, "send", lambda *_, **__: pytest.fail("Adding a connection sends nothing."))
    add = ("connection", "add", "works", "--erp", "sap", "--url", "http://erp.invalid", "--user", "U", *BY_VARIABLE)
    refusal = lotwise(*add)
    assert refusal.status == 2 and "--allow-http" in refusal.err
    assert lotwise.json("connection", "list") == []
    lotwise.json(*add, "--allow-http")
    assert [each["url"] for each in lotwise.json("connection", "list")] == ["http://erp.invalid"]


def test_a_connection_keeps_its_files_wherever_it_is_used_from(database, lotwise, authority, tmp_path, monkeypatch):
    ca_file, context = authority
    monkeypatch.chdir(tmp_path)
    shutil.copy(ca_file, "ca.pem")
    (tmp_path / "secret").write_text(f"\ufeff{SECRET}\r\n")
    with SapServer(tls=context) as sap:
        where = ("--erp", "sap", "--url", sap.url, *sap.options, "--secret-file", "secret")
        lotwise.json("connection", "add", "doubting", *where)
        lotwise.json("connection", "add", "trusting", *where, "--ca-file", "ca.pem")
        monkeypatch.chdir(tmp_path.parent)
        assert "--ca-file" in lotwise.refusal("connection", "test", "doubting")
        assert sap.requests == []
        assert lotwise.json("connection", "test", "trusting")["ok"]


def test_a_secret_in_the_wrong_place_is_neither_shown_nor_stored(connection, lotwise, monkeypatch):
    monkeypatch.setenv("OTHER_SECRET", capitals := "S3CR3T_IN_CAPITALS")
    usual = {"--erp": "sap", "--url": "https://127.0.0.1", "--user": "U", "--secret-env": SECRET_ENV}
    for mistake in (
        {"--url": f"https://U:{SECRET}@127.0.0.1"},
        {"--url": f"https://U:{SECRET}/1@127.0.0.1"},
        {"--url": f"https://127.0.0.1?key={SECRET}"},
        {"--url": SECRET},
        {"--user": f"U:{SECRET}"},
        {"--secret-env": SECRET},
        {"--secret-env": capitals},
        {"--secret-env": None, "--secret-file": SECRET},
    ):
        options = [part for pair in (usual | mistake).items() if pair[1] for part in pair]
        for form in ((), ("--json",)):
            result = lotwise("connection", "add", "works", *options, *form)
            assert result.status and list(mistake)[-1] in result.err, mistake
            assert "s3cr3t" not in (result.out + result.err).lower(), mistake
    assert "s3cr3t" not in whole_database(connection).lower()


def test_no_log_has_what_an_erp_echoes(serve, caplog):
    caplog.set_level(logging.DEBUG)
    call(serve(Reply(200, SECRET.encode(), {"X-Echo": SECRET})).url)
    assert SECRET not in caplog.text


def test_the_secret_is_nowhere_after_a_push_to_an_erp_that_echoes_it(connection, lotwise, caplog, tmp_path, waits):
    def echo(request, handle):
        reply = sap.error_in_a_200(f"No {SECRET} in {request.headers}")
        return reply._replace(headers=reply.headers | {"X-Echo": SECRET})

    def run(*arguments):
        said.extend(part for form in ((), ("--json",)) for part in lotwise(*arguments, *form)[1:])

    caplog.set_level(logging.DEBUG)
    said = []
    with SapServer(["PUMP", "SEAL"]) as sap:
        run("connection", "add", "works", "--erp", "sap", "--url", sap.url, *sap.options, *BY_VARIABLE)
        lotwise.json("import", sap.extract(tmp_path / "extract"), "--plant", "works")
        tuned = lotwise.json("tune", "works", "--budget", 150, "--days", 200, "--warmup", 30, "--uncertainty", "off")
        lotwise.json("approve", tuned["run"])
        run("push", tuned["run"], "--dry-run")
        sap.troubles.extend([lambda request, handle: echo(request, handle) if sap.is_write(request) else None] * 99)
        run("push", tuned["run"])
        sap.troubles.clear()
        sap.troubles.extend([echo] * 99)
        for command in (("connection", "test", "works"), ("push", tuned["run"]), ("connection", "list"), ("status",)):
            run(*command)
        said.extend(lotwise.spawn("push", tuned["run"], LOTWISE_DEBUG="1").communicate())
        assert "Traceback" in said[-1] and "No *** in" in said[-1]
        sap.troubles.clear()
        run("push", tuned["run"])
    stored = whole_database(connection)
    assert sap.writes and SECRET_ENV in stored
    secrets = (SECRET, sap.requests[0].headers["authorization"].split()[1], *sap.tokens, *sap.tokens.values())
    for place in (stored, caplog.text, *said):
        assert not any(secret in place for secret in secrets)
