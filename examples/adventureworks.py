"""Turns the AdventureWorks tables into a plant folder: a worked example of bringing in an ERP's data.

    python examples/adventureworks.py SOURCE DEST
    lotwise import DEST --plant adventureworks

AdventureWorks is Microsoft's sample database of a fictitious bicycle maker (MIT licence). docs/guides/adventureworks.md
lists the files that SOURCE must hold. The script needs nothing but Python.
"""

import argparse
import csv
import gzip
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from statistics import median_high
from typing import Any

Row = dict[str, Any]
# Where a column is (its place from 1, or its title where the file has a header), and how a cell of it is read.
Column = tuple[int | str, Callable[[str], object]]
Table = list[dict[str, object]]

HOLDING_RATE = 0.25
TARDINESS_TO_HOLDING = 19
PURCHASE_ORDER_COST = 25
SETUP_SHARE = 0.5
TIME_CV = 0.2
WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
PLANT = {"name": "plant", "hours": 24}  # its calendar says on which days lead times count

ASSUMPTIONS = [
    f"Stock costs {HOLDING_RATE:.0%} of its value a year. The data has no holding cost.",
    f"A day late costs {TARDINESS_TO_HOLDING} times a day in stock, the ratio at which 95% service pays off. "
    "The data has no tardiness cost.",
    f"A purchase order costs {PURCHASE_ORDER_COST} USD. A work order costs its setup hours at the location's rate.",
    "Where StandardCost is 0, a bought item costs its vendor's price, and a made item the sum of its components.",
    "Vendors sell cases, cartons and the like of unstated size. One such pack is taken as one unit of the item.",
    "An item with several vendors is bought from the one with the shortest lead time.",
    f"A supplier takes its AverageLeadTime, lognormal with a cv of {TIME_CV}. The purchase dates are synthetic "
    "and none is that of a receipt, so they are not used.",
    f"Routing hours do not depend on the quantity. {SETUP_SHARE:.0%} of them are taken as setup (lognormal, cv "
    f"{TIME_CV}), and the rest as the run time of a work order of mean size.",
    "Availability has no period. It is read as machine hours on every day, shared by as few machines as can work them.",
    "A vendor's MinOrderQty is the least lot. MaxOrderQty counts packs, often 5, and is not used.",
    "A made item without a routing takes its DaysToManufacture, and no machine.",
    "The data has no lot sizes. Today's is the item's mean work order, or its median purchase, or else its "
    "vendor's MinOrderQty. Other items are ordered lot for lot.",
    "Today's safety stock is SafetyStockLevel. ReorderPoint has no place in MRP, and is not used.",
    "Only BOM rows with a parent and no EndDate count. An item's unit is the one that the BOM uses for it.",
    "Stock on hand is the sum over all locations. No order is taken to be open.",
    "Internet and reseller sales count alike.",
]


