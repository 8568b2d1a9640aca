"""Stands in for SAP in docs/tutorial.md: loads files of changes, and writes the extract MARC.csv anew."""

import csv
import sys
from pathlib import Path

EXTRACT = Path(__file__).parent / "extracts" / "MARC.csv"


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=";"))


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit("Name the files that `lotwise export --to sap` wrote.")
    materials = rows_of(EXTRACT)
    changes = [row for name in sys.argv[1:] for row in rows_of(Path(name))]
    by_key = {(row["MATNR"], row["WERKS"]): row for row in materials}
    for change in changes:
        by_key[change["MATNR"], change["WERKS"]].update(change)
    with EXTRACT.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(materials[0]), delimiter=";", lineterminator="\n")
        writer.writeheader()
        writer.writerows(materials)
    print(f"Updated {len(changes)} materials.")


if __name__ == "__main__":
    main()
