"""What workers and schedulers write to standard error."""

import logging

from redis import RedisError

from lotwise.text import one_line


def log_as_a_service() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z", force=True)
    logging.getLogger("lotwise").setLevel(logging.INFO)
    logging.root.handlers[0].addFilter(_without_traceback_of_redis)


def _without_traceback_of_redis(record: logging.LogRecord) -> bool:
    """Drop a Redis error's traceback. Celery writes pages of them whenever Redis restarts."""
    if record.exc_info and isinstance(record.exc_info[1], RedisError):
        record.exc_info = None
    return True


class Trouble:
    """The log of a lasting fault, which gets one line as it begins and one as it ends, however often it is met."""

    def __init__(self, log: logging.Logger, subject: str) -> None:
        self._log, self._subject, self._lasts = log, subject, False

    def met(self, error: Exception) -> None:
        if not self._lasts:
            self._log.warning("%s: %s Trying again.", self._subject, one_line(error).rstrip(".") + ".")
        self._lasts = True

    def over(self) -> None:
        if self._lasts:
            self._log.info("%s: connected again", self._subject)
        self._lasts = False
