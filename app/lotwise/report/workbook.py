"""A review workbook has a row for each change of a run, in which a planner answers it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from io import BytesIO
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.changes.approval import HOLD_DAYS, run_with_changes
from lotwise.changes.evidence import RunEvidence
from lotwise.changes.own_values import unit_of
from lotwise.changes.review import ANSWER_COLUMNS, COLUMNS, DECISIONS, read_rows, sheet_name
from lotwise.connectors.dumping import Dumped, write_csv
from lotwise.errors import LotwiseError, OptionError
from lotwise.files import FileKind, Output, file_at
from lotwise.plant.model import Item, Plant
from lotwise.plant.scope import Scope
from lotwise.plant.structure import daily_usage, item_classes
from lotwise.report.rows import TIES
from lotwise.search.item_results import ItemResult
from lotwise.store.decisions import ChangeLine, load_lines
from lotwise.store.evidence import ChangeGroup
from lotwise.store.plants import load_plant
from lotwise.store.runs import Run
from lotwise.tabular.notation import Notation
from lotwise.text import count_of, some_of, tidy

Cells = dict[str, str | float | None]

_DAYS_A_YEAR = 365


class _Column(NamedTuple):
    width: int
    help: str
    number_format: str = "@"


_MONEY = "#,##0"
_LAYOUT = {
    "group": _Column(
        7,
        "Its rank. A group's changes work together, so one answer counts for all its rows that have the same planner.",
        "0",
    ),
    "item": _Column(13, "The item's code."),
    "description": _Column(22, "The item's description."),
    "parameter": _Column(12, "What would change."),
    "old_value": _Column(11, "The value when the run began. A lot size of 0 is none.", "General"),
    "new_value": _Column(11, "The value that the run proposes. Leave it as it is.", "General"),
    "unit": _Column(10, "The unit of the new value and of yours, and any change of the lot rule."),
    "decision": _Column(11, "Pick approve or reject. Leave it empty to answer later."),
    "own_value": _Column(12, "Your value in place of the new one. It counts as approved.", "General"),
    "until": _Column(
        11,
        f"No run changes the value until then. After reject or own_value, empty means {HOLD_DAYS} days.",
        "yyyy-mm-dd",
    ),
    "note": _Column(18, "Your reason, for the audit trail."),
    "saving_a_year": _Column(
        15, "What the group adds to those before it, lateness included. It stands in one row.", _MONEY
    ),
    "reason": _Column(60, "Why the change helps, by what the simulation saw."),
    "old_cover_days": _Column(16, "The item's mean stock under today's values, in days of its usage.", "#,##0.0"),
    "new_cover_days": _Column(17, "The same with all the run's changes.", "#,##0.0"),
    "old_stock_value": _Column(
        16, "The value of that stock, with work in progress. Each row of the item repeats it.", _MONEY
    ),
    "new_stock_value": _Column(17, "The same with all the run's changes.", _MONEY),
    "old_service": _Column(
        13, "Its customer orders on time or, if it has none, its parents' orders that need not wait.", "0.0%"
    ),
    "new_service": _Column(13, "The same with all the run's changes.", "0.0%"),
    "class": _Column(8, "The item's class, or else its ABC class."),
    "planner": _Column(11, "Who plans the item."),
    "supplier": _Column(18, "Whom it is bought from."),
    "status": _Column(26, "Where the change stood when this file was written."),
    "plant": _Column(14, "The plant's name."),
    "run": _Column(7, "The run's number, by which another run's file is refused.", "0"),
}
_SETTING_THE_HEIGHT = ("description", "unit", "reason")
_WRAPPED = (*_SETTING_THE_HEIGHT, "note", "status")
_LINE_HEIGHT = 15
_MAX_LINES = 6


class ReviewFile(Struct, frozen=True, kw_only=True):
    """What a workbook lists, and its part in the saving a day. The minor changes are `left_out` of these counts."""

    changes: int
    items: int
    groups: int
    saving: float
    left_out: int


def _is_unanswered_review(path: Path) -> bool:
    """Return whether nobody has written in a review, so that replacing it loses nothing."""
    with suppress(LotwiseError):
        sheets, findings = read_rows(path, Notation())
        is_ours = all(set(COLUMNS) == set(summary.columns) for summary in findings.sources)
        has_answers = any(row.values.keys() & ANSWER_COLUMNS for _, rows in sheets for row in rows)
        return is_ours and not (has_answers or findings.faults or findings.notes)
    return False


REVIEW = FileKind("review without answers", _is_unanswered_review)


def review_output(out: Path, run_id: int, *, force: bool) -> Output:
    path = file_at(out, f"lotwise-run-{run_id}.xlsx")
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise OptionError("out", "give a file named .xlsx or .csv")
    return Output(path, REVIEW, force)


def write_review(
    connection: Connection,
    run_id: int,
    output: Output,
    on_activity: Callable[[str], None],
    scope: Scope,
    *,
    full: bool = False,
) -> ReviewFile:
    """Write the short list, or all changes if `full`. A workbook has the others on a second sheet."""
    run = run_with_changes(connection, run_id)
    output.check()
    plant = load_plant(connection, run.plant)
    codes = scope.codes(plant) if any(scope) else None
    evidence = RunEvidence(connection, run, on_activity)
    with connection.begin():
        lines = [line for line in load_lines(connection, run_id) if codes is None or line.item in codes]
    chief: list[Cells] = []
    minor: list[Cells] = []
    for group, cells in _Rows(run, plant, evidence)(lines):
        (chief if full or group.is_short_listed else minor).append(cells)
    items = {cells["item"] for cells in chief}
    written = ReviewFile(
        changes=len(chief),
        items=len(items),
        groups=len({cells["group"] for cells in chief}),
        saving=sum(effect.saving for effect in evidence.ranking().effects if effect.item in items),
        left_out=len(minor),
    )
    with output.drafting() as draft:
        if output.path.suffix.lower() == ".csv":
            write_csv(draft, Dumped("review", list(COLUMNS), len(chief), ([e.get(c) for c in COLUMNS] for e in chief)))
        else:
            draft.write_bytes(_workbook(run, chief, minor, _introduction(run, plant, scope, written)))
    return written


class _Rows:
    """Makes the rows. The figures are the run's, and descriptions, classes and owners are those of today."""

    def __init__(self, run: Run, plant: Plant, evidence: RunEvidence) -> None:
        self._run = run
        self._then = {item.code: item for item in evidence.plant.items}
        self._now = self._then | {item.code: item for item in plant.items}
        self._classes = item_classes(plant)
        self._usage = daily_usage(evidence.plant)
        self._sides = evidence.itemized()
        self._ranking = evidence.ranking()

    def __call__(self, lines: Sequence[ChangeLine]) -> Iterator[tuple[ChangeGroup, Cells]]:
        by_item = defaultdict(list)
        for line in lines:
            by_item[line.item].append(line)
        members = defaultdict(list)
        for effect in self._ranking.effects:
            members[effect.group_number].append(effect)
        for group in self._ranking.groups:
            effects = members[group.group_number]
            # Only what is listed counts, so that the planners' workbooks add up to the whole.
            saving: float | None = _rounded(_DAYS_A_YEAR * sum(e.saving for e in effects if by_item[e.item]), 2)
            for line in (line for effect in effects for line in by_item[effect.item]):
                others = [self._with_planner(each.item, line.item) for each in effects if each.item != line.item]
                tie = f" {TIES[group.tie]} {some_of(others, 7)}." if group.tie and line is by_item[line.item][0] else ""
                of_group = {"group": float(group.group_number), "saving_a_year": saving}
                yield group, {**self._cells(line), **of_group, "reason": f"{line.reason or ''}{tie}".strip()}
                saving = None

    def _with_planner(self, other: str, code: str) -> str:
        planner = self._now[other].planner
        return f"{other} (planner {planner})" if planner and planner != self._now[code].planner else other

    def _cells(self, line: ChangeLine) -> Cells:
        item = self._now[line.item]
        usage = self._usage[line.item]
        cells: Cells = {
            "item": item.code,
            "description": item.description,
            "parameter": line.parameter,
            "old_value": _rounded(line.old_value, 9),
            "new_value": _rounded(line.as_proposed.new_value, 9),
            "unit": _unit(line.as_proposed, self._then[line.item]),
            "class": self._classes.get(item.code),
            "planner": item.planner,
            "supplier": item.supplier,
            "status": _status(line),
            "plant": self._run.plant,
            "run": float(self._run.run_id),
        }
        for name, side in zip(("old", "new"), self._sides, strict=True):
            result = side.items[line.item]
            cells[f"{name}_cover_days"] = _rounded(result.stock / usage, 1) if usage else None
            cells[f"{name}_stock_value"] = _rounded(result.stock_value, 2)
            cells[f"{name}_service"] = _service(result)
        return cells


