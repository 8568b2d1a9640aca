"""What the testbed says and the model has no place for, with counts."""

from collections.abc import Iterable

from lotwise.erp.formats.smt2020.dataset import Dataset
from lotwise.erp.formats.smt2020.tables import ATTACHMENTS, MINIMUM_RUNS, STREAMS, WIP
from lotwise.erp.formats.smt2020.tools import ranks_of
from lotwise.erp.table import Row
from lotwise.text import count_of, some_of

_KNOWN_RANKS = {"rank_hp", "rank_rsetup", "rank_fifo"}


def list_omissions(dataset: Dataset) -> None:
    steps, attachments = dataset.steps, dataset[ATTACHMENTS]
    ranks = [unknown for tool in dataset.tools.values() if (unknown := ranks_of(tool) - _KNOWN_RANKS)]
    failing = sum("repair_time" in row.values for row in dataset.draft.rows["work_centers"])
    omissions = [
        ("Rework (REWORK), after {}: no lot goes back", _filled(steps, "REWORK"), "step"),
        ("Dedication to the same tool (SVESTN), from {}: any tool takes the lot", _filled(steps, "SVESTN"), "step"),
        ("Queue-time limits (CQT), from {}", _filled(steps, "CQT"), "step"),
        ("Minimum runs (MINRUN), after {}", _filled(dataset[MINIMUM_RUNS], "MINRUN"), "setup"),
        ("First occurrences (FOA) of {}: maintenance is staggered evenly", _filled(attachments, "FOA"), "calendar"),
        ("Breakdowns of idle tools, at {}: MTTF counts busy time", failing, "work centre"),
        (
            f"Dispatching by {some_of(sorted(set().union(*ranks)))} (FWLRANK), at {{}}: the earliest lot goes first",
            len(ranks),
            "work centre",
        ),
        ("The start, end and due dates of {}: only the rate counts", len(dataset[STREAMS]), "release stream"),
        ("The start and due dates of {} in the fab", _filled(dataset[WIP], "DUE"), "lot"),
    ]
    dataset.draft.findings.left_out += [
        f"{words.replace('{}', count_of(count, noun))}." for words, count, noun in omissions if count
    ]


def _filled(rows: Iterable[Row], column: str) -> int:
    return sum(bool(row.values.get(column)) for row in rows)
