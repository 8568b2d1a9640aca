"""Tells the user of notices and progress, on standard error, and prints a result as JSON where that is asked for."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from lotwise.cli.output import print_json, spent_in_words
from lotwise.notices import Notice
from lotwise.text import count_of, money
from lotwise.usecases.base import Listener, Result, warnings_among

if TYPE_CHECKING:
    from lotwise.search.budgeted_evaluator import Progress, ProgressCallback


class Terminal(Listener):
    """One command's output. It prints no notice twice, and counts those on a plant that an earlier command gave."""

    def __init__(self, *, as_json: bool, shows_all: bool) -> None:
        self.as_json = as_json
        self.shows_all = shows_all
        self._handled: set[str] = set()

    def notify(self, notices: Iterable[Notice], plant: str | None = None) -> None:
        new = [notice for notice in dict.fromkeys(notices) if notice not in self._handled]
        self._handled.update(new)
        repeated = self.remember(plant, new) if plant else []
        for notice in new:
            if self.shows_all or notice not in repeated:
                self.activity(f"{'Warning' if warnings_among([notice]) else 'Note'}: {notice}")
        if repeated and not self.shows_all:
            warnings = len(warnings_among(repeated))
            counts = {"warning": warnings, "note": len(repeated) - warnings}
            counted = " and ".join(count_of(count, noun) for noun, count in counts.items() if count)
            self.activity(f"Given before, and still true: {counted}. See `lotwise check {plant}`, or add --all.")

    def remember(self, plant: str, notices: list[Notice]) -> list[Notice]:
        """Record that these notices on a plant are given now, and return those that were given before.

        A fault is given each time.
        """
        from lotwise.usecases.database import given_before

        standing = [notice for notice in notices if notice.level != "fault"]
        before = given_before(plant, standing) if standing else set()
        return [notice for notice in standing if notice in before]

    def activity(self, sentence: str) -> None:
        print(sentence, file=sys.stderr)

    def wants_text(self, result: Result, document: object = None, *, in_text: Iterable[Notice] = ()) -> bool:
        """Give the result's notices, but for those that its text has. Print its JSON, or else return True."""
        self._handled.update(in_text)
        self.notify(result.notices)
        if self.as_json:
            print_json(result.to_dict() if document is None else document)
        return not self.as_json

    def show(self, document: object, text: str) -> None:
        if self.as_json:
            print_json(document)
        else:
            print(text)

    def first(self, count: int) -> int | None:
        """Return the length to which a list is cut."""
        return None if self.shows_all else count

    @contextmanager
    def searching(
        self, budget: int | None, time_limit: float | None, activity: str, *, with_cost: bool
    ) -> Iterator["ProgressCallback"]:
        """Show a bar on a terminal. In a log, print a line for each tenth of the budget or of the time limit."""
        from rich import progress
        from rich.console import Console

        started = time.monotonic()
        console = Console(stderr=True, highlight=False)
        bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_interactive,
        )
        task = bar.add_task(activity, total=1, start=False)
        tenths_logged = 0

        def show(reached: "Progress") -> None:
            nonlocal tenths_logged
            by_the_budget = reached.replications / budget if budget else 0
            is_comparing = reached.is_comparing or by_the_budget >= 1
            best = f", best cost seen {money(reached.best_cost)}" if with_cost else ""
            by_the_clock = min((time.monotonic() - started) / time_limit, 0.99) if time_limit else 0
            done = max(by_the_budget, by_the_clock)
            bar.start_task(task)
            stage = "Comparing on fresh replications" if is_comparing else "Searching"
            bar.update(task, completed=done, description=f"{stage}{best}")
            if bar.disable and reached.replications and int(10 * done) > tenths_logged:
                tenths_logged = int(10 * done)
                seconds_left = bar.tasks[0].time_remaining
                left = "" if seconds_left is None else f", {seconds_left:.0f} s left"
                console.print(
                    f"{spent_in_words(reached.replications, budget)} replications{best}{left}", soft_wrap=True
                )

        with bar:
            yield show
