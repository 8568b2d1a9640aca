"""A push writes a run's approved changes into the running ERP, or takes them back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import msgspec
from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.changes.clearance import Clearance, causes_of, nothing_to_send, notices_on_blocked
from lotwise.changes.delivery import Courier, Delivery, written_by
from lotwise.changes.export_lines import BlockedChange, ExportBatch
from lotwise.changes.outgoing import notices_on_recheck, recheck
from lotwise.connectors.api.base import Call, ErpApi
from lotwise.connectors.api.http import ErpError
from lotwise.connectors.connector import RecordUpdate
from lotwise.connectors.registry import load_export_format
from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.masterdata.arrival import take_values
from lotwise.notices import Notice, option
from lotwise.plant.policy import Change
from lotwise.store.connections import PushedLine, forget_pushed, load_pushed, require_connection, save_pushed
from lotwise.store.decisions import OUTGOING, ChangeLine, load_lines, record
from lotwise.store.erp_links import origin_of
from lotwise.store.evidence import Trial
from lotwise.store.plants import find_plant
from lotwise.store.runs import Run
from lotwise.text import count_of, tidy


class Pushed(Struct, frozen=True, kw_only=True):
    """What a push or its undoing has done, or in a dry run would do. docs/guides/connecting.md describes the fields."""

    run: int
    plant: str
    erp: str
    url: str
    undo: bool
    dry_run: bool
    complete: bool
    changes: list[Change]
    blocked: list[BlockedChange]
    calls: list[Call]
    simulated: Trial | None
    summary: str
    notices: list[Notice]


class Push:
    """One push of one run, while the caller has the plant's ERP to itself.

    The lines are marked as exported, with the values that they replace, before the first write. So whatever cuts a push
    off, the next one finds in the ERP what has arrived.
    """

    def __init__(self, connection: Connection, run: Run, api: ErpApi, *, dry_run: bool = False) -> None:
        self._connection = connection
        self._run = run
        self._api = api
        self._dry_run = dry_run
        self._is_undo = False
        self._courier = Courier(api, [])
        self._settled: set[Delivery] = set()
        self._blocked: list[BlockedChange] = []
        with connection.begin():
            self._lines = load_lines(connection, run.run_id)
            self._pushed = load_pushed(connection, run.run_id)
        if others := {each.system for each in self._pushed.values()} - {api.endpoint.system}:
            raise LotwiseError(
                f"Run {run.run_id} was pushed to {others.pop()}, and {run.plant} is now connected to "
                f"{api.endpoint.system}. Nothing was written."
            )

    def send(self, *, force: bool = False) -> Pushed:
        batch = self._prepare()
        self._blocked = batch.blocked
        if not batch.lines and not self._count("confirmed"):
            raise nothing_to_send(self._run, "push", batch.blocked)
        self._courier = courier = Courier(self._api, list(map(Delivery, batch.lines, batch.changes, batch.by_line())))
        calls = self._survey()
        if not (waiting := courier.having("waiting")):
            return self._result(calls, [])
        values = {each.line.cell: each.change.new_value for each in waiting}
        clearance = Clearance.of(self._connection, self._run, "push", values)
        if clearance.is_harmful and not (force or self._is_finishing()):
            if not self._dry_run:
                recheck(self._connection, self._run.plant)  # so that the views and `status` know it too
            raise clearance.refusal()
        if not self._dry_run:
            self._announce(waiting, clearance)
            calls = self._deliver()
        return self._result(calls, clearance.warnings() + batch.warnings_on_values(), clearance)

    def undo(self) -> Pushed:
        self._is_undo = True
        lines = [
            line for line in self._lines if line.cell in self._pushed and line.status not in ("undone", "approved")
        ]
        if not lines and not self._count("undone"):
            raise LotwiseError(
                f"No push has written anything of run {self._run.run_id}. An export is undone by its undo file."
            )
        self._courier = Courier(self._api, [self._as_pushed(line).reversed() for line in lines])
        calls = self._survey()
        return self._result(calls if self._dry_run else self._deliver(), [])

    def _prepare(self) -> ExportBatch:
        """Return the lines that can go, if the keys of their records are this ERP's."""
        connection = self._connection
        name = self._run.plant
        api = self._api
        with connection.begin() as transaction:
            origin = origin_of(connection, find_plant(connection, name)).erp
            if api.can_pull and not require_connection(connection, name).pulled_at:
                raise LotwiseError(
                    f"A push needs the keys of {api.label}'s records, and the last import of {name} did not come over "
                    f"this connection. Run `lotwise pull {name}` first."
                )
            if origin != api.endpoint.erp:
                raise LotwiseError(f"{name} did not come from {api.label}. Import its extracts before you push.")
            batch = ExportBatch.prepare(connection, self._run, load_export_format(origin), is_push=True)
            if self._dry_run:
                transaction.rollback()
        return batch

    def _is_finishing(self) -> bool:
        """Return whether this is the rest of a set that was cleared. Half of it may be worse than none or all."""
        courier = self._courier
        is_the_rest = all(self._is_under_way(each.line) for each in courier.having("waiting"))
        has_begun = self._count("confirmed") or courier.having("arrived")
        has_lost_lines = courier.having("changed") or any((e.item, e.parameter) in self._pushed for e in self._blocked)
        return bool(is_the_rest and has_begun and not has_lost_lines)

    def _is_under_way(self, line: ChangeLine) -> bool:
        return line.status == "exported" and line.cell in self._pushed

    def _survey(self) -> list[Call]:
        with self._settling():
            return self._courier.survey()

    def _deliver(self) -> list[Call]:
        with self._settling():
            self._courier.deliver()
        return self._courier.sent

    def _announce(self, waiting: list[Delivery], clearance: Clearance) -> None:
        connection = self._connection
        with connection.begin():
            plant_id = find_plant(connection, self._run.plant, lock=True)
            clearance.require_unchanged(connection, plant_id)
            new = [each for each in waiting if not self._is_under_way(each.line)]
            values = {each.line.cell: each.change.new_value for each in new}
            record(connection, (each.line for each in new), "exported", f"by push to {self._where}", rounded=values)
            self._journal(waiting)
            clearance.record(connection, plant_id)

    def _journal(self, deliveries: Sequence[Delivery]) -> None:
        lines = {each.line.cell: PushedLine(self._api.endpoint.system, each.updates) for each in deliveries}
        save_pushed(self._connection, self._run.run_id, lines)
        self._pushed |= lines

    @contextmanager
    def _settling(self) -> Iterator[None]:
        """Record what the block has found in the ERP, however it ends, and say how far a push got that is cut off."""
        try:
            try:
                yield
            finally:
                if not self._dry_run:
                    self._settle()
        except ErpError as error:
            raise self._failure([str(error)]) from None
        except KeyboardInterrupt:
            raise KeyboardInterrupt(str(self._failure(["It was interrupted."]))) from None

    def _settle(self) -> None:
        connection = self._connection
        courier = self._courier
        arrived, changed = (
            [each for each in courier.having(state) if each not in self._settled] for state in ("arrived", "changed")
        )
        edited = courier.edited()
        if not (arrived or changed or edited):
            return
        with held_interrupts(), connection.begin():
            command = "push undo" if self._is_undo else "push"
            changes = [each.change for each in arrived]
            take_values(connection, self._run.plant, command, changes, written_by(arrived), edited)
            if self._is_undo:
                record(connection, (each.line for each in arrived), "undone", f"by push to {self._where}")
                forget_pushed(connection, self._run.run_id, (each.line.cell for each in arrived))
            else:
                record(connection, map(_as_sent, arrived), "confirmed", f"read back from {self._where}")
                self._journal([each for each in changed if each.line.cell in self._pushed])
            stale = [each.line for each in changed if each.line.status in OUTGOING]
            record(connection, stale, "stale", {each.line.cell: each.cause for each in changed})
            self._settled.update(arrived + changed)

    def _result(self, calls: list[Call], warnings: list[Notice], clearance: Clearance | None = None) -> Pushed:
        courier = self._courier
        refused = list(map(_as_blocked, courier.having("refused")))
        if refused and not self._dry_run:
            raise self._failure(causes_of(refused, 10))
        blocked = [*self._blocked, *map(_as_blocked, courier.having("changed")), *refused]
        notices = notices_on_blocked(blocked) + warnings
        summary = self._progress(len(blocked))
        if blocked and not self._dry_run:
            notices.append(Notice("set_arrived_in_part", summary, "warning", run=self._run.run_id, left=len(blocked)))
        if self._settled:
            notices += notices_on_recheck(self._connection, self._run.plant)
        return Pushed(
            run=self._run.run_id,
            plant=self._run.plant,
            erp=self._api.endpoint.erp,
            url=self._api.endpoint.url,
            undo=self._is_undo,
            dry_run=self._dry_run,
            complete=not blocked,
            changes=[each.change for each in courier.having("arrived", "waiting")],
            blocked=blocked,
            calls=calls,
            simulated=(clearance.sent or clearance.trial) if clearance else None,
            summary=summary,
            notices=notices,
        )

    def _failure(self, causes: list[str]) -> LotwiseError:
        if self._dry_run:
            return LotwiseError("\n  ".join(causes))
        left = len(self._blocked) + len(self._courier.having("waiting", "changed", "refused"))
        undo = f"`lotwise push {self._run.run_id} {option('undo', True)}`"
        advice = f"Run {undo} again to finish it." if self._is_undo else "Push again to finish it."
        if self._pushed and not self._is_undo:
            advice += f" {undo} takes back what was written."
        return LotwiseError("\n  ".join([self._progress(left), *causes]) + f"\n{advice}")

    def _progress(self, left: int) -> str:
        """Say how much of the run has got there, by this push and by earlier ones."""
        done = self._count("undone" if self._is_undo else "confirmed")
        done += len(self._courier.having("arrived", "waiting") if self._dry_run else self._courier.having("arrived"))
        run = f"run {self._run.run_id}"
        place = f"{'undone' if self._is_undo else 'confirmed'} in {self._api.label}"
        if self._dry_run:
            return f"Of {run}, {done:,} of {count_of(done + left, 'change')} would be {place}. Nothing was written."
        if not done:
            return f"Nothing of {run} is {place}."
        if left:
            state = "is undone" if self._is_undo else "has arrived"
            return f"{run.title()} {state} only in part: {done:,} of {count_of(done + left, 'change')} {place}."
        return f"{run.title()} is {place}: {count_of(done, 'change')}."

    def _count(self, status: str) -> int:
        """Return how many of the run's lines had this status before this push."""
        return sum(line.status == status for line in self._lines)

    def _as_pushed(self, line: ChangeLine) -> Delivery:
        updates = msgspec.convert(self._pushed[line.cell].updates, list[RecordUpdate])
        value = line.new_value if line.exported_value is None else line.exported_value
        return Delivery(line, replace(line.change, new_value=tidy(value)), updates)

    @property
    def _where(self) -> str:
        return f"{self._api.label} at {self._api.endpoint.system}"


def _as_sent(delivery: Delivery) -> ChangeLine:
    return replace(delivery.line, exported_value=delivery.change.new_value)


def _as_blocked(delivery: Delivery) -> BlockedChange:
    change = delivery.change
    return BlockedChange(
        change.item, change.parameter, change.old_value, change.new_value, delivery.found, delivery.cause
    )
