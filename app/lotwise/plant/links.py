"""Describes where an ERP keeps an item's parameters, and what those fields held at the last import."""

from collections.abc import Mapping
from typing import Literal

from msgspec import Struct

from lotwise.plant.model import PARAMETERS, LotRule, Parameter

# A lot is given by its quantity, by its days, or by a procedure's code.
LotRole = Literal["lot", "period", "procedure"]
Role = Parameter | LotRole
Raw = float | str | None
RecordId = tuple[str, frozenset[tuple[str, str]]]


class Record(Struct, frozen=True, omit_defaults=True, gc=False):
    """A row of the ERP. Durations are in days. `roles` names its fields, and `key` is empty if the export had none.

    `along` has the values that other fields must be given when a parameter changes, for the ERP to act as simulated.
    """

    table: str
    key: dict[str, str]
    values: dict[str, Raw]
    roles: dict[Role, str]
    along: dict[Parameter, dict[Role, Raw]] = {}

    @property
    def id(self) -> RecordId:
        return self.table, frozenset(self.key.items())

    def amount(self, role: Role) -> float:
        return max(0.0, float(self.values.get(self.roles.get(role, "")) or 0))


class Link(Struct, frozen=True, omit_defaults=True, gc=False):
    """An item's records in the ERP. A parameter is its field plus its offset, and `lacks` says why one has no field.

    `method` says how the ERP plans the item. `locks` says why a parameter must stay, wherever it would be written: the
    ERP does not act on it, or we do not know how it would.
    `read` and `rule` are what the import made of the fields, before any edit or supplement.
    """

    records: list[Record] = []
    offsets: dict[Parameter, float] = {}
    lacks: dict[Parameter, str] = {}
    locks: dict[Parameter, str] = {}
    floors: dict[Parameter, float] = {}  # Another field of the ERP forbids less.
    method: str = ""
    read: dict[Parameter, float] = {}
    rule: LotRule = "lot_for_lot"
    decimal_comma: bool = False

    def has(self, role: Role) -> bool:
        return any(role in record.roles for record in self.records)

    def field_of(self, parameter: Parameter) -> str:
        """Return the name of the field that holds the parameter today, or nothing if none does."""
        roles: list[Role] = [parameter]
        if parameter == "lot_size":
            roles = ["period", "procedure"] if self.rule == "period" else ["lot", "period"]
        return next((record.roles[role] for role in roles for record in self.records if role in record.roles), "")

    def lack_of(self, parameter: Parameter) -> str | None:
        """Return why no field that acts holds the parameter, or None. Which holds a lot depends on its rule."""
        if parameter in self.locks:
            return self.locks[parameter]
        has_field = parameter == "lot_size" or self.has(parameter)
        return self.lacks.get(parameter, None if has_field else "no field is known for it")


def all_locked(cause: str) -> dict[Parameter, str]:
    """Return the `locks` of an item whose planning we do not know, or do not model."""
    return dict.fromkeys(PARAMETERS, cause)


Links = Mapping[str, Link]
