"""When a schedule is due. As in Debian's cron, a time that a clock change skips comes right after the change,
and one that it repeats comes once."""

from collections.abc import Iterator
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from lotwise.errors import LotwiseError
from lotwise.text import time_zone_spelling

_FORM = 'Give minute, hour, day of month, month and day of week, as in "0 2 * * *"'


def due_times(cron: str, time_zone: str, after: datetime) -> Iterator[datetime]:
    """In UTC, because Python compares two times of one zone by what the wall clock shows."""
    if len(cron.split()) != 5:
        raise LotwiseError(f"The cron expression {cron!r} does not have five fields. {_FORM}.")
    try:
        times = CronSim(cron, after.astimezone(ZoneInfo(time_zone)))
    except CronSimError as error:
        raise LotwiseError(f"The cron expression {cron!r} has a {str(error).lower()}. {_FORM}.") from None
    except (KeyError, ValueError, OSError):
        raise _unknown(time_zone) from None
    for time in times:
        if (due := time.astimezone(UTC)) > after:
            after = due
            yield due


def zone_named(name: str) -> str:
    zone = time_zone_spelling(name.strip())
    if zone is None or zone == "localtime":  # that one differs from machine to machine
        raise _unknown(name)
    return zone


def _unknown(time_zone: str) -> LotwiseError:
    return LotwiseError(f"There is no time zone {time_zone!r}. Give a name such as Europe/Vienna or UTC.")
