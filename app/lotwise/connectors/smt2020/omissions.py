"""What the testbed says and the model has no place for, with counts."""

from collections.abc import Iterable

from lotwise.connectors.smt2020.dataset import Dataset
from lotwise.connectors.smt2020.tables import ATTACHMENTS, BREAKDOWNS, MAINTENANCE, MINIMUM_RUNS, STREAMS, WIP
from lotwise.connectors.smt2020.tools import ranks_of
from lotwise.notices import Notice
from lotwise.tabular.table import Row
from lotwise.text import count_of, some_of

_KNOWN_RANKS = {"rank_hp", "rank_rsetup", "rank_fifo"}


def list_omissions(dataset: Dataset) -> None:
    steps = dataset.steps
    ranks = [unknown for tool in dataset.tools.values() if (unknown := ranks_of(tool) - _KNOWN_RANKS)]
    failing = sum("repair_time" in row.values for row in dataset.draft.rows["work_centers"])
    _list_unused(dataset)

    def omit(code: str, count: int, noun: str, words: str) -> None:
        if count:
            message = words.replace("{}", count_of(count, noun))
            dataset.draft.findings.left_out.append(Notice(code, f"{message}.", "omission", count=count))

    omit("smt2020_rework", _filled(steps, "REWORK"), "step", "Rework (REWORK) after {}: no lot goes back")
    words = "The return to the same tool (SVESTN) after {}: any tool takes the lot"
    omit("smt2020_tool_dedication", _filled(steps, "SVESTN"), "step", words)
    words = "Queue-time limits (CQT) after {}: a lot may wait any time"
    omit("smt2020_queue_time_limits", _filled(steps, "CQT"), "step", words)
    words = "Minimum runs (MINRUN) of {}: a tool may change over after any lot"
    omit("smt2020_minimum_runs", _filled(dataset[MINIMUM_RUNS], "MINRUN"), "setup", words)
    words = "First occurrences (FOA) of {}: maintenance is staggered evenly"
    omit("smt2020_first_occurrences", _filled(dataset[ATTACHMENTS], "FOA"), "calendar", words)
    words = "Breakdowns of idle tools at {}: MTTF counts busy time only"
    omit("smt2020_idle_breakdowns", failing, "work centre", words)
    words = f"Dispatching by {some_of(sorted(set().union(*ranks)))} (FWLRANK) at {{}}: "
    words += "of lots that are otherwise equal, the first to come goes first"
    omit("smt2020_dispatching", len(ranks), "work centre", words)
    words = "The start, end and due dates of {}: only the rate counts"
    omit("smt2020_stream_dates", len(dataset[STREAMS]), "release stream", words)
    omit("smt2020_lot_dates", _filled(dataset[WIP], "DUE"), "lot", "The start and due dates of {} in the fab")


def _list_unused(dataset: Dataset) -> None:
    """A mistyped name would otherwise cost a step or a calendar unnoticed."""
    routes = dict.fromkeys(f"{row.values['ROUTE']!r} in {row.file}" for row in dataset.unused_steps)
    dataset.draft.leave_out("smt2020_unused_routes", "Steps of routes that no part takes", list(routes))
    calendars = [*dataset.named(BREAKDOWNS, "DOWNCALNAME"), *dataset.named(MAINTENANCE, "PMCALNAME")]
    attached = dataset.named(ATTACHMENTS, "CALNAME")
    unattached = [name for name in calendars if name not in attached]
    dataset.draft.leave_out(
        "smt2020_unused_calendars", f"Calendars that {ATTACHMENTS.name} gives to no tool", unattached
    )


def _filled(rows: Iterable[Row], column: str) -> int:
    return sum(bool(row.values.get(column)) for row in rows)
