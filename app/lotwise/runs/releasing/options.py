"""What a release run is asked to do, and the options that it is stored with."""

from datetime import date, timedelta
from typing import Any, NamedTuple, Self

import msgspec

from lotwise.fab.options import Objective, ReleaseMethod, ReleaseOptions
from lotwise.simulation.options import EngineName, RunOptions

_UNLIMITED = 10**8
_WITHOUT_SEARCH = ("acf", "demand")


class Releasing(NamedTuple):
    """`time_limit` is in seconds."""

    run: RunOptions
    search: ReleaseOptions
    time_limit: float | None = None

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        search = msgspec.convert(stored | {"budget": stored["budget"] or _UNLIMITED}, ReleaseOptions)
        return cls(msgspec.convert(stored, RunOptions), search, stored["time_limit"])

    def start_of(self, period: int) -> date:
        assert self.run.as_of
        return self.run.as_of + timedelta(weeks=period - 1)

    def stored(self) -> dict[str, Any]:
        """The budget is null where none ends the search."""
        run, search = msgspec.to_builtins([self.run, self.search])
        budget = None if self.search.budget == _UNLIMITED else self.search.budget
        return {**run, **search, "budget": budget, "time_limit": self.time_limit}


class ReleaseRequest(NamedTuple):
    """As the user gave it. What is None is yet to be chosen from the plant."""

    method: ReleaseMethod
    objective: Objective
    budget: int | None
    time_limit: float | None
    extra_weeks: int | None
    replications: int
    as_of: date | None
    seed: int
    engine: EngineName

    @property
    def notes(self) -> list[str]:
        """On what is unlikely to be meant."""
        idle = {
            "--budget": self.budget and self.method in _WITHOUT_SEARCH,
            "--objective": self.objective == "profit" and self.method == "demand",
        }
        return [f"{option} has no effect on {self.method}." for option, is_idle in idle.items() if is_idle]

    def search(self, usual_budget: int) -> ReleaseOptions:
        budget = self.budget or (_UNLIMITED if self.time_limit else usual_budget)
        return ReleaseOptions(
            self.method,
            self.objective,
            _UNLIMITED if self.method in _WITHOUT_SEARCH else budget,
            fresh_replications=self.replications,
        )
