"""A real mail server and a webhook's receiver, on loopback ports. Both keep what they are sent."""

import json
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from typing import NamedTuple

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.cluster import free_port

MAIL_PASSWORD = "Pa55-of/the@relay"


class Mail(NamedTuple):
    """`to` is whom the server was told to deliver it to, and `files` has each attachment's bytes by its name."""

    to: list[str]
    subject: str
    body: str
    files: dict[str, bytes]
    headers: list[str]


class MailServer:
    """It takes mail with no login or with MAIL_PASSWORD, but none for the addresses in `refused`."""

    def __init__(self):
        self.port = free_port()
        self.url = f"mailto://127.0.0.1:{self.port}?from=lotwise@example.com"
        self.mails = []
        self.refused = set()

    def __enter__(self):
        self._controller = Controller(self, "127.0.0.1", self.port, authenticator=_log_in, auth_require_tls=False)
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    def to(self, address):
        return [mail for mail in self.mails if address in mail.to]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.refused:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = message_from_bytes(envelope.content, policy=policy.default)
        files = {part.get_filename(): part.get_payload(decode=True) for part in message.iter_attachments()}
        body = message.get_body(["plain"]).get_content().replace("\r\n", "\n")
        self.mails.append(Mail(envelope.rcpt_tos, message["subject"], body, files, message.keys()))
        return "250 OK"


def _log_in(server, session, envelope, mechanism, login):
    return AuthResult(success=login.password == MAIL_PASSWORD.encode(), handled=False)


class Webhook(ThreadingHTTPServer):
    """It answers with `status`, and keeps the JSON of each post that it has accepted."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Receiver)
        self.host = f"127.0.0.1:{self.server_port}"
        self.status = 200
        self.posts = []


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        post = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.posts.append(post)
        self.send_response(self.server.status)
        self.send_header("Location", self.path)
        self.end_headers()
        self.wfile.write(b"ok")

    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def mail_server():
    with MailServer() as server:
        yield server


@pytest.fixture
def webhook():
    with Webhook() as server:
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()