class AdventureWorks:
    def __init__(self, source: Path) -> None:
        """Microsoft's own files have no header; Routing and SalesLines have one."""
        products = read(
            source / "Product.csv",
            id=(1, whole),
            name=(2, str),
            code=(3, text),
            made=(4, whole),
            safety_stock=(7, whole),
            cost=(9, number),
            days_to_make=(15, whole),
        )
        self.products = {row["id"]: row for row in products}
        product = key_in(self.products, "Product.csv")

        locations = read(
            source / "Location.csv", id=(1, whole), name=(2, text), cost_rate=(3, number), hours=(4, number)
        )
        self.locations = {row["id"]: row for row in locations if row["hours"] > 0}

        bom = read(
            source / "BillOfMaterials.csv",
            parent=(2, lambda cell: cell and product(cell)),
            id=(3, product),
            end_date=(5, str),
            unit=(6, text),
            quantity=(8, number),
        )
        self.bom_rows = [row for row in bom if row["parent"] and not row["end_date"]]
        self.units = {row["id"]: row["unit"].lower() for row in self.bom_rows if row["unit"] != "EA"}
        self.components = grouped(self.bom_rows, "parent")

        vendors = read(
            source / "ProductVendor.csv",
            id=(1, product),
            vendor=(2, str),
            lead_time=(3, whole),
            price=(4, number),
            least=(7, whole),
        )
        self.vendors = grouped(vendors)
        self.stock = grouped(read(source / "ProductInventory.csv", id=(1, product), quantity=(5, whole)))
        self.purchases = grouped(read(source / "PurchaseOrderDetail.csv", quantity=(4, whole), id=(5, product)))
        steps = read(
            source / "Routing.csv",
            id=("ProductID", product),
            step=("OperationSequence", whole),
            location=("LocationID", key_in(self.locations, "the locations with Availability")),
            hours=("HoursPerWorkOrder", number),
            order_size=("MeanOrderQty", number),
        )
        self.steps = grouped(steps)
        self.sales = read(
            source / "SalesLines.csv.gz",
            item=("ProductNumber", text),
            order_date=("OrderDate", text),
            due_date=("DueDate", text),
            quantity=("Quantity", whole),
        )
        self.work_orders = []
        if (path := source / "WorkOrder.csv").exists():
            self.work_orders = read(path, id=(2, product), stocked=(4, whole), start=(6, text), end=(7, str))

    def plant_folder(self) -> dict[str, Table]:
        return {
            "items": [self.item(product) for product in self.products.values()],
            "bom": [
                {"parent": self.code(row["parent"]), "component": self.code(row["id"]), "quantity": row["quantity"]}
                for row in self.bom_rows
            ],
            "work_centers": [
                {
                    "work_center": row["name"],
                    "machines": machines(row),
                    "cost_rate": row["cost_rate"],
                    "calendar": row["name"],
                }
                for row in self.locations.values()
            ],
            "calendars": [shift(row, day) for row in (PLANT, *self.locations.values()) for day in WEEK],
            "routings": [self.step(row) for rows in self.steps.values() for row in rows],
            "sales": self.sales,
            "receipts": [
                {
                    "item": self.code(row["id"]),
                    "order_date": row["start"],
                    "receipt_date": row["end"],
                    "quantity": row["stocked"],
                }
                for row in self.work_orders
                if row["end"] and self.products[row["id"]]["made"] and self.steps.get(row["id"])
            ],
            "settings": [{"setting": "currency", "value": "USD"}, {"setting": "holding_rate", "value": HOLDING_RATE}],
        }

    def code(self, key: int) -> str:
        return str(self.products[key]["code"])

    def item(self, product: Row) -> dict[str, object]:
        key, made = product["id"], product["made"]
        lead_time = product["days_to_make"] if made else self.vendor(key)["lead_time"]
        return {
            "item": product["code"],
            "description": product["name"],
            "source": "make" if made else "buy",
            "unit": self.units.get(key, "pcs"),
            "unit_cost": round(self.unit_cost(key), 4),
            "tardiness_cost": round(TARDINESS_TO_HOLDING * self.unit_cost(key) * HOLDING_RATE / 365, 6),
            "order_cost": None if made else PURCHASE_ORDER_COST,
            "on_hand": sum(row["quantity"] for row in self.stock[key]),
            "lot_size": self.work_order_size(key) if made else self.purchase_size(key),
            "min_lot": None if made else self.vendor(key)["least"],
            "supplier": None if made else self.vendor(key)["vendor"],
            "safety_stock": product["safety_stock"],
            "lead_time": lead_time,
            "supply_time": lead_time if made else varying(lead_time),
        }

    def step(self, row: Row) -> dict[str, object]:
        minutes = row["hours"] * 60
        return {
            "item": self.code(row["id"]),
            "step": row["step"],
            "work_center": self.locations[row["location"]]["name"],
            "setup_time": varying(minutes * SETUP_SHARE),
            "run_time": f"{minutes * (1 - SETUP_SHARE):g}",
            "run_quantity": row["order_size"],
        }

    def vendor(self, key: int) -> Row:
        if not self.vendors[key]:
            raise ValueError(f"ProductVendor.csv has no vendor for the bought product {key}.")
        return min(self.vendors[key], key=lambda row: row["lead_time"])

    def unit_cost(self, key: int) -> float:
        if standard_cost := self.products[key]["cost"]:
            return float(standard_cost)
        if not self.products[key]["made"]:
            return float(self.vendor(key)["price"])
        return float(sum(row["quantity"] * self.unit_cost(row["id"]) for row in self.components[key]))

    def work_order_size(self, key: int) -> int | None:
        return math.floor(self.steps[key][0]["order_size"] + 0.5) if self.steps[key] else None

    def purchase_size(self, key: int) -> int:
        return int(median_high([row["quantity"] for row in self.purchases[key]] or [self.vendor(key)["least"]]))