def _rounded(value: float, digits: int) -> float:
    return round(float(value), digits) + 0.0


def _service(result: ItemResult) -> float | None:
    if result.service_level is not None:
        return _rounded(result.service_level, 4)
    return None if result.short_share is None else _rounded(1 - result.short_share, 4)


def _unit(line: ChangeLine, item: Item) -> str:
    rules = f", {line.old_rule} to {line.new_rule}".replace("_", " ") if line.new_rule else ""
    return f"{unit_of(line, item)}{rules}"


def _status(line: ChangeLine) -> str:
    by = f" by {line.answered_by}" if line.status == line.answer else ""
    own = f", own value {tidy(line.own_value)}" if line.own_value is not None else ""
    return f"{line.status}{by}{own}{f', until {line.until}' if line.until else ''}"


def _introduction(run: Run, plant: Plant, scope: Scope, written: ReviewFile) -> list[str]:
    currency = f" {plant.settings.currency}" if plant.settings.currency else ""
    worth = f"{'save' if written.saving >= 0 else 'add'} {abs(_DAYS_A_YEAR * written.saving):,.0f}{currency} a year"
    minor = f" The second sheet has {count_of(written.left_out, 'minor change')}, which you may leave." * bool(
        written.left_out
    )
    return [
        f"Run {run.run_id} of {run.plant}{f', for {scope.in_words()}' if any(scope) else ''}",
        f"The first sheet has {count_of(written.changes, 'change')}, the most important first. Counting lateness at "
        f"its assumed price, they {worth}.{minor}",
        "Answer in the yellow columns. An answer also counts for your empty rows of its group. You may sort, filter, "
        "and delete rows.",
        f"To send the answers back, save the file and run `lotwise review RUN --read FILE`, where RUN is {run.run_id}.",
    ]


