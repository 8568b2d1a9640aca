"""A planner approves or rejects a run's changes, all together or by name."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.masterdata.confirmation import block_stale, obstacles
from lotwise.notices import Notice, listing, option
from lotwise.plant.model import Parameter
from lotwise.store.decisions import OUTGOING, ChangeLine, load_lines, record, signed_lines
from lotwise.store.plants import find_plant, load_snapshot, read_plant
from lotwise.store.runs import Run, load_run
from lotwise.text import some_of

Answer = Literal["approved", "rejected"]

MAX_NOTE_LETTERS = 2000
_MAX_CAUSES = 10


class Selection(NamedTuple):
    """The lines that an answer is meant for: all, unless a field narrows it. `rest` are those with no answer yet.

    The `top` items were picked by their effect, and do not count as named.
    """

    items: Sequence[str] = ()
    parameters: Sequence[Parameter] = ()
    rest: bool = False
    top: Sequence[str] = ()

    @property
    def by_name(self) -> bool:
        return bool(self.items or self.parameters)

    def __call__(self, lines: Sequence[ChangeLine]) -> list[ChangeLine]:
        items = set(self.items or self.top)
        return [
            line
            for line in lines
            if (not items or line.item in items)
            and (not self.parameters or line.parameter in self.parameters)
            and (not self.rest or line.status == "proposed")
        ]


class Decided(NamedTuple):
    """The lines that an answer has `moved`, and all the run's `lines` as they stand afterwards."""

    moved: list[ChangeLine]
    lines: list[ChangeLine]
    notices: list[Notice]


def finished_run(connection: Connection, run_id: int) -> Run:
    run = load_run(connection, run_id)
    if run.status != "finished":
        raise LotwiseError(f"Run {run_id} is {run.status}, so it recommends nothing. See `lotwise run show {run_id}`.")
    return run


def tuned_run(connection: Connection, run_id: int) -> Run:
    run = finished_run(connection, run_id)
    if run.kind == "release":
        raise LotwiseError(
            f"Run {run_id} is a release plan, and changes no MRP parameters. "
            f"To write it to a file: lotwise export {run_id} --to csv --out PATH"
        )
    return run


def run_with_changes(connection: Connection, run_id: int) -> Run:
    run = tuned_run(connection, run_id)
    if run.verdict != "change":
        raise LotwiseError(f"Run {run_id} recommends no change: its verdict is to keep today's parameters.")
    return run


def decide(connection: Connection, run: Run, answer: Answer, selection: Selection, note: str | None) -> Decided:
    """Record an answer, all or nothing. It locks the plant against imports, edits and other answers."""
    if note and (len(note) > MAX_NOTE_LETTERS or "\0" in note):
        raise LotwiseError(f"{option('note')} must be text of {MAX_NOTE_LETTERS:,} letters at most.")
    with connection.begin():
        plant_id = find_plant(connection, run.plant, lock=True)
        plant = read_plant(connection, plant_id)
        snapshot = load_snapshot(connection, run.snapshot or "")
        block_stale(connection, load_lines(connection, run.run_id), plant, snapshot)
        lines = load_lines(connection, run.run_id)
        chosen = _chosen(run, lines, selection)
        causes = obstacles(lines, plant, snapshot)
        left = {line.cell: why for line in chosen if (why := _why_not(line, answer, selection, causes.get(line.cell)))}
        if chosen and len(left) == len(chosen) and not any(line.status in (answer, "exported") for line in chosen):
            raise LotwiseError(
                "\n  ".join([f"Nothing of run {run.run_id} can be {answer}.", *_left_alone(chosen, left)])
            )
        moved = [line for line in chosen if line.cell not in left and (line.status != answer or selection.by_name)]
        record(connection, moved, answer, note, by_name=selection.by_name or None)
        notices = _left_alone(chosen, left)
        if answer == "approved":
            notices += _supersede(connection, plant_id, run, moved)
        elif sent := [line.name for line in moved if line.status == "exported"]:
            summary = "These were exported before. If the ERP has that file, load its undo file"
            notices += listing("rejected_after_export", summary, sent)
        lines = load_lines(connection, run.run_id)
    return Decided(moved, lines, notices)


def _chosen(run: Run, lines: list[ChangeLine], selection: Selection) -> list[ChangeLine]:
    changed = {line.item for line in selection._replace(items=(), rest=False, top=())(lines)}
    what = " or ".join(selection.parameters) or "value"
    if strangers := [code for code in selection.items if code not in changed]:
        known = f" It changes that of {some_of(sorted(changed), 10)}." if changed else ""
        raise LotwiseError(f"Run {run.run_id} changes no {what} of {some_of(strangers)}.{known}")
    if not changed:
        raise LotwiseError(f"Run {run.run_id} changes no {what}.")
    return selection(lines)


def _why_not(line: ChangeLine, answer: Answer, selection: Selection, obstacle: str | None) -> str | None:
    if line.status == "confirmed":
        return "the ERP has it already"
    if line.status == "exported" and (answer == "approved" or not selection.by_name):
        return "it is exported already"
    if line.status in ("approved", "rejected") and line.status != answer and not selection.by_name:
        by = f" by {line.approved_by}" if line.status == "approved" else " by name" if line.by_name else ""
        return f"it was {line.status}{by}, and only {option('item')} or {option('parameter')} changes an answer"
    return None if answer == "rejected" else obstacle


def _supersede(connection: Connection, plant_id: int, run: Run, approved: list[ChangeLine]) -> list[Notice]:
    """Supersede what other runs have approved for these parameters, since only one value of each can go out."""
    cells = {line.cell for line in approved}
    others = [
        line
        for line in signed_lines(connection, plant_id)
        if line.run_id != run.run_id and line.status in OUTGOING and line.cell in cells
    ]
    record(connection, others, "superseded", f"by run {run.run_id}")
    names = [f"{line.name} of run {line.run_id}" for line in others]
    return listing("superseded", "These were approved before, and are now superseded", names)


def _left_alone(lines: list[ChangeLine], left: dict[tuple[str, Parameter], str]) -> list[Notice]:
    by_cause: dict[str, list[str]] = {}
    for line in lines:
        if line.cell in left:
            by_cause.setdefault(left[line.cell], []).append(line.name)
    notices = [
        notice
        for cause, names in by_cause.items()
        for notice in listing("answer_not_changed", f"Left as it stands, as {cause}", names, cause=cause)
    ]
    if (more := len(notices) - _MAX_CAUSES + 1) > 1:
        notices[_MAX_CAUSES - 1 :] = [
            Notice("more_not_changed", f"So are more, for {more:,} other causes.", causes=more)
        ]
    return notices
