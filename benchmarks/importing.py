"""`lotwise import` of a large plant, and of a tenth of it: the real command, from CSV files into PostgreSQL."""

import csv
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.command import Usage, fresh_install

SIZES = {"items": 50_000, "bom": 250_000, "sales": 1_000_000}
TARGET_SECONDS, TARGET_GB, TARGET_RATIO = 60, 2, 12
LEVELS = 5
DAYS = 3 * 365


def write_plant(folder: Path, items: int, bom: int, sales: int) -> None:
    """Five levels of equal size. The top one is sold, some of it often and most of it rarely; the lowest is bought."""
    random, per_level = np.random.default_rng(1), items // LEVELS
    codes = [f"{number:08}" for number in range(items)]
    days = [(date(2024, 1, 1) + timedelta(day)).isoformat() for day in range(DAYS + 30)]
    folder.mkdir()

    costs = random.lognormal(2, 1, items).round(2)
    stock, lots, lead_times = (random.integers(1, most, items) for most in (5000, 500, 30))
    _write(
        folder / "items.csv",
        "item description unit_cost tardiness_cost on_hand lot_size safety_stock lead_time",
        [
            codes,
            (f"Part {code}, painted" for code in codes),
            costs,
            (costs / 50).round(4),
            stock,
            lots,
            lots // 3,
            lead_times,
        ],
    )
    parents = np.arange(bom) % (items - per_level)
    components = (parents // per_level + 1) * per_level + random.integers(0, per_level, bom)
    _write(
        folder / "bom.csv",
        "parent component quantity",
        [(codes[at] for at in parents), (codes[at] for at in components), random.integers(1, 9, bom)],
    )
    popularity = 1 / np.arange(10, per_level + 10)
    sold = random.choice(per_level, sales, p=popularity / popularity.sum())
    ordered = np.sort(random.integers(0, DAYS, sales))
    due = ordered + random.integers(1, 21, sales)
    shipped = due + random.integers(0, 3, sales)
    quantities = random.lognormal(2, 1, sales).astype(int) + 1
    _write(
        folder / "sales.csv",
        "item quantity order_date due_date ship_date",
        [(codes[at] for at in sold), quantities, *([days[at] for at in column] for column in (ordered, due, shipped))],
    )


def _write(path: Path, titles: str, columns: Sequence[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(titles.split())
        writer.writerows(zip(*columns, strict=True))


def measure(scratch: Path, share: int) -> Usage:
    """Into a database of its own, which is running and has its schema. The server's memory is not counted."""
    sizes = {table: rows // share for table, rows in SIZES.items()}
    folder = scratch / f"plant-{share}"
    write_plant(folder, **sizes)
    with fresh_install() as lotwise:
        lotwise("db", "upgrade")
        result, measured = lotwise.measured("import", folder, "--plant", "large")
    if not result["stored"] or any(result["rows"][table] != rows for table, rows in sizes.items()):
        raise SystemExit(f"The import stored {result['rows']}, and the files hold {sizes}.")
    print(
        f"{sizes['items']:,} items, {sizes['bom']:,} BOM lines, {sizes['sales']:,} sales lines: "
        f"{measured.seconds:.1f} s ({measured.cpu_seconds:.1f} s of the command's CPU), {measured.gigabytes:.2f} GB"
    )
    return measured


def main() -> None:
    with TemporaryDirectory() as scratch:
        small, large = measure(Path(scratch), 10), measure(Path(scratch), 1)
    print(f"Targets for the large plant: {TARGET_SECONDS} s, {TARGET_GB} GB")
    print(f"Ten times the rows take {large.seconds / small.seconds:.1f} times as long (target {TARGET_RATIO} at most)")


if __name__ == "__main__":
    main()
