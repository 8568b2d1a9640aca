"""The commands that repeat a paper's experiment."""

from collections.abc import Callable
from typing import Any

import lotwise
from lotwise.cli import study_tables
from lotwise.cli.terminal import Terminal
from lotwise.errors import LotwiseError
from lotwise.usecases.studies import StudyResult


def sbm(terminal: Terminal, **options: Any) -> None:
    _print(lotwise.study_sbm(**options), study_tables.print_sbm, terminal)


def simheuristic(terminal: Terminal, **options: Any) -> None:
    _print(lotwise.study_simheuristic(**options), study_tables.print_simheuristic, terminal)


def grasp(terminal: Terminal, **options: Any) -> None:
    _print(lotwise.study_grasp(**options), study_tables.print_grasp, terminal)


def output_analysis(terminal: Terminal, **options: Any) -> None:
    _print(lotwise.study_output_analysis(**options), study_tables.print_output_analysis, terminal)


def release_planning(terminal: Terminal, **options: Any) -> None:
    _print(lotwise.study_release_planning(**options), study_tables.print_release_planning, terminal)


def _print(result: StudyResult, print_tables: Callable[[Any], None], terminal: Terminal) -> None:
    faults = [notice for notice in result.notices if notice.level == "fault"]
    if terminal.wants_text(result, in_text=faults):
        print_tables(result.study)
    if faults:
        raise LotwiseError(faults[0])
    if result.chart:
        terminal.activity(f"The chart is in {result.chart}.")
