"""What the stand-ins for ERPs' APIs share: a server on loopback, the troubles of a network, and the plant they hold.

They are written from the makers' docs and source, and share no code with Lotwise's clients.
"""

import json
import socket
import threading
from collections import deque
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

from tests.erps.base import KEYS

SECRET = "s3cr3t-of-the-ERP"
SECRET_ENV = "ERP_SECRET"
HISTORY_DAYS = 120


class Request(NamedTuple):
    method: str
    path: str  # unquoted
    query: dict
    headers: dict  # by their names in lower case
    body: bytes

    def json(self):
        return json.loads(self.body)


class Reply(NamedTuple):
    status: int = 200
    body: bytes = b""
    headers: dict = {}  # noqa: RUF012

    @classmethod
    def json(cls, document, status=200, **headers):
        return cls(status, json.dumps(document).encode(), {"Content-Type": "application/json", **headers})


class Cut(NamedTuple):
    """The connection is dropped after so many bytes of the reply, or before any."""

    reply: Reply | None = None
    after_bytes: int = 0


class Server:
    """`troubles` are functions of the request and of the function that would answer it. Each meets one request.

    One that returns None lets the request pass, and waits for the next.
    """

    def __init__(self, tls=None):
        self.requests, self.troubles, self._lock = [], deque(), threading.RLock()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _handler_for(self))
        self._http.handle_error = lambda *_: None  # A client that hangs up is no news.
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._http.server_port}"
        self.crashes = []

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()
        if self.crashes:
            raise self.crashes[0]

    def handle(self, request):
        raise NotImplementedError

    def answer(self, request):
        with self._lock:
            self.requests.append(request)
            try:
                if self.troubles and (reply := self.troubles[0](request, self.handle)) is not None:
                    self.troubles.popleft()
                    return reply
                return self.handle(request)
            except Exception as crash:  # as when a client sends what the real ERP would not take
                self.crashes.append(crash)
                return Reply(400)


class ServedErp(Server):
    """An ERP with the items `keys`, of which the first is made of the second, and the others are bought.

    Each is in pieces, and costs 100. Its planning acts on at least one parameter of each bought item, and those are
    far too high. `fill` gives it sales.

    A subclass heeds `page_limit`, `empty_pages` and `denied`, and counts `writes` and `sales_served`.
    """

    name = ""  # as --erp has it
    options = ()  # what `connection add` needs beside --erp, --url and --secret-env
    can_pull = True
    has_order_dates = True
    buffer = "safety_stock"  # the parameter of a bought item that `value` and `edit` mean
    sales_table = ""  # as `connection test` names it, and as `denied` has it

    def __init__(self, keys=KEYS, tls=None):
        super().__init__(tls)
        self.keys = keys
        self.secret = SECRET
        self.page_limit = None  # No page has more records, whatever was asked for.
        self.empty_pages = 0  # So many of the coming pages that should have records are empty.
        self.denied = set()  # the tables that the user may not read
        self.is_read_only = False
        self.writes = []  # the key of the item of each record that was written, in order
        self.sales_served = 0  # the sales lines that were sent, with more than their key and stamp

    def fill(self, days=HISTORY_DAYS):
        """Sell each item on every third day, long enough ago for all of it to have shipped."""
        for ago in range(days + 10, 10, -1):
            for place, key in enumerate(self.keys):
                if (ago + place) % 3 == 0:
                    self.sell(key, 10 + ago % 7, date.today() - timedelta(ago), shipped=True)
        return self

    def sell(self, key, quantity, day, *, shipped):
        """Enter an order, due three days later, and return it. A shipped one was last changed on its due day."""
        raise NotImplementedError

    def ship(self, order):
        """Ship an open order now."""
        raise NotImplementedError

    def cancel(self, order):
        """Cancel an open order now."""
        raise NotImplementedError

    def value(self, key):
        raise NotImplementedError

    def edit(self, key, value):
        """Set the item's `buffer`, as a planner would."""
        raise NotImplementedError

    def state(self):
        """Return a copy of all planning parameters, without the stamps of their records."""
        raise NotImplementedError

    def is_write(self, request):
        raise NotImplementedError

    def hide_owners(self):
        """Take away the right to read who plans or supplies an item, if the ERP has a right for that alone."""
        raise NotImplementedError

    def expire_sessions(self):
        """End every session and token that the ERP has given out. An API without any has nothing to do."""

    def error_in_a_200(self, message):
        """Return an HTTP 200 with an error in it, as the ERP or a gateway before it sends one."""
        raise NotImplementedError


def _handler_for(server):
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def serve(self):
            parts = urlsplit(self.path)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {name.lower(): value for name, value in self.headers.items()}
            query = dict(parse_qsl(parts.query, keep_blank_values=True))
            reply = server.answer(Request(self.command, unquote(parts.path), query, headers, body))
            if isinstance(reply, Cut):
                if reply.reply:
                    self.send(reply.reply, reply.after_bytes)
                self.close_connection = True
                self.connection.shutdown(socket.SHUT_RDWR)
            else:
                self.send(reply)

        def send(self, reply, length=None):
            self.send_response(reply.status)
            for name, value in {**reply.headers, "Content-Length": len(reply.body)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(reply.body[:length])

        do_GET = do_POST = do_PUT = do_PATCH = do_OPTIONS = do_MERGE = serve  # noqa: N815

        def log_message(self, *_):
            pass

    return Handler
