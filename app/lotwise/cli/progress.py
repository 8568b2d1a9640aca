import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from rich import progress
from rich.console import Console

from lotwise.cli.output import money, spent_in_words
from lotwise.runs.driver import Progress
from lotwise.store.runs import Run

_PREPARING = "Preparing (the first run compiles the engine)"


def run_progress(run: Run, at_first: str = _PREPARING) -> AbstractContextManager[Callable[[Progress], None]]:
    """A release plan's costs in the search are by the day and with the extra weeks, and would only mislead."""
    budget, time_limit = run.options["budget"], run.options.get("time_limit")
    return search_progress(budget, time_limit, at_first, with_cost=run.kind == "tuning")


@contextmanager
def search_progress(
    budget: int | None, time_limit: float | None = None, at_first: str = _PREPARING, *, with_cost: bool = True
) -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal; in a log, a line for each tenth of the budget or the time limit."""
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
    task = bar.add_task(at_first, total=1, start=False)
    tenths_logged = 0

    def report(reached: Progress) -> None:
        nonlocal tenths_logged
        by_the_budget = reached.replications / budget if budget else 0
        is_comparing = reached.is_comparing or by_the_budget >= 1
        activity = "Comparing on fresh replications" if is_comparing else "Searching"
        best = f", best cost seen {money(reached.best_cost)}" if with_cost else ""
        by_the_clock = min((time.monotonic() - started) / time_limit, 0.99) if time_limit else 0
        done = max(by_the_budget, by_the_clock)
        bar.start_task(task)
        bar.update(task, completed=done, description=f"{activity}{best}")
        seconds_left, tenths = bar.tasks[0].time_remaining, int(10 * done)
        if bar.disable and reached.replications and tenths > tenths_logged:
            tenths_logged = tenths
            left = "" if seconds_left is None else f", {seconds_left:.0f} s left"
            console.print(f"{spent_in_words(reached.replications, budget)} replications{best}{left}", soft_wrap=True)

    with bar:
        yield report
