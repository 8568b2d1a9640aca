"""Turns the AdventureWorks tables into a plant folder: a worked example of bringing in an ERP's data.

    python examples/adventureworks.py SOURCE DEST
    lotwise import DEST --plant adventureworks

AdventureWorks is Microsoft's sample database of a fictitious bicycle maker (MIT licence). docs/adventureworks.md
lists the files that SOURCE must hold. The script needs nothing but Python.
"""

import argparse
import csv
import gzip
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from statistics import median_high

Row = dict[str, str]
Table = list[dict[str, object]]

HOLDING_RATE = 0.25
TARDINESS_TO_HOLDING = 19
PURCHASE_ORDER_COST = 25
SETUP_SHARE = 0.5
TIME_CV = 0.2

ASSUMPTIONS = [
    f"Stock costs {HOLDING_RATE:.0%} of its value a year. The data has no holding cost.",
    f"A day late costs {TARDINESS_TO_HOLDING} times a day in stock, the ratio at which 95% service pays off. "
    "The data has no tardiness cost.",
    f"A purchase order costs {PURCHASE_ORDER_COST} USD. A work order costs its setup hours at the location's rate.",
    "Where StandardCost is 0, a bought item costs its vendor's price, and a made item the sum of its components.",
    "Vendors sell cases, cartons and the like of unstated size. One such pack is taken as one unit of the item.",
    "An item with several vendors is bought from the one with the shortest lead time.",
    f"A supplier takes its AverageLeadTime, lognormal with a cv of {TIME_CV}. The purchase dates are synthetic "
    "and show no variation, so they are not used.",
    f"Routing hours do not depend on the quantity. {SETUP_SHARE:.0%} of them are taken as setup (lognormal, cv "
    f"{TIME_CV}), and the rest as the run time of a work order of mean size.",
    "Availability has no period. It is read as machine hours a day, of machines that work round the clock.",
    "A made item without a routing takes its DaysToManufacture, and no machine.",
    "The data has no lot sizes. Today's is the item's mean work order, or its median purchase, or else its "
    "vendor's MinOrderQty. Other items are ordered lot for lot.",
    "Today's safety stock is SafetyStockLevel. ReorderPoint has no place in MRP, and is not used.",
    "Only BOM rows with a parent and no EndDate count. An item's unit is the one that the BOM uses for it.",
    "Stock on hand is the sum over all locations. No order is taken to be open.",
    "Internet and reseller sales count alike, and products that are no longer sold keep their average demand.",
]

# Microsoft's files have no header. These are the places of the columns that are used.
COLUMNS = {
    "Product": {"id": 0, "name": 1, "number": 2, "make": 3, "safety_stock": 6, "cost": 8, "days_to_make": 14},
    "BillOfMaterials": {"parent": 1, "id": 2, "end_date": 4, "unit": 5, "quantity": 7},
    "Location": {"id": 0, "name": 1, "cost_rate": 2, "hours": 3},
    "ProductVendor": {"id": 0, "lead_time": 2, "price": 3, "least_order": 6},
    "ProductInventory": {"id": 0, "quantity": 4},
    "PurchaseOrderDetail": {"quantity": 3, "id": 4},
}


