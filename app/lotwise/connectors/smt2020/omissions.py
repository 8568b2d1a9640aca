"""What the testbed says and the model has no place for, with counts."""

from collections.abc import Iterable

from lotwise.connectors.smt2020.dataset import Dataset
from lotwise.connectors.smt2020.tables import ATTACHMENTS, BREAKDOWNS, MAINTENANCE, MINIMUM_RUNS, STREAMS, WIP
from lotwise.connectors.smt2020.tools import ranks_of
from lotwise.tabular.table import Row
from lotwise.text import count_of, some_of

_KNOWN_RANKS = {"rank_hp", "rank_rsetup", "rank_fifo"}


def list_omissions(dataset: Dataset) -> None:
    steps, attachments = dataset.steps, dataset[ATTACHMENTS]
    ranks = [unknown for tool in dataset.tools.values() if (unknown := ranks_of(tool) - _KNOWN_RANKS)]
    failing = sum("repair_time" in row.values for row in dataset.draft.rows["work_centers"])
    _list_unused(dataset)
    omissions = [
        ("Rework (REWORK) after {}: no lot goes back", _filled(steps, "REWORK"), "step"),
        ("The return to the same tool (SVESTN) after {}: any tool takes the lot", _filled(steps, "SVESTN"), "step"),
        ("Queue-time limits (CQT) after {}: a lot may wait any time", _filled(steps, "CQT"), "step"),
        (
            "Minimum runs (MINRUN) of {}: a tool may change over after any lot",
            _filled(dataset[MINIMUM_RUNS], "MINRUN"),
            "setup",
        ),
        ("First occurrences (FOA) of {}: maintenance is staggered evenly", _filled(attachments, "FOA"), "calendar"),
        ("Breakdowns of idle tools at {}: MTTF counts busy time only", failing, "work centre"),
        (
            f"Dispatching by {some_of(sorted(set().union(*ranks)))} (FWLRANK) at {{}}: "
            "of lots that are otherwise equal, the first to come goes first",
            len(ranks),
            "work centre",
        ),
        ("The start, end and due dates of {}: only the rate counts", len(dataset[STREAMS]), "release stream"),
        ("The start and due dates of {} in the fab", _filled(dataset[WIP], "DUE"), "lot"),
    ]
    dataset.draft.findings.left_out += [
        f"{words.replace('{}', count_of(count, noun))}." for words, count, noun in omissions if count
    ]


def _list_unused(dataset: Dataset) -> None:
    """A mistyped name would otherwise cost a step or a calendar unnoticed."""
    routes = dict.fromkeys(f"{row.values['ROUTE']!r} in {row.file}" for row in dataset.unused_steps)
    dataset.draft.leave_out("Steps of routes that no part takes", list(routes))
    calendars = [*dataset.named(BREAKDOWNS, "DOWNCALNAME"), *dataset.named(MAINTENANCE, "PMCALNAME")]
    attached = dataset.named(ATTACHMENTS, "CALNAME")
    unattached = [name for name in calendars if name not in attached]
    dataset.draft.leave_out(f"Calendars that {ATTACHMENTS.name} gives to no tool", unattached)


def _filled(rows: Iterable[Row], column: str) -> int:
    return sum(bool(row.values.get(column)) for row in rows)