def machines(location: Row) -> int:
    return math.ceil(float(location["hours"]) / 24)


def shift(location: Row, day: str) -> dict[str, object]:
    hours, minutes = divmod(round(location["hours"] * 60 / machines(location)), 60)
    return {"calendar": location["name"], "day": day, "start": "00:00", "end": f"{hours:02}:{minutes:02}"}


def varying(mean: float) -> str:
    return f"lognormal(mean={mean:g}, cv={TIME_CV})"


def grouped(rows: Iterable[Row], column: str = "id") -> defaultdict[int, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def text(cell: str) -> str:
    if not cell:
        raise ValueError("it needs a value")
    return cell


def number(cell: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(cell)):
            return value
    raise ValueError(f"{cell!r} is not a number such as 1250.5")


def whole(cell: str) -> int:
    if not (value := number(cell)).is_integer():
        raise ValueError(f"{cell!r} is not a whole number")
    return int(value)


def key_in(rows: Mapping[int, Row], home: str) -> Callable[[str], int]:
    def key(cell: str) -> int:
        if (value := whole(cell)) not in rows:
            raise ValueError(f"{cell} is not in {home}")
        return value

    return key


def read(path: Path, **columns: Column) -> list[Row]:
    lines = numbered_cells(path)
    titled = any(isinstance(where, str) for where, _ in columns.values())
    header_row, header = lines.pop(0) if titled and lines else (0, [])
    if not lines:
        raise ValueError(f"{path.name} has no rows.")
    titles = [title.lower() for title in header]
    rows: list[Row] = [{} for _ in lines]
    for name, (where, parse) in columns.items():
        if isinstance(where, str) and where.lower() not in titles:
            raise ValueError(f"{path.name}, row {header_row}: the header lacks the column {where}.")
        place = titles.index(where.lower()) if isinstance(where, str) else where - 1
        for row, (line, cells) in zip(rows, lines, strict=True):
            try:
                row[name] = parse(cells[place])
            except (ValueError, IndexError) as error:
                cause = error if isinstance(error, ValueError) else "the row ends before this column"
                raise ValueError(f"{path.name}, row {line}, column {where}: {cause}.") from None
    return rows


def numbered_cells(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that hold something."""
    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8-sig", newline="") as file:
            lines = list(file)
        separator = max("\t;,", key="".join(lines[:10]).count)
        rows = [[cell.strip() for cell in cells] for cells in csv.reader(lines, delimiter=separator)]
    except (UnicodeError, EOFError, gzip.BadGzipFile, csv.Error) as error:
        raise ValueError(f"{path.name} is damaged, or not UTF-8 text: {error}.") from None
    return [(line, cells) for line, cells in enumerate(rows, start=1) if any(cells)]


def write_folder(dest: Path, tables: Mapping[str, Table]) -> None:
    dest.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if not rows:
            continue
        with (dest / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", type=Path, metavar="SOURCE", help="the folder of AdventureWorks' tables")
    parser.add_argument("dest", type=Path, metavar="DEST", help="the plant folder to write")
    arguments = parser.parse_args()
    assumptions = "".join(f"- {assumption}\n" for assumption in ASSUMPTIONS)
    try:
        write_folder(arguments.dest, AdventureWorks(arguments.source).plant_folder())
        (arguments.dest / "ASSUMPTIONS.md").write_text(f"# Assumptions\n\n{assumptions}", encoding="utf-8")
    except (OSError, ValueError) as error:
        parser.exit(1, f"Error: {error}\n")
    print(f"Wrote {arguments.dest}. These assumptions fill the gaps in the data:\n{assumptions}", end="")


if __name__ == "__main__":
    main()
