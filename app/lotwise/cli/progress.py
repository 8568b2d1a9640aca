import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from lotwise.cli.output import money
from lotwise.tuning.driver import Progress


@contextmanager
def search_progress(
    budget: int, time_limit: float | None = None, at_first: str = "Preparing (the first run compiles the engine)"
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
    task = bar.add_task(at_first, total=budget, start=False)
    tenths_logged = 0

    def report(reached: Progress) -> None:
        nonlocal tenths_logged
        is_comparing = reached.is_comparing or reached.replications >= budget
        activity = "Comparing on fresh replications" if is_comparing else "Searching"
        best = f"best cost seen {money(reached.best_cost)}"
        by_the_clock = int(budget * min((time.monotonic() - started) / time_limit, 0.99)) if time_limit else 0
        done = max(reached.replications, by_the_clock)
        bar.start_task(task)
        bar.update(task, completed=done, description=f"{activity}, {best}")
        seconds_left, tenths = bar.tasks[0].time_remaining, 10 * done // budget
        if bar.disable and tenths > tenths_logged:
            tenths_logged = tenths
            left = "" if seconds_left is None else f", {seconds_left:.0f} s left"
            console.print(f"{reached.replications:,} of {budget:,} replications, {best}{left}", soft_wrap=True)

    with bar:
        yield report
