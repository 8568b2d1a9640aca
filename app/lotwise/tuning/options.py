"""All that a run is asked to do, as it is stored with the run or its schedule."""

from typing import Any, Self

import msgspec
from msgspec import Struct

from lotwise.erp.notation import DateOrder, DecimalMark
from lotwise.search.options import SearchOptions
from lotwise.simulation.options import RunOptions


class JobOptions(Struct, frozen=True):
    """`time_limit` is in seconds. A night imports `folder` first, in the notation given."""

    time_limit: float | None = None
    warm_start: bool = False
    folder: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None


class Tuning(Struct, frozen=True):
    run: RunOptions
    search: SearchOptions
    job: JobOptions = JobOptions()

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        run, search = msgspec.convert(stored, RunOptions), msgspec.convert(stored, SearchOptions)
        return cls(run, search, msgspec.convert(stored, JobOptions))

    def stored(self) -> dict[str, Any]:
        return {name: value for part in msgspec.to_builtins(self).values() for name, value in part.items()}
