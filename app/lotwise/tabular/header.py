"""Matches the titles of a header to the columns of a table."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from lotwise.tabular.cells import Cell, plain
from lotwise.tabular.sheets import Header
from lotwise.text import some_of

_WITH_UNIT = re.compile(
    r"(.+?)\s*(?:[(\[](.+)[)\]]|[ _]in[ _](.+)|[ _](days|minutes|mins?|hours|weeks|%))", re.IGNORECASE
)


def column_titled(title: str, known: Mapping[str, str], cells: Mapping[str, Cell]) -> str | None:
    """Return the column that a title names. A title may add the column's own unit, as `Lead time (days)` does."""
    if column := known.get(plain(title)):
        return column
    name, unit = _name_and_unit(title)
    column = known.get(plain(name))
    return column if column and unit and cells[column].is_in(unit) else None


def header_faults(
    label: str, header: Header, columns: list[str | None], required: Collection[str], may_be_meant: Mapping[str, str]
) -> list[str]:
    """Return a fault for each column that is there twice, misspelled or missing.

    `columns` has the column for each title. `may_be_meant` has the titles that a typing error could stand for.
    """
    where = f"{label}, row {header.row}"
    twice = [column for column in dict.fromkeys(columns) if column and columns.count(column) > 1]
    faults = [f"{where}, column {column}: two columns have this name." for column in twice]
    absent = {title: column for title, column in may_be_meant.items() if column not in columns}
    meant = set()
    for title in (title for title, column in zip(header.titles, columns, strict=True) if not column):
        for similar in titles_like(title, absent):
            meant.add(name := absent[similar])
            faults.append(
                f"{where}, column {title}: is this {name}? If so, and in the same unit, name it {name}. "
                "If not, give it a name less like that."
            )
    if missing := [column for column in required if column not in columns and column not in meant]:
        titles = some_of([repr(title[:40]) for title in header.titles if title], 10)
        faults.append(f"{where}: the column {', '.join(missing)} is missing. The header has {titles}.")
    return faults


def titles_like(title: str, plain_titles: Collection[str]) -> list[str]:
    """Return the closest title, if it differs by no more than a typing error or a unit."""
    return get_close_matches(plain(_name_and_unit(title)[0]), plain_titles, n=1, cutoff=0.85)


def _name_and_unit(title: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(title[:200])
    return (match[1], match[2] or match[3] or match[4]) if match else (title, "")
