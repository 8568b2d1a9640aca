"""A policy as Python gives it. It is held to the rules of a policy file."""

import math
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from msgspec.structs import asdict

from lotwise.changes.recommendation import ItemParameters, Recommendation
from lotwise.connectors.policy_file import POLICY, policy_in, read_policy
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.tabular.cells import normalised
from lotwise.tabular.findings import Findings
from lotwise.tabular.notation import Notation
from lotwise.tabular.table import Row
from lotwise.usecases.arguments import path_text, wrong

Values: TypeAlias = Mapping[str, Any]
PolicyLike: TypeAlias = str | PathLike[str] | Mapping[str, Values] | Iterable[ItemParameters | Values] | Recommendation

_FORMS = "a file, a mapping such as {'A': {'lot_size': 50}}, rows that each name their item, or a result of tune"


class _Entry(Row):
    def fault(self, column: str, cause: str) -> str:
        return f"policy, item {self.values['item']!r}{'' if column == 'item' else f', {column}'}: {cause}."


def policy_for(plant: Plant, given: PolicyLike | None, notation: Notation) -> tuple[Policy, list[str]]:
    """With notes on a file."""
    if given is None:
        return Policy.of(plant), []
    if isinstance(given, str | PathLike):
        return read_policy(Path(path_text("policy", given)), plant, notation)
    findings, rows = Findings(), dict[str, Row]()
    for code, values in _by_item(given.policy if isinstance(given, Recommendation) else given):
        if not isinstance(code, str):
            raise wrong("policy, an item's code", code, "text")
        row = _entry(normalised(code), values, findings)
        if rows.setdefault(row.values["item"], row) is not row:
            findings.faults.append(row.fault("item", "it is given twice"))
    findings.raise_faults()
    return policy_in(list(rows.values()), plant, findings), []


def _by_item(given: object) -> Iterator[tuple[object, Values]]:
    if not isinstance(given, Iterable):
        raise wrong("policy", given, _FORMS)
    for each in given:
        row = given[each] if isinstance(given, Mapping) else each
        values = asdict(row) if isinstance(row, ItemParameters) else row
        if not (isinstance(values, Mapping) and (isinstance(given, Mapping) or "item" in values)):
            raise wrong("policy", given, _FORMS)
        yield each if isinstance(given, Mapping) else values["item"], values


def _entry(code: str, values: Values, findings: Findings) -> Row:
    row = _Entry("policy", 0, {"item": code})
    for name, value in values.items():
        is_empty = value is None or (isinstance(value, float) and math.isnan(value))  # a data frame's empty cell
        if name not in POLICY.columns:
            findings.faults.append(row.fault(name, f"the parameters are {', '.join(POLICY.optional)}"))
        elif name != "item" and not is_empty:
            try:
                row.values[name] = POLICY.columns[name].parse(str(value), Notation("point"))
            except ValueError as error:
                findings.faults.append(row.fault(name, str(error)))
    return row
