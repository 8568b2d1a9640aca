"""Declares a run's options in the form in which they are stored with the run or with its schedule."""

from datetime import date, timedelta
from typing import Any, NamedTuple, Self

import msgspec
from msgspec import Struct

from lotwise.fab.options import ReleaseOptions
from lotwise.search.options import Requirements, SearchOptions
from lotwise.simulation.options import RunOptions
from lotwise.tabular.notation import DateOrder, DecimalMark, Notation

UNLIMITED_BUDGET = 10**8


class JobOptions(Struct, frozen=True):
    """What a run does around its search. `time_limit` and `max_export_age` are in seconds.

    `for_frontier` puts a nominal price on lateness, so that a service floor alone decides on service. A night first
    drops the search detail of its schedule's nights that ended over `retention` days ago, imports `folder` or does a
    `pull`, and does a `push` of what is approved. A `warm_start` tunes only what has changed, unless it is `full`.
    """

    time_limit: float | None = None
    warm_start: bool = False
    folder: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    for_frontier: bool = False
    retention: int | None = None
    max_export_age: float | None = None
    encoding: str | None = None
    pull: bool = False
    push: bool = False
    full: bool = False

    @property
    def notation(self) -> Notation:
        return Notation(self.decimal, self.date_order, self.encoding)


class TuningOptions(Struct, frozen=True):
    """The options of a tuning run. They are stored as one flat JSON object."""

    run: RunOptions
    search: SearchOptions
    job: JobOptions = JobOptions()
    requirements: Requirements = Requirements()

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        return msgspec.convert(dict.fromkeys(cls.__struct_fields__, stored), cls)

    def stored(self) -> dict[str, Any]:
        return {name: value for part in msgspec.to_builtins(self).values() for name, value in part.items()}


class ReleaseRunOptions(NamedTuple):
    """The options of a release run. `time_limit` is in seconds."""

    run: RunOptions
    search: ReleaseOptions
    time_limit: float | None = None

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        search = msgspec.convert(stored | {"budget": stored["budget"] or UNLIMITED_BUDGET}, ReleaseOptions)
        return cls(msgspec.convert(stored, RunOptions), search, stored["time_limit"])

    def stored(self) -> dict[str, Any]:
        """Return them as one flat JSON object, whose budget is null where none ends the search."""
        budget = None if self.search.budget == UNLIMITED_BUDGET else self.search.budget
        limits = {"budget": budget, "time_limit": self.time_limit}
        return {**msgspec.to_builtins(self.run), **msgspec.to_builtins(self.search), **limits}

    def start_of(self, week: int) -> date:
        assert self.run.as_of
        return self.run.as_of + timedelta(weeks=week - 1)
