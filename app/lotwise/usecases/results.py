"""Fields are named as the keys of the commands' JSON."""

from typing import Any

import msgspec

from lotwise.changes.recommendation import Recommendation
from lotwise.fab.results import PlanSummary
from lotwise.simulation.evaluator import Summary
from lotwise.text import count_of


class SimulateResult(Summary, frozen=True, kw_only=True):
    """`assumptions` has every note on the plant and the run. `warnings` has those that call for a second look."""

    days: int
    warmup: int
    assumptions: list[str]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return _plain(self)


class TuneResult(Recommendation, frozen=True, kw_only=True):
    """`run` is the number of a stored plant's run. `replications` and `candidates` count the search's."""

    run: int | None = None
    plant: str
    method: str
    replications: int
    candidates: int
    options: dict[str, Any]
    assumptions: list[str]
    warnings: list[str]
    began_from: int | None = None
    out_of_time: bool = False

    def __repr__(self) -> str:
        """A notebook shows this, and a policy may have thousands of rows."""
        saving = f"{self.saving.mean:,.2f} a day ({self.saving.low:,.2f} to {self.saving.high:,.2f})"
        counts = f"{count_of(len(self.changes), 'change')}, {count_of(len(self.warnings), 'warning')}"
        return f"<TuneResult for {self.plant!r}: {self.verdict}, saving {saving}, {counts}>"

    def to_dict(self) -> dict[str, Any]:
        return _plain(self)


class ReleaseResult(PlanSummary, frozen=True, kw_only=True):
    """`run` is the number of a stored plant's run. `replications` and `candidates` count the search's."""

    run: int | None = None
    plant: str
    method: str
    replications: int
    candidates: int
    currency: str | None
    options: dict[str, Any]
    assumptions: list[str]
    warnings: list[str]
    out_of_time: bool = False

    def __repr__(self) -> str:
        cost = f"{self.cost.total:,.2f} ± {self.cost.half_width:,.2f} over {count_of(len(self.utilisation), 'week')}"
        return f"<ReleaseResult for {self.plant!r}: costs {cost}, {count_of(len(self.warnings), 'warning')}>"

    def to_dict(self) -> dict[str, Any]:
        return _plain(self)


def _plain(result: msgspec.Struct) -> dict[str, Any]:
    """Through JSON, so that it holds what a command's document would: lists, and no tuples."""
    return msgspec.json.decode(msgspec.json.encode(result), type=dict[str, Any])
