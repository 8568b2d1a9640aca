"""Pushes what people have approved, for a schedule that says so."""

from collections.abc import Callable

from sqlalchemy import Connection

from lotwise.changes.push import Push
from lotwise.errors import LotwiseError
from lotwise.masterdata.pulling import connected
from lotwise.notices import Notice
from lotwise.store.decisions import OUTGOING, signed_lines
from lotwise.store.plants import find_plant
from lotwise.store.runs import load_run

PUSH_FAILED = "push_failed"


def push_approved(connection: Connection, name: str, time_is_up: Callable[[], bool]) -> list[Notice]:
    """Push each run that has approved lines, and never by force. A failure is a notice, so that the night goes on."""
    with connection.begin():
        lines = signed_lines(connection, find_plant(connection, name))
    notices = []
    for run_id in sorted({line.run_id for line in lines if line.status in OUTGOING}):
        try:
            with connected(connection, name, time_is_up) as api:
                pushed = Push(connection, load_run(connection, run_id), api).send()
        except LotwiseError as error:
            notices.append(Notice(PUSH_FAILED, f"The push of run {run_id} failed. {error}", "warning", run=run_id))
        else:
            notices += pushed.notices
            notices += [Notice("changes_pushed", pushed.summary, run=run_id)] if pushed.complete else []
    return notices
