"""Times the views of master data, and edits of many items, on 20,000 items with a deep BOM of shared components."""

import csv
import random
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from benchmarks.command import fresh_install
from benchmarks.views.__main__ import timed
from lotwise.cli.output import print_table

LEVELS = 20
ITEMS_IN_A_LEVEL = 1000
COMPONENTS = 4
RECEIPTS_OF_AN_ITEM = 100

QUERIES = (
    "SELECT * FROM analytics.items WHERE plant = 'deep'",
    "SELECT * FROM analytics.items WHERE plant = 'assembly'",
    "SELECT * FROM analytics.items WHERE plant = 'ps1'",
    "SELECT * FROM analytics.items",
    "SELECT * FROM analytics.parameters WHERE plant = 'deep'",
    "SELECT * FROM analytics.parameters JOIN analytics.items USING (plant, item) WHERE plant = 'deep'",
    "SELECT * FROM analytics.suppliers WHERE plant = 'deep'",
)
EDITS = (
    "item set deep * --safety-stock 7 --order-cost 30",
    "limit set deep * lot_size --locked",
    "limit set deep lead_time --class C --max 30",
    "limit remove deep * lot_size",
)


def write_deep_plant(folder: Path) -> None:
    """Write a plant in which each made item takes parts from the next three levels, some of them once an order."""

    def write(table: str, header: str, rows: Iterable[Sequence[object]]) -> None:
        with (folder / f"{table}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])

    stream = random.Random(1)
    levels = [[f"L{level}-{number}" for number in range(ITEMS_IN_A_LEVEL)] for level in range(LEVELS)]
    items = (
        (item, "kg", stream.randint(1, 90), 10, 500, f"P{stream.randrange(20)}", f"S{stream.randrange(50)}")
        for level in levels
        for item in level
    )
    write("items", "item unit unit_cost lead_time on_hand planner supplier", items)
    below = [[item for level in levels[place + 1 : place + 4] for item in level] for place in range(LEVELS - 1)]
    lines = (
        (parent, component, 0.25, "yes" if stream.random() < 0.02 else "no")
        for level, parts in zip(levels, below, strict=False)
        for parent in level
        for component in stream.sample(parts, COMPONENTS)
    )
    write("bom", "parent component quantity per_order", lines)
    write("demand", "item daily_demand", ((item, stream.randint(1, 20)) for item in levels[0]))
    days = [date(2025, 1, 1) + timedelta(weeks=week) for week in range(RECEIPTS_OF_AN_ITEM)]
    receipts = ((item, day, day + timedelta(stream.randint(5, 13))) for item in levels[-1] for day in days)
    write("receipts", "item order_date receipt_date", receipts)


def main() -> None:
    with fresh_install() as lotwise, TemporaryDirectory() as deep, TemporaryDirectory() as assembly:
        write_deep_plant(Path(deep))
        lotwise("generate", assembly, "--items", LEVELS * ITEMS_IN_A_LEVEL)
        for plant, source in {"ps1": "example:ps1", "deep": deep, "assembly": assembly}.items():
            lotwise("import", source, "--plant", plant)
        with psycopg.connect(lotwise("db", "url")[0]["url"], autocommit=True) as connection:
            results = {query: timed(connection, query) for query in QUERIES}
        for edit in EDITS:
            result, seconds = lotwise(*edit.split())
            results[edit] = seconds, result["rows"]
    print_table(
        ["Query or edit", "Rows", "Seconds"],
        [(name, f"{rows:,}", f"{seconds:.3f}") for name, (seconds, rows) in results.items()],
    )


if __name__ == "__main__":
    main()