class AdventureWorks:
    def __init__(self, source: Path) -> None:
        tables = {name: read_without_header(source / f"{name}.csv", places) for name, places in COLUMNS.items()}
        self.products = {row["id"]: row for row in tables["Product"]}
        self.locations = {row["id"]: row for row in tables["Location"] if float(row["hours"]) > 0}
        self.bom_rows = [row for row in tables["BillOfMaterials"] if row["parent"] and not row["end_date"]]
        self.units = {row["id"]: row["unit"].lower() for row in self.bom_rows if row["unit"] != "EA"}
        self.components = grouped(self.bom_rows, "parent")
        self.vendors = grouped(tables["ProductVendor"], "id")
        self.stock = grouped(tables["ProductInventory"], "id")
        self.purchases = grouped(tables["PurchaseOrderDetail"], "id")
        self.steps = grouped(read_with_header(source / "Routing.csv"), "ProductID")
        self.sales_lines = read_with_header(source / "SalesLines.csv.gz")

    def plant_folder(self) -> dict[str, Table]:
        return {
            "items": [self.item(product) for product in self.products.values()],
            "bom": [
                {
                    "parent": self.code(row["parent"]),
                    "component": self.code(row["id"]),
                    "quantity": row["quantity"],
                }
                for row in self.bom_rows
            ],
            "work_centers": [
                {
                    "work_center": row["name"],
                    "machines": round(float(row["hours"]) / 24),
                    "cost_rate": row["cost_rate"],
                }
                for row in self.locations.values()
            ],
            "routings": [self.step(row) for rows in self.steps.values() for row in rows],
            "sales": [
                {
                    "item": line["ProductNumber"],
                    "order_date": line["OrderDate"],
                    "due_date": line["DueDate"],
                    "quantity": line["Quantity"],
                }
                for line in self.sales_lines
            ],
            "settings": [
                {"setting": "currency", "value": "USD"},
                {"setting": "holding_rate", "value": HOLDING_RATE},
            ],
        }

    def code(self, product_id: str) -> str:
        return self.products[product_id]["number"]

    def item(self, product: Row) -> dict[str, object]:
        key, made = product["id"], product["make"] == "1"
        lead_time = int(product["days_to_make"] if made else self.vendor(key)["lead_time"])
        return {
            "item": product["number"],
            "description": product["name"],
            "source": "make" if made else "buy",
            "unit": self.units.get(key, "pcs"),
            "unit_cost": round(self.unit_cost(key), 4),
            "tardiness_cost": round(TARDINESS_TO_HOLDING * self.unit_cost(key) * HOLDING_RATE / 365, 6),
            "order_cost": None if made else PURCHASE_ORDER_COST,
            "on_hand": sum(int(row["quantity"]) for row in self.stock[key]),
            "lot_size": self.work_order_size(key) if made else self.purchase_size(key),
            "safety_stock": product["safety_stock"],
            "lead_time": lead_time,
            "supply_time": lead_time if made else varying(lead_time),
        }

    def step(self, row: Row) -> dict[str, object]:
        minutes = float(row["HoursPerWorkOrder"]) * 60
        return {
            "item": self.code(row["ProductID"]),
            "step": row["OperationSequence"],
            "work_center": self.locations[row["LocationID"]]["name"],
            "setup_time": varying(minutes * SETUP_SHARE),
            "run_time": f"{minutes * (1 - SETUP_SHARE):g}",
            "run_quantity": row["MeanOrderQty"],
        }

    def vendor(self, key: str) -> Row:
        return min(self.vendors[key], key=lambda row: int(row["lead_time"]))

    def unit_cost(self, key: str) -> float:
        if standard_cost := float(self.products[key]["cost"]):
            return standard_cost
        if self.products[key]["make"] == "0":
            return float(self.vendor(key)["price"])
        return sum(float(row["quantity"]) * self.unit_cost(row["id"]) for row in self.components[key])

    def work_order_size(self, key: str) -> int | None:
        return round(float(self.steps[key][0]["MeanOrderQty"])) if self.steps[key] else None

    def purchase_size(self, key: str) -> int:
        quantities = [int(row["quantity"]) for row in self.purchases[key]]
        return median_high(quantities or [int(self.vendor(key)["least_order"])])


def varying(mean: float) -> str:
    return f"lognormal(mean={mean:g}, cv={TIME_CV})"


def grouped(rows: Iterable[Row], column: str) -> defaultdict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def read_without_header(path: Path, places: Mapping[str, int]) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [cells for cells in csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE) if any(cells)]
    for number, cells in enumerate(rows, start=1):
        if len(cells) <= max(places.values()):
            raise ValueError(f"{path.name}, row {number}: too few columns. The file must be tab-separated.")
    return [{name: cells[place].strip() for name, place in places.items()} for cells in rows]


def read_with_header(path: Path) -> list[Row]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_folder(dest: Path, tables: Mapping[str, Table]) -> None:
    dest.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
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
    except KeyError as error:
        parser.exit(1, f"Error: the tables in {arguments.source} lack the column or id {error}.\n")
    print(f"Wrote {arguments.dest}. These assumptions fill the gaps in the data:\n{assumptions}", end="")


if __name__ == "__main__":
    main()
