"""What workers and schedulers write to standard error."""

import logging


def log_as_a_service() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z", force=True)
    logging.getLogger("lotwise").setLevel(logging.INFO)


class Trouble:
    """Logs a fault that lasts once as it begins and once as it ends, however often it is met."""

    def __init__(self, log: logging.Logger, subject: str) -> None:
        self._log, self._subject, self._lasts = log, subject, False

    def met(self, error: Exception) -> None:
        if not self._lasts:
            self._log.warning("%s: %s Trying again.", self._subject, " ".join(str(error).split()).rstrip(".") + ".")
        self._lasts = True

    def over(self) -> None:
        if self._lasts:
            self._log.info("%s: connected again", self._subject)
        self._lasts = False
