"""What an ERP's fields can say, and what they must hold for the next import to read a new value."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from lotwise.connectors.exports.targets import ExportFormat
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import LotRule, Parameter
from lotwise.text import tidy

_SAP_PERIODS = {1: "TB", 7: "WB", 30: "MB"}
_SAP_PROCEDURES = {"lot_for_lot": "EX", "fixed": "FX"}
_NEEDS: dict[LotRule, tuple[Role, ...]] = {
    "lot_for_lot": ("lot", "maximum", "period"),
    "fixed": ("lot", "maximum"),
    "period": ("period", "procedure"),
}


class Wanted(NamedTuple):
    """An item's new parameters. `rule` goes with its lot size."""

    values: Mapping[Parameter, float]
    rule: LotRule


class Update(NamedTuple):
    """The new `values` of those of a record's fields that change."""

    item: str
    record: Record
    values: dict[str, Raw]


def obstacle(target: ExportFormat, link: Link, parameter: Parameter, value: float, rule: LotRule) -> str | None:
    """Why the ERP's fields can't say this."""
    offset = link.offsets.get(parameter, 0.0)
    if parameter in link.lacks:
        return link.lacks[parameter]
    if parameter == "lot_size":
        return obstacle_to_rule(target, link, rule)
    if value < round(offset, 6):
        return f"its other fields come to {tidy(offset)} already"
    if parameter == "lead_time" and target.most_days and value - offset > target.most_days:
        return f"the field holds {target.most_days} days at most"
    return None


def obstacle_to_rule(target: ExportFormat, link: Link, rule: LotRule) -> str | None:
    """To leave a rule, its field must be cleared."""
    if rule not in _NEEDS or (target.name == "sap" and rule != link.rule and not link.has("procedure")):
        return f"no field can be given the lot rule {rule}"
    for each in (rule, link.rule):
        if each in _NEEDS and not any(map(link.has, _NEEDS[each])):
            return f"no field is known for a lot under the rule {each}"
    return None


def rounded(target: ExportFormat, parameter: Parameter, value: float, rule: LotRule) -> float:
    if parameter == "lot_size" and rule == "period" and target.name == "sap":
        return min(_SAP_PERIODS, key=lambda days: max(days / value, value / days))
    least = 10.0**-target.decimals if parameter == "lot_size" and value else 0.0
    return max(round(value, target.decimals), least)


def updates(
    target: ExportFormat, item: str, link: Link, wanted: Wanted, under_way: Collection[str] = ()
) -> Iterator[Update]:
    """The parameters that are `under_way` went out earlier, and no import has shown whether they arrived."""
    by_role: dict[Role, Raw] = {
        name: tidy(value - link.offsets.get(name, 0.0)) for name, value in wanted.values.items() if name != "lot_size"
    }
    if "lot_size" in wanted.values:
        by_role |= _lot(link, wanted.values["lot_size"], wanted.rule)
    for record in link.records:
        own = {role: value for role, value in by_role.items() if role in record.roles}
        if own and "maximum" in record.roles:
            own = _with_maximum(target, record, own)
        changed = {
            role: value
            for role, value in own.items()
            if (value or None) != (record.values[record.roles[role]] or None) or _parameter_of(role) in under_way
        }
        if own:  # after an edit in Lotwise, the new value may be the one that the ERP has
            yield Update(item, record, {record.roles[role]: value for role, value in (changed or own).items()})


def tied_to(link: Link, parameter: Parameter, rule: LotRule) -> Parameter | None:
    """A maximum is the safety stock plus the lot, so to write it for one is to write it for the other."""
    if parameter == "lead_time" or not link.has("maximum") or "fixed" not in (rule, link.rule):
        return None
    return "safety_stock" if parameter == "lot_size" else "lot_size"


def _parameter_of(role: Role) -> Parameter:
    return role if role == "safety_stock" or role == "lead_time" else "lot_size"


def _lot(link: Link, size: float, rule: LotRule) -> dict[Role, Raw]:
    """Under `maximum`, how far that lies above the minimum."""
    values: dict[Role, Raw] = {}
    if "fixed" in (rule, link.rule):
        values["lot"] = values["maximum"] = size if rule == "fixed" else 0
    if rule == "period":
        values["period"], values["procedure"] = size, _SAP_PERIODS.get(int(size))
    elif rule != link.rule or rule == "lot_for_lot":
        values["procedure"] = _SAP_PROCEDURES[rule]
        if link.rule == "period" or rule == "lot_for_lot":  # a maximum may have hidden a window
            values["period"] = 0
    return values


def _with_maximum(target: ExportFormat, record: Record, values: dict[Role, Raw]) -> dict[Role, Raw]:
    """It moves with the minimum, so that the lot stays. frePPLe's may be unset; Odoo's is never below the minimum."""
    minimum, maximum = record.amount("safety_stock"), record.amount("maximum")
    lot = float(values.get("maximum", max(0.0, maximum - minimum)) or 0)
    if not (lot or maximum or target.name == "odoo"):
        return {role: value for role, value in values.items() if role != "maximum"}
    return values | {"maximum": tidy(float(values.get("safety_stock", minimum) or 0) + lot)}
