"""Celery beat, with the schedules in PostgreSQL as its timetable."""

import logging
import time
from typing import Any

from celery.beat import Scheduler

from lotwise.errors import LotwiseError
from lotwise.runs.schedules import due_schedules, start_night
from lotwise.store.database import connect
from lotwise.workers.app import START_NIGHT, send
from lotwise.workers.service import OutageLog, ServiceConnection

log = logging.getLogger(__name__)

_TICK_SECONDS = 2
_PATIENCE_SECONDS = 10


class NightlyBeat(Scheduler):
    """A scheduler with no memory. A schedule is due for as long as the database has no run for its night."""

    def setup_schedule(self) -> None:
        self._connection = ServiceConnection()
        self._trouble = OutageLog(log, "beat")
        self._sent_at: dict[int, float] = {}

    def tick(self, *_: Any, **__: Any) -> float:
        try:
            with self._connection.use() as connection:
                due = due_schedules(connection)
            self._sent_at = {schedule_id: at for schedule_id, at in self._sent_at.items() if schedule_id in due}
            for schedule_id in due:
                self._fire(schedule_id)
            self._trouble.over()
        except LotwiseError as error:
            self._trouble.met(error)
        return _TICK_SECONDS

    def _fire(self, schedule_id: int) -> None:
        if schedule_id not in self._sent_at:
            self._sent_at[schedule_id] = time.monotonic()
            send(self.app, START_NIGHT, schedule_id)
        elif time.monotonic() > self._sent_at[schedule_id] + _PATIENCE_SECONDS:
            # With no Redis or no worker, the night must still go on record, to be run or to fail with its cause.
            with connect() as connection:
                start_night(connection, schedule_id, on_workers=True)
