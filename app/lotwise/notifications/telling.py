"""Tells each recipient of each night once, and tries again what could not be delivered.

It works from what the database says of ended nights, so a night neither waits for a message nor fails with one.
"""

import logging
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import msgspec
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.notifications.address import Address
from lotwise.notifications.channel import Channel, SentInPartError
from lotwise.notifications.messages import Proposals, failure_of
from lotwise.notifications.undelivered import notice_on
from lotwise.plant.scope import Scope
from lotwise.store.dbapi import cause_of, may_pass
from lotwise.store.locks import sole_teller
from lotwise.store.notifications import Notification, begin_try, due_notifications, end_try
from lotwise.store.runs import Run, load_run

log = logging.getLogger(__name__)

# The waits between tries, which end before the next night.
WAITS = [timedelta(minutes=minutes) for minutes in (0, 5, 10, 20, 40, 80, 160, 320, 640)]


def tell(connection: Connection, run_id: int) -> list[Notice]:
    """Send what is due of a night, unless another process is at it. Return a warning for each message that failed."""
    with sole_teller(connection, run_id) as is_sole, TemporaryDirectory(prefix="lotwise-") as folder:
        if not is_sole:
            return []
        teller = _Teller(connection, load_run(connection, run_id), Path(folder))
        tried = map(teller.try_once, due_notifications(connection, run_id))
        return [notice_on(notification) for notification in tried if notification.error]


class _Teller:
    def __init__(self, connection: Connection, run: Run, folder: Path) -> None:
        self._connection = connection
        self._run = run
        self._folder = folder
        self._proposals: dict[Scope, Proposals] = {}

    def try_once(self, due: Notification) -> Notification:
        """Return the notification as it then stands. The try counts from its start, in case it kills the process."""
        connection = self._connection
        if due.tries > len(WAITS):
            return end_try(connection, due, "failed", "The process that was sending it died.")
        wait = WAITS[due.tries] if due.tries < len(WAITS) else None
        begin_try(connection, due, wait or timedelta())
        try:
            was_sent = self._send(due)
        except Exception as error:
            if may_pass(error):
                raise
            connection.rollback()
            cause = str(error) if isinstance(error, LotwiseError) else f"{type(error).__name__}: {cause_of(error)}."
            is_last = wait is None or isinstance(error, SentInPartError)
            return end_try(connection, due, "failed" if is_last else "waiting", cause)
        if was_sent:
            log.info("run %d: told recipient %d of its %s", due.run_id, due.recipient_id, due.event)
        return end_try(connection, due, "sent" if was_sent else "empty")

    def _send(self, due: Notification) -> bool:
        """Return whether there was anything to send."""
        address = msgspec.convert(due.address, Address)
        if due.event == "failure":
            failure = failure_of(self._connection, self._run)
            if failure:
                Channel(address).send(failure)
            return bool(failure)
        if self._run.verdict != "change" or (proposals := self._within(due.scope)).are_none:
            return False
        channel = Channel(address)
        channel.send(proposals.message(with_files=channel.takes_files))
        return True

    def _within(self, stored: dict[str, list[str]]) -> Proposals:
        scope = Scope(**{name: tuple(values) for name, values in stored.items()})
        if scope not in self._proposals:
            # Two scopes may give their files one name.
            self._proposals[scope] = Proposals(self._connection, self._run, scope, Path(mkdtemp(dir=self._folder)))
        return self._proposals[scope]
