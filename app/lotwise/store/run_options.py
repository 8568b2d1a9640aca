"""All that a run is asked to do, as it is stored with the run or its schedule."""

from typing import Any, Self

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from lotwise.search.options import Requirements, SearchOptions
from lotwise.simulation.options import RunOptions
from lotwise.tabular.notation import DateOrder, DecimalMark

NIGHTLY_MAX_CHANGE = 0.25
NIGHTLY_RETENTION = 30
NIGHTLY_MAX_EXPORT_DAYS = 2


class JobOptions(Struct, frozen=True):
    """`time_limit` and `max_export_age` are in seconds. A night imports `folder` first, in the notation given.

    `for_frontier` puts a nominal price on lateness, so that a service floor alone decides on service.
    A night drops the search detail of its schedule's nights that ended over `retention` days ago.
    """

    time_limit: float | None = None
    warm_start: bool = False
    folder: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    for_frontier: bool = False
    retention: int | None = None
    max_export_age: float | None = None


class TuningOptions(Struct, frozen=True):
    run: RunOptions
    search: SearchOptions
    job: JobOptions = JobOptions()
    requirements: Requirements = Requirements()

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        run, search = msgspec.convert(stored, RunOptions), msgspec.convert(stored, SearchOptions)
        if search.method == "auto" and "max_change" not in stored:  # begun when `auto` stood for ERR: it ends as that
            search = replace(search, method="err")
        return cls(run, search, msgspec.convert(stored, JobOptions), msgspec.convert(stored, Requirements))

    def stored(self) -> dict[str, Any]:
        return {name: value for part in msgspec.to_builtins(self).values() for name, value in part.items()}


def nightly_options(stored: dict[str, Any]) -> dict[str, Any]:
    """Return a schedule's options, with the nightly defaults for those that it does not state."""
    max_export_age = NIGHTLY_MAX_EXPORT_DAYS * 86_400
    usual = {"max_change": NIGHTLY_MAX_CHANGE, "retention": NIGHTLY_RETENTION, "max_export_age": max_export_age}
    return usual | {"uncertainty": "auto"} | stored
