"""A sample export of each format, and the ways in which a nightly export can be damaged."""

import json
import os
import shutil
import time

from tests.support import PS1, ROOT, TESTS

EXPORTS = TESTS / "exports"
SAMPLES = {
    "tutorial": ROOT / "examples/tutorial/extracts",
    "sap": EXPORTS / "sap",
    "odoo": EXPORTS / "odoo/technical",
    "odoo-labels": EXPORTS / "odoo/labels",
    "erpnext": EXPORTS / "erpnext",
    "frepple": EXPORTS / "frepple/tables",
    "fixture": EXPORTS / "frepple",
    "smt2020": EXPORTS / "smt2020",
    "mapping": TESTS / "fuzz/mapped",
    "folder": PS1,
}
DAY = 86_400


def tables_of(folder):
    """Return the files that the ERP writes. The mapping's sample has one more, for its queries."""
    files = (file for file in folder.iterdir() if file.is_file() and file.suffix != ".toml")
    return sorted(file for file in files if file.name != "structure.csv")


def copy_of(sample, folder):
    """Copy a sample, so that its files are new."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for file in tables_of(SAMPLES[sample]):
        shutil.copyfile(file, folder / file.name)
    if sample == "mapping":
        shutil.copyfile(SAMPLES[sample] / "files.toml", folder / "mapping.toml")
    return folder


def make_old(days, *files):
    for file in files:
        os.utime(file, (time.time(), time.time() - days * DAY))


def cut(file, share):
    content = file.read_bytes()
    file.write_bytes(content[: int(share * len(content))])


def cut_between_rows(file, share):
    lines = file.read_bytes().splitlines(keepends=True)
    file.write_bytes(b"".join(lines[: int(share * len(lines))]))


def cut_the_last_cell(file, share):
    file.write_bytes(file.read_bytes().rstrip()[: -1 - int(3 * share)])


def remove(file, _):
    file.unlink()


def empty(file, share):
    """Remove all rows, with or without the header."""
    file.write_bytes(b"[]" if file.suffix == ".json" else b"".join(file.read_bytes().splitlines(True)[: round(share)]))


def copy(file, _):
    shutil.copy(file, file.with_stem(f"{file.stem} (1)"))


def write_twice(file, share):
    """Append the rows again, with or without the header."""
    content = file.read_bytes()
    if file.suffix == ".json":
        file.write_text(json.dumps(2 * json.loads(content)))
    else:
        headers = round(share) if file.name != "stock.csv" else 0  # the mapping's has none
        file.write_bytes(content + b"".join(content.splitlines(True)[headers:]))


def put_back_an_old_one(file, share):
    """Make the file a month old, and take one row out of it."""
    lines = file.read_bytes().splitlines(keepends=True)
    del lines[1 + int(share * (len(lines) - 1))]
    file.write_bytes(b"".join(lines))
    make_old(30, file)


DAMAGES = (cut, cut_between_rows, cut_the_last_cell, remove, empty, copy, write_twice, put_back_an_old_one)
