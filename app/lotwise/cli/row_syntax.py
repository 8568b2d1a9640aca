"""A row on the command line: its key as words, and its values as options or as NAME=VALUE."""

from collections.abc import Iterable, Mapping, Sequence
from inspect import Parameter
from typing import Any

from typer import Argument, BadParameter, Option
from typer.core import TyperArgument, TyperCommand

from lotwise.cli.parsing import parameter
from lotwise.masterdata.validation import cells_of, required_of
from lotwise.plant.entities import Entity
from lotwise.plant.model import FieldKind, FieldSpec
from lotwise.tabular.cells import plain

Words = list[str] | None

_OPPOSITES = {"locked": "unlocked"}
_METAVARS: dict[FieldKind | None, str] = {
    "distribution": "N|DISTRIBUTION",
    "share": "SHARE",
    "number": "N",
    "whole": "N",
    "day": "DAY",
    "weekdays": "DAYS",
    "date": "DATE",
    "time": "HH:MM",
    "code": "CODE",
    "unit": "CODE",
}


class RowCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Return the usage without the brackets that Typer would put around words that are needed."""
        return [*(str(each.metavar) for each in self.params if isinstance(each, TyperArgument)), "[OPTIONS]"]


def row_parameters(entity: Entity, usage: str, columns: Iterable[str]) -> list[Parameter]:
    """Return the parameter that takes a row's bare words, and an option for each column."""
    words = parameter("words", Words, Argument(metavar=usage, show_default=False, help=_key_help(entity)))
    return [words, *(_option(entity, column) for column in columns)]


def key_and_values(
    entity: Entity, words: Words, options: Mapping[str, Any], clear: Sequence[str] | None = None
) -> tuple[dict[str, str], dict[str, str]]:
    """Return a row's key and its other values, as texts.

    Bare words are the key, then the other values that a row needs, then a flag's yes or no.
    """
    columns = {plain(column): column for column in cells_of(entity)}
    flags = [column for column, value in options.items() if isinstance(value, bool)]
    values = {column: str(value) for column, value in options.items() if value is not None}
    places = list(dict.fromkeys([*entity.key, *required_of(entity), *flags]))
    key: dict[str, str] = {}

    def put(name: str, text: str) -> None:
        if plain(name) not in columns:
            raise BadParameter(f"there is no {name}; the values are {', '.join(columns.values())}")
        if (column := columns[plain(name)]) in values:
            raise BadParameter(f"{column} is given twice")
        values[column] = text

    for word in words or ():
        name, equals, text = word.partition("=")
        if equals and (plain(name) in columns or len(key) == len(entity.key)):
            put(name, text)
        elif not places:
            raise BadParameter(f"{word!r} is a word too many; give a value as --NAME VALUE or NAME=VALUE")
        elif (column := places.pop(0)) in entity.key:
            key[column] = word
        elif column in flags:
            values[column] = word
        else:
            put(column, word)
    for name in (name for names in clear or () for name in names.split(",")):
        put(name, "")
    given = [column for column in entity.key if column in key | values]
    return {column: key[column] if column in key else values.pop(column) for column in given}, values


def require_key(columns: Sequence[str], key: Mapping[str, str]) -> None:
    if missing := [column.upper() for column in columns if column not in key]:
        raise BadParameter(f"{' and '.join(missing)} must follow the plant's name")


def _option(entity: Entity, column: str) -> Parameter:
    field = entity.fields[column]
    name = column.replace("_", "-")
    if field.kind == "flag":
        flags = f"--{name}/--{_OPPOSITES.get(name, f'no-{name}')}"
        return parameter(column, bool | None, Option(flags, help=_help(field)))
    metavar = "CHOICE" if field.choices else _METAVARS.get(field.kind, "TEXT")
    hidden = column in entity.key  # A word says the same.
    return parameter(column, str | None, Option(f"--{name}", metavar=metavar, help=_help(field), hidden=hidden))


def _help(field: FieldSpec) -> str:
    choices = f"One of {', '.join(field.choices)}" if field.choices else ""
    return " ".join(f"{each}." for each in (field.help, choices) if each)


def _key_help(entity: Entity) -> str:
    helps = {column: _help(entity.fields[column]) for column in entity.key}
    said = [f"{column.upper()}: {words[0].lower()}{words[1:]}" for column, words in helps.items() if words]
    return " ".join([f"Which {entity.noun}.", *said]) if entity.key else "The same as --NAME VALUE."
