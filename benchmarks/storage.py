"""A night's bytes by table, and a year's. With --against, also those of an earlier commit."""

import argparse
import csv
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.command import Command, fresh_install
from benchmarks.revisions import checked_out
from tests.cluster import Cluster

TARGET_GB = 3
_LISTED_BYTES = 50_000
_SIZES = """
    SELECT relname, pg_total_relation_size(oid) AS bytes FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'
"""
MAKE_DUE = """
    WITH moved AS (UPDATE nights SET due_at = due_at - interval '1 year')
    UPDATE schedules SET created_at = created_at - interval '1 year'
"""


def measure_night(items: int, workers: int, options: list[str]) -> Counter[str]:
    """Return by how much each table's files grew, with its indexes and TOAST, as soon as the night has ended."""
    with fresh_install() as lotwise, TemporaryDirectory() as folder, ExitStack() as services:
        lotwise("generate", folder, "--items", items)
        lotwise("import", folder, "--plant", "plant")
        lotwise("schedule", "add", "plant", "--cron", "0 2 1 7 *", "--import", folder, *options)
        _move_all_stock(Path(folder, "items.csv"))
        before = table_sizes(lotwise)
        if workers:
            lotwise = services.enter_context(_with_workers(lotwise, workers))
        lotwise("sql", "--write", MAKE_DUE)
        lotwise("schedule", "run")
        if workers:
            lotwise("run", "resume", 1)  # follows it to its end
        return table_sizes(lotwise) - before


def _move_all_stock(items: Path) -> None:
    """The night's import then logs a change for every item."""
    stream = Random(1)
    rows = list(csv.DictReader(items.read_text(encoding="utf-8-sig").splitlines()))
    with items.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *((row | {"on_hand": stream.randint(1, 500)}).values() for row in rows)])


def table_sizes(lotwise: Command) -> Counter[str]:
    return Counter({row["relname"]: row["bytes"] for row in lotwise("sql", _SIZES)[0]})


@contextmanager
def _with_workers(lotwise: Command, count: int) -> Iterator[Command]:
    database = {"LOTWISE_DATABASE_URL": lotwise("db", "url")[0]["url"]}
    with patch.dict(os.environ, database), Cluster(lotwise.home) as cluster:
        cluster.start("scheduler")
        cluster.start("worker", count)
        yield replace(lotwise, broker_url=cluster.url)


@contextmanager
def _lotwise_of(commit: str) -> Iterator[None]:
    """Make the commands run that commit's code."""
    with TemporaryDirectory() as folder, patch.dict(os.environ, PYTHONPATH=str(Path(folder, "app"))):
        checked_out(commit, Path(folder))
        yield


def _report(nights: dict[str, Counter[str]]) -> None:
    def line(title: str, figures: list[float]) -> None:
        print(f"{title:26}", *(f"{figure:10.2f}" for figure in figures))

    listed = [table for table, size in sum(nights.values(), Counter()).most_common() if size >= _LISTED_BYTES]
    print(f"{'MB a night':26}", *(f"{name:>10}" for name in nights))
    for table in listed:
        line(table, [sizes[table] / 1e6 for sizes in nights.values()])
    line(
        "the other tables", [(sizes.total() - sum(sizes[table] for table in listed)) / 1e6 for sizes in nights.values()]
    )
    line("all", [sizes.total() / 1e6 for sizes in nights.values()])
    line("GB in 365 nights", [365 * sizes.total() / 1e9 for sizes in nights.values()])
    print(f"The target is {TARGET_GB} GB at 2,000 items and default options. Retention is not counted.")


def main() -> None:
    further = "Other options go to `schedule add`."
    parser = argparse.ArgumentParser(prog="python -m benchmarks.storage", description=__doc__, epilog=further)
    parser.add_argument("--items", type=int, default=2000)
    parser.add_argument("--workers", type=int, default=0, help="how many; by default the night runs as from cron")
    parser.add_argument("--against", metavar="COMMIT")
    asked, options = parser.parse_known_args()
    nights = {"now": measure_night(asked.items, asked.workers, options)}
    if asked.against:
        with _lotwise_of(asked.against):
            nights[asked.against] = measure_night(asked.items, asked.workers, options)
    _report(nights)


if __name__ == "__main__":
    main()
