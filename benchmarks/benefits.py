"""How often the intervals of `benefits` miss on played plants, and what it takes for 20,000 items after a year."""

import json
import random
import tempfile
import time
from pathlib import Path
from statistics import fmean
from typing import Any

import psycopg
from psycopg.rows import dict_row

from benchmarks.command import Command, fresh_install
from lotwise.cli.output import print_table
from tests.erps.months import PlayedPlant
from tests.erps.replay import Customers, Part

PLANTS = 200
_SUM = """SELECT * FROM sum_benefits(ARRAY(
    SELECT json_populate_recordset(NULL::analytics.benefit_items, %s))) WHERE item_group = 'changed'"""
# A year of nights, in whose second half 2,000 items are changed on 100 different days.
_A_YEAR = """
INSERT INTO observations
SELECT 1, imported_at - night * interval '24 hours', day - night, NULL,
    ARRAY(SELECT round(units * (0.5 + random()) + night * random()) FROM unnest(on_hand) AS units)
FROM observations, generate_series(1, 364) AS night;
INSERT INTO runs (plant_id, method, options, assumptions, status) VALUES (1, 'formula', '{}', '{}', 'running');
INSERT INTO recommendations (run_id, item, parameter, old_value, new_value, status)
SELECT 1, item, 'safety_stock', 20, 10, 'confirmed' FROM items WHERE source = 'buy' ORDER BY md5(item) LIMIT 2000;
INSERT INTO decisions (run_id, item, parameter, status, decided_by, decided_at)
SELECT 1, item, parameter, status, 'P01', now() - (80 + row_number() OVER () % 100) * interval '24 hours'
FROM recommendations;
INSERT INTO item_results (run_id, policy, item, lot_size, safety_stock, lead_time, reorder_point, max_stock,
    safety_time, stock, stock_value, inventory_cost, tardiness_cost, ordering_cost, orders_due, lots, setup_minutes)
SELECT 1, policy, item, 0, 0, 5, 0, 0, 0, stock, 0, 0, 0, 0, 0, 0.1, 0
FROM items, (VALUES ('current', 100), ('winner', 90)) AS sides (policy, stock);
ANALYZE
"""


def rows_of_an_idle_change(changed: int, unchanged: int, seed: int) -> list[dict[str, Any]]:
    """Play a plant in which nothing changes, with 12 weekly imports on each side and very unequal unit costs."""
    stream = random.Random(seed)
    parts = {str(number): Part(stream.lognormvariate(2, 1), 5) for number in range(changed + unchanged)}
    plant = PlayedPlant(parts, dict.fromkeys(parts, Customers(1, 3, 0)), dict.fromkeys(parts, (14, 25)), seed)
    rows: list[dict[str, Any]] = [
        {"item": item, "item_group": "changed" if int(item) < changed else "unchanged", "unit_value": part.value}
        for item, part in parts.items()
    ]
    for side in ("before", "since"):
        plant.play(60)
        first_day = plant.today
        stocks = []
        for _ in range(12):
            plant.play(7)
            stocks.append(plant.works.stock.copy())
        for row in rows:
            outcomes = plant.outcomes(row["item"], first_day, plant.today)
            row[f"stock_{side}"] = fmean(stock[row["item"]] for stock in stocks)
            row |= {f"orders_{side}": len(outcomes), f"service_{side}": fmean(outcomes)}
    return [row | {"promised_change": -5, "is_early": False} for row in rows]


def false_findings(connection: psycopg.Connection[Any], changed: int, unchanged: int) -> list[object]:
    plants = (json.dumps(rows_of_an_idle_change(changed, unchanged, seed)) for seed in range(PLANTS))
    found = [connection.execute(_SUM, [rows]).fetchall()[0] for rows in plants]
    shares = (fmean(row[f"{measure}_finding"] != "unclear" for row in found) for measure in ("stock", "service"))
    return [changed, unchanged, *(f"{share:.1%}" for share in shares)]


def after_a_year(lotwise: Command, connection: psycopg.Connection[Any], folder: Path) -> list[list[str]]:
    lotwise("generate", folder, "--items", 20_000, "--seed", 1)
    lotwise("import", folder, "--plant", "large")
    connection.execute(_A_YEAR)
    (size,) = connection.execute("SELECT pg_total_relation_size('observations') AS bytes")
    found, command = lotwise("benefits", "large")
    assert found["changed"]["items"] == 2000 and found["unchanged"]
    started = time.perf_counter()
    connection.execute("TABLE analytics.benefits")
    view = time.perf_counter() - started
    return [["storage", f"{size['bytes'] / 1e6:.0f} MB"], ["command", f"{command:.1f} s"], ["view", f"{view:.1f} s"]]


def main() -> None:
    with fresh_install() as lotwise, tempfile.TemporaryDirectory() as folder:
        lotwise("db", "upgrade")
        with psycopg.connect(lotwise("db", "url")[0]["url"], autocommit=True, row_factory=dict_row) as connection:
            print_table(["20,000 items, 365 nights", ""], after_a_year(lotwise, connection, Path(folder, "plant")))
            sizes = ((3, 3), (5, 30), (30, 5), (30, 30))
            rows = [false_findings(connection, *each) for each in sizes]
            print_table(["Changed", "Unchanged", "False finding on stock", "On service"], rows)


if __name__ == "__main__":
    main()
