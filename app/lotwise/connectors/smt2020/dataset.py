"""Reads all the files of one SMT2020 fab, and checks them against each other."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from lotwise.connectors.consistency import unknown_codes
from lotwise.connectors.draft import Draft
from lotwise.connectors.smt2020 import tables
from lotwise.errors import LotwiseError
from lotwise.plant.distributions import Constant, Distribution, Exponential, Gamma, Uniform
from lotwise.tabular.sheets import Sheet, sheets_in
from lotwise.tabular.table import Row, Table, keyed

_DIGITS = 6

_PUBLISHED_TOOLS = "tool.txt.1l"  # no suffix that a folder is searched for


@dataclass(frozen=True)
class Minutes:
    """A time by its mean and variance, so that times can be added up."""

    mean: float = 0.0
    variance: float = 0.0

    def __add__(self, other: "Minutes") -> "Minutes":
        return Minutes(self.mean + other.mean, self.variance + other.variance)

    def __mul__(self, factor: float) -> "Minutes":
        return Minutes(self.mean * factor, self.variance * factor**2)

    def distribution(self) -> Distribution:
        """Return a distribution with this mean and variance: a uniform one, unless that would reach below 0."""
        mean = round(self.mean, _DIGITS)
        reach = round(math.sqrt(3 * self.variance), _DIGITS)
        if not (mean and reach):
            return Constant(mean)
        if reach <= mean:
            return Uniform(round(mean - reach, _DIGITS), round(mean + reach, _DIGITS))
        if self.variance >= self.mean**2 or math.isclose(self.variance, self.mean**2):
            return Exponential(mean)
        return Gamma(mean, self.variance)


def sheet_named(file: str, sheets: Iterable[Sheet]) -> Sheet | None:
    """Return the file's sheet, even if it was saved with another suffix or in a workbook."""
    stem = file.partition(".")[0].lower()
    named = [sheet for sheet in sheets if sheet.name.partition(".")[0].lower() == stem]
    return min(named, key=lambda sheet: not sheet.label.lower().startswith(file.lower()), default=None)


class Dataset:
    """The tables of one fab. `routes` has the steps of each part, in their order."""

    def __init__(self, path: Path, sheets: list[Sheet], draft: Draft) -> None:
        self.draft = draft
        tools = [file for file in path.glob("*") if file.name.lower() == _PUBLISHED_TOOLS and file.is_file()]
        self._sheets = [*(sheets_in(min(tools), draft.notation.encoding) if tools else ()), *sheets]
        if missing := [table.name for table in tables.NEEDED if not sheet_named(table.name, self._sheets)]:
            names = " or ".join(missing).replace(tables.TOOLS.name, _PUBLISHED_TOOLS)
            raise LotwiseError(f"{path} has no {names}. Name the folder that holds all the files of one SMT2020 fab.")
        self._rows = {table.name: self._read(table.name, table) for table in tables.TABLES}
        draft.findings.raise_faults()
        self._route_files = {file: self._read(file, tables.ROUTE) for file in self.named(tables.PARTS, "ROUTEFILE")}
        draft.findings.raise_faults()
        self.tools = self.named(tables.TOOLS, "STNFAM")
        self.routes = {part: self._route(row) for part, row in self.named(tables.PARTS, "PART").items()}
        draft.findings.faults += self._broken_references()
        draft.findings.raise_faults()

    def __getitem__(self, table: Table) -> list[Row]:
        return self._rows[table.name]

    @property
    def steps(self) -> list[Row]:
        return [step for route in self.routes.values() for step in route]

    @property
    def unused_steps(self) -> list[Row]:
        """Return the steps whose ROUTE no part takes from that file."""
        used = {(step.file, step.number) for step in self.steps}
        return [row for rows in self._route_files.values() for row in rows if (row.file, row.number) not in used]

    def named(self, table: Table, column: str) -> dict[str, Row]:
        return keyed(self[table], column)

    def refuse(self, row: Row, column: str, cause: str) -> None:
        self.draft.findings.add_further([row.fault(column, cause)])

    def minutes(self, row: Row, column: str, unit: str, shape: str | None = None) -> Minutes:
        """Return the time in the named columns. A uniform time has its full width in the column that ends in 2."""
        mean = row.values.get(column, 0.0)
        width = row.values.get(f"{column}2", 0.0)
        if mean and unit not in row.values:
            self.refuse(row, unit, f"it needs a value, since there is a {column}")
        kind = row.values.get(shape or "", "constant")
        if kind == "uniform" and width > 2 * mean:
            self.refuse(row, f"{column}2", f"a width of {width:g} around a mean of {mean:g} reaches below 0")
        variance = {"constant": 0.0, "uniform": width**2 / 12, "exponential": mean**2}[kind]
        return Minutes(mean, variance) * tables.MINUTES_IN[row.values.get(unit, "min")]

    def _read(self, file: str, table: Table) -> list[Row]:
        sheet = sheet_named(file, self._sheets)
        return self.draft.read(sheet, table) if sheet else []

    def _route(self, part: Row) -> list[Row]:
        file = part.values["ROUTEFILE"]
        route = part.values["ROUTE"]
        steps = [row for row in self._route_files[file] if row.values["ROUTE"] == route]
        if not sheet_named(file, self._sheets):
            self.refuse(part, "ROUTEFILE", f"there is no file {file!r} beside it")
        elif not steps:
            self.refuse(part, "ROUTE", f"{file} has no step of {route!r}")
        return sorted(steps, key=lambda row: row.values["STEP"])

    def _broken_references(self) -> Iterator[str]:
        def unknown(rows: list[Row], column: str, target: Table, key: str) -> Iterator[str]:
            sheet = sheet_named(target.name, self._sheets)
            cause = f"is not in {sheet.label}" if sheet else f"needs {target.name}, which is missing"
            return unknown_codes(rows, column, set(self.named(target, key)), cause)

        def attached(column: str, value: str) -> list[Row]:
            return [row for row in self[tables.ATTACHMENTS] if row.values[column] == value]

        yield from unknown(self[tables.STREAMS] + self[tables.WIP], "PART", tables.PARTS, "PART")
        yield from unknown(self.steps, "STNFAM", tables.TOOLS, "STNFAM")
        for end in ("FROMLOC", "TOLOC"):
            yield from unknown(self[tables.TRANSPORTS], end, tables.TOOLS, "STNFAMLOC")
        yield from unknown(attached("RESTYPE", "stnfam"), "RESNAME", tables.TOOLS, "STNFAM")
        yield from unknown(attached("RESTYPE", "stngrp"), "RESNAME", tables.TOOLS, "STNGRP")
        yield from unknown(attached("CALTYPE", "down"), "CALNAME", tables.BREAKDOWNS, "DOWNCALNAME")
        yield from unknown(attached("CALTYPE", "pm"), "CALNAME", tables.MAINTENANCE, "PMCALNAME")
