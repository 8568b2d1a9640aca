"""Simulates the changes that an export or a push is about to send, and says whether they may go."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Self

from sqlalchemy import Connection

from lotwise.changes.export_lines import BlockedChange
from lotwise.changes.outgoing import OutgoingSet, gain_in_words, warnings_on
from lotwise.changes.wording import saving_in_words
from lotwise.errors import LotwiseError
from lotwise.notices import Notice, option
from lotwise.store.decisions import ParameterKey
from lotwise.store.evidence import Trial
from lotwise.store.outgoing import mark_forced, state_after_export, state_of
from lotwise.store.runs import Run
from lotwise.text import some_of

Way = Literal["export", "push"]

_MAX_BLOCKED_SHOWN = 30


class Clearance(NamedTuple):
    """The `trial` of the plant's whole outgoing set, and that of the part that is `sent`, if the rest is not."""

    run: Run
    way: Way
    outgoing: OutgoingSet
    trial: Trial
    sent: Trial | None

    @classmethod
    def of(cls, connection: Connection, run: Run, way: Way, values: Mapping[ParameterKey, float]) -> Self:
        """Simulate the run's lines with these values. That may take minutes, so the plant is not locked."""
        outgoing = OutgoingSet.read(connection, run.plant, values)
        if outgoing is None or not values.keys() <= {e.cell for e in outgoing.lines if e.run_id == run.run_id}:
            raise changed_meanwhile(way)
        sent = [line for line in outgoing.lines if line.status == "exported" or line.cell in values]
        trial = outgoing.simulate(connection)
        alone = outgoing.measure(connection, sent) if len(sent) < len(outgoing.lines) else None
        return cls(run, way, outgoing, trial, alone)

    @property
    def is_harmful(self) -> bool:
        return bool(self.trial.harm or (self.sent and self.sent.harm))

    @property
    def summary(self) -> str:
        return gain_in_words(self.outgoing, self.trial)

    def refusal(self) -> LotwiseError:
        name = self.outgoing.name
        if self.trial.harm or not self.sent:
            said = [f"The outgoing set of {name} does harm. {self.trial.harm}", self.summary]
        else:
            alone = f"These changes do harm without the other approved ones, which this {self.way} would not send."
            said = [f"{alone} {self.sent.harm}"]
        advice = f"Reject some of it by name, or add {option('force', True)} to send it anyway."
        return LotwiseError("\n  ".join([*said, f"Nothing was written. See `lotwise outgoing {name}`. {advice}"]))

    def require_unchanged(self, connection: Connection, plant_id: int) -> None:
        """Refuse to go on unless the plant, which the caller has locked, is as it was simulated."""
        if state_of(connection, plant_id) != self.outgoing.state:
            raise changed_meanwhile(self.way)

    def record(self, connection: Connection, plant_id: int) -> None:
        """Store the trial, in the transaction that has marked the lines as exported."""
        self.outgoing.record(connection, self.trial, state_after_export(connection, plant_id, self.outgoing.state))
        if self.is_harmful:
            mark_forced(connection, plant_id)

    def warnings(self) -> list[Notice]:
        warnings = warnings_on(self.outgoing, self.trial)
        if (sent := self.sent) is None:
            return warnings
        approved = (line for line in self.outgoing.lines if line.status == "approved")
        others = sorted({line.run_id for line in approved} - {self.run.run_id})
        advice = f" {self.way.title()} run {' and run '.join(map(str, others))} too." if others else ""
        unsent, what = ("in no file", "in files") if self.way == "export" else ("not sent", "sent")
        alone = sent.harm or f"What is {what} saves {saving_in_words(sent.saving)}."
        message = f"The saving is that of all the approved changes, and some of them are {unsent}. {alone}{advice}"
        return [*warnings, Notice("approved_changes_not_exported", message, "warning", runs=others)]


def changed_meanwhile(way: Way) -> LotwiseError:
    return LotwiseError(f"The plant or the approvals changed meanwhile. Nothing was written: {way} again.")


def nothing_to_send(run: Run, way: Way, blocked: Sequence[BlockedChange]) -> LotwiseError:
    if blocked:
        return LotwiseError("\n  ".join([f"Nothing of run {run.run_id} can be {way}ed.", *causes_of(blocked, 10)]))
    return LotwiseError(
        f"Run {run.run_id} has no approved change that is still to reach the ERP. "
        f"See `lotwise run show {run.run_id}`, and `lotwise approve {run.run_id}`."
    )


def notices_on_blocked(blocked: Sequence[BlockedChange]) -> list[Notice]:
    causes = causes_of(blocked, _MAX_BLOCKED_SHOWN)
    return [Notice("change_blocked", f"Blocked: {cause}", "warning") for cause in causes]


def causes_of(blocked: Sequence[BlockedChange], max_names: int) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for each in blocked:
        by_cause.setdefault(each.cause, []).append(f"{each.item} {each.parameter}")
    said = [f"{some_of(names, max_names)}: {cause}." for cause, names in by_cause.items()]
    return said if len(said) <= max_names else [*said[:max_names], f"And more, for {len(said) - max_names:,} causes."]
