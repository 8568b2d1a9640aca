"""How long a report takes to write, and to use in Chromium, for a plant of 200 items and one of 5,000."""

import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.auto import PLANTS
from benchmarks.command import fresh_install
from lotwise.cli.output import print_table

_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_SLOWER = 4  # than this machine, as an office laptop may be


def use(page: Page, path: Path) -> dict[str, float]:
    """The seconds until each step is on the screen."""
    page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": _SLOWER})
    steps: dict[str, Callable[[], object]] = {
        "open": lambda: page.goto(path.as_uri()),
        "sort by item": lambda: page.dispatch_event("[data-sort=item] button", "click"),
        "sort by stock value": lambda: page.dispatch_event("[data-sort=stock] button", "click"),
        "filter": lambda: page.fill("[type=search]", "12"),
    }
    seconds = {}
    for name, step in steps.items():
        started = time.perf_counter()
        step()
        page.evaluate(_PAINTED)
        seconds[name] = time.perf_counter() - started
    return seconds


def main() -> None:
    columns = []
    with fresh_install() as lotwise, tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        large, path = Path(folder, "plant"), Path(folder, "report.html")
        lotwise("generate", large, "--items", 5000, "--shape", "assembly", "--seed", 1)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for source in (PLANTS["mid200"], large):
            lotwise("import", source, "--plant", "plant", "--allow-removals")
            run, tuning = lotwise("tune", "plant", "--method", "formula")  # which changes nearly every item
            first, second = (lotwise("report", run["run"], "--out", path)[1] for _ in range(2))
            seconds = {"tune --method formula": tuning, "first report": first, "second report": second}
            seconds |= use(browser.new_page(), path)
            size = {"changes": f"{len(run['changes']):,}", "file, MB": f"{path.stat().st_size / 1e6:.1f}"}
            columns.append(size | {f"{step}, s": f"{taken:.2f}" for step, taken in seconds.items()})
    print_table(["", "200 items", "5,000 items"], [[name, *(each[name] for each in columns)] for name in columns[0]])


if __name__ == "__main__":
    main()
