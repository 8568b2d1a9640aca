"""How the titles of an export's columns lead to fields: `BoM Lines/Component` and `bom_line_ids/product_id` alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from lotwise.tabular.cells import Cell, Code, Flag, plain
from lotwise.tabular.notation import Notation
from lotwise.tabular.sources import Holds


class Name(Code):
    """Odoo writes False where there is none."""

    def parse(self, text: str, notation: Notation) -> Any:
        return None if text in ("False", "FALSE", "no") else super().parse(" ".join(text.split()), notation)


class Tags(Cell):
    """A many2many field. Its values are separated by commas, or go on in the rows below."""

    def parse(self, text: str, notation: Notation) -> Any:
        return tuple(tag.strip() for tag in text.split(",") if tag.strip() not in ("", "False", "FALSE", "no")) or None


class Field(NamedTuple):
    """`titles` has its technical names and its labels, in all versions. With a `target`, it links to other records."""

    titles: tuple[str, ...]
    cell: Cell
    target: "Model | None" = None
    many: bool = False


class Column(NamedTuple):
    """`key` is like `product/code`. With `lines`, it belongs to the child records of that field."""

    key: str
    cell: Cell
    lines: str | None = None


def field(cell: Cell, *titles: str) -> Field:
    return Field(titles, cell)


def link(target: "Model", *titles: str) -> Field:
    return Field(titles, Name(), target)


def lines(target: "Model", *titles: str) -> Field:
    return Field(titles, Name(), target, many=True)


_ON_EVERY_RECORD = {
    "external_id": field(Name(), "External ID"),
    "id": field(Name(), "id"),
    "display": field(Name(), "display_name"),
    "name": field(Name(), "name"),
    "active": field(Flag(), "active"),
}


@dataclass(frozen=True, eq=False)
class Model:
    """A sheet is of this model by one of its `names`, or by having one of the sets of fields in `telling`.

    The fields in `naming` tell its records apart in an export without their IDs.
    """

    names: tuple[str, ...]
    fields: Mapping[str, Field]
    telling: tuple[str, ...] = ()
    naming: str = "name display"
    holds: Holds = "master"

    @cached_property
    def _titled(self) -> dict[str, tuple[str, Field]]:
        fields = {**_ON_EVERY_RECORD, **self.fields}
        return {plain(title): (key, each) for key, each in fields.items() for title in each.titles}

    def column(self, title: str) -> Column | None:
        first, _, rest = title.replace(":", "/").partition("/")
        if plain(first) not in self._titled:
            return None
        key, found = self._titled[plain(first)]
        if found.target is None:
            is_whole = not rest or (isinstance(found.cell, Tags) and plain(rest) in _NAMING)
            return Column(key, found.cell) if is_whole else None
        inner = found.target.column(rest) if rest else Column("display", found.cell)
        if inner is None or inner.lines:
            return None
        return inner._replace(lines=key) if found.many else inner._replace(key=f"{key}/{inner.key}")

    def columns(self, titles: list[str]) -> dict[str, Column]:
        """By title. Of two titles for one field, the first is read."""
        found: dict[tuple[str | None, str], tuple[str, Column]] = {}
        for title in titles:
            if column := self.column(title):
                found.setdefault((column.lines, column.key), (title, column))
        return dict(found.values())

    def is_told_by(self, titles: list[str]) -> bool:
        keys = {column.lines or column.key.partition("/")[0] for column in self.columns(titles).values()}
        return any(keys >= set(fields.split()) for fields in self.telling)


_NAMING = ("id", "externalid", "name", "displayname", "route")
