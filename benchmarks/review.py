"""How long a workbook of 5,000 changes takes to write and to read, and how much of the gain a short list brings."""

import tempfile
from itertools import cycle
from pathlib import Path

from openpyxl import load_workbook

from benchmarks.auto import PLANTS
from benchmarks.command import Command, fresh_install
from lotwise.cli.output import print_table

_ITEMS = 1900  # The formula changes about 5,000 of their values.


def answer(path: Path) -> int:
    """Reject every tenth row and approve the others, and return their number."""
    book = load_workbook(path)
    header, *rows = book.worksheets[0].rows
    place = [cell.value for cell in header].index("decision")
    for row, decision in zip(rows, cycle(["reject", *["approve"] * 9]), strict=False):
        row[place].value = decision
    book.save(path)
    return len(rows)


def times(lotwise: Command, folder: Path) -> None:
    path = folder / "review.xlsx"
    lotwise("generate", folder / "plant", "--items", _ITEMS, "--shape", "assembly", "--seed", 1)
    lotwise("import", folder / "plant", "--plant", "large")
    tuned, tuning = lotwise("tune", "large", "--method", "formula")
    write = ("review", tuned["run"], "--out", path, "--all")
    seconds = {"tune --method formula": tuning, "the first write, which ranks": lotwise(*write)[1]}
    seconds["a later write"] = lotwise(*write)[1]
    rows = answer(path)
    seconds["reading, with --later"] = lotwise("review", tuned["run"], "--read", path, "--later")[1]
    seconds["simulating the approved set"] = lotwise("outgoing", "large")[1]
    print_table(
        [f"{rows:,} changes", "Seconds", "Of tune"],
        [(name, f"{each:.1f}", f"{each / tuning:.2f}") for name, each in seconds.items()],
    )


def short_lists(lotwise: Command, folder: Path) -> None:
    rows = []
    for name, source, floor in (("pumps", "example:pumps", "98%"), ("mid200", PLANTS["mid200"], "96%")):
        lotwise("import", source, "--plant", name)
        for options in ((), ("--min-service", floor)):
            run = lotwise("tune", name, *options)[0]["run"]
            lotwise("report", run, "--out", folder)
            trials = {
                each["trial"]: each
                for each in lotwise("sql", f"SELECT * FROM analytics.trials WHERE run_id = {run}")[0]
            }
            whole = trials["whole"]
            parts = [trials.get(part, whole) for part in ("top_10", "short_list", "whole")]
            cells = (
                f"{e['items']} items, {e['saving_mean'] / whole['saving_mean']:.0%}, {e['new_service']:.1%}"
                for e in parts
            )
            rows.append((" ".join([name, *options]), f"{whole['current_service']:.1%}", *cells))
    print_table(["Items, saving, service", "Today", "First 10 groups", "Short list", "All"], rows)


def main() -> None:
    with fresh_install() as lotwise, tempfile.TemporaryDirectory() as folder:
        short_lists(lotwise, Path(folder))  # This also compiles the engine.
        print()
        times(lotwise, Path(folder))


if __name__ == "__main__":
    main()