def _workbook(run: Run, chief: list[Cells], minor: list[Cells], introduction: list[str]) -> bytes:
    from xlsxwriter import Workbook

    archive = BytesIO()
    with Workbook(archive, {"in_memory": True}) as book:
        book.set_properties({"title": introduction[0], "created": run.started_at})
        _add_changes(book, sheet_name(run.run_id, is_minor=False), chief)
        if minor:
            _add_changes(book, sheet_name(run.run_id, is_minor=True), minor)
        _add_help(book, introduction)
    return archive.getvalue()


def _add_changes(book: Any, name: str, rows: list[Cells]) -> None:
    from lotwise.connectors.dumped_workbook import write_cell

    sheet = book.add_worksheet(name)
    formats = {}
    for place, column in enumerate(COLUMNS):
        is_answer = column in ANSWER_COLUMNS
        layout = _LAYOUT[column]
        title = {"bold": True, "bg_color": "#ffe699" if is_answer else "#17202c", "valign": "vcenter"}
        sheet.write_string(
            0, place, column, book.add_format(title | {"font_color": "#000000" if is_answer else "#ffffff"})
        )
        sheet.set_column(place, place, layout.width + 1)
        look = {"num_format": layout.number_format, "valign": "top", "text_wrap": column in _WRAPPED}
        look |= {"bold": column == "new_value", "align": "center" if column == "group" else "general"}
        look |= (
            {"bg_color": "#fffbe6", "left": 1, "right": 1, "bottom": 1, "border_color": "#d9d9d9"} if is_answer else {}
        )
        look |= {"align": "left", "indent": 1} if column in ("unit", "note", "reason", "class") else {}
        formats[column] = book.add_format(look)
    for number, cells in enumerate(rows, start=1):
        # Not every spreadsheet fits a row's height to its text.
        lines = max(
            len(wrap(str(cells[column] or ""), int(1.15 * _LAYOUT[column].width))) for column in _SETTING_THE_HEIGHT
        )
        sheet.set_row(number, _LINE_HEIGHT * min(lines, _MAX_LINES) + 3)
        for place, column in enumerate(COLUMNS):
            write_cell(sheet, number, place, cells.get(column), formats[column])

    last = max(len(rows), 1)
    sheet.set_row(0, 22)
    sheet.freeze_panes(1, COLUMNS.index("item") + 1)
    sheet.autofilter(0, 0, last, len(COLUMNS) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A:Z"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    checks: dict[str, dict[str, Any]] = {
        "decision": {"validate": "list", "source": list(DECISIONS)},
        "own_value": {"validate": "decimal", "criteria": ">=", "value": 0},
        "until": {"validate": "date", "criteria": ">=", "value": date(2000, 1, 1)},
    }
    for column, check in checks.items():
        place = COLUMNS.index(column)
        sheet.data_validation(1, place, last, place, check | {"error_message": _LAYOUT[column].help})
    place = COLUMNS.index("decision")
    sheet.set_selection(1, place, 1, place)
    for decision, colour in zip(DECISIONS, ("#d9f2e1", "#fddfdc"), strict=True):
        is_so = {
            "type": "cell",
            "criteria": "==",
            "value": f'"{decision}"',
            "format": book.add_format({"bg_color": colour}),
        }
        sheet.conditional_format(1, place, last, place, is_so)
    # A formula keeps the lines between groups right when the rows are sorted.
    between = {
        "type": "formula",
        "criteria": "=$A2<>$A1",
        "format": book.add_format({"top": 1, "top_color": "#8a94a3"}),
    }
    sheet.conditional_format(1, 0, last, len(COLUMNS) - 1, between)


def _add_help(book: Any, introduction: list[str]) -> None:
    sheet = book.add_worksheet("How to answer")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, 100)
    heading, *sentences = introduction
    sheet.write_string(0, 0, heading, book.add_format({"bold": True, "font_size": 14}))
    for row, sentence in enumerate(sentences, start=2):
        sheet.write_string(row, 0, sentence)
    bold = book.add_format({"bold": True})
    for row, column in enumerate(COLUMNS, start=len(introduction) + 2):
        sheet.write_string(row, 0, f"Column {column}", bold)
        sheet.write_string(row, 1, _LAYOUT[column].help)
