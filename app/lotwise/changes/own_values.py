"""A planner's own value takes the place of a run's, if the item, its limits and its ERP can all take it."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.connectors.connector import ErpConnector
from lotwise.connectors.registry import load_erp
from lotwise.plant.links import Links
from lotwise.plant.methods import Limits, limit_on
from lotwise.plant.model import MAX_PLANNED_DAYS, SMALLEST, Item, LotRule, Plant, is_in_days, spec_of
from lotwise.plant.policy import LEVEL_PARAMETERS, with_values
from lotwise.store.decisions import ChangeLine, ParameterKey
from lotwise.store.erp_links import load_links, origin_of
from lotwise.text import tidy


def rule_for_a_size(line: ChangeLine, item: Item) -> LotRule:
    """Return the rule that an own lot size goes with: the proposed one, or today's where that has no size."""
    rules = (line.as_proposed.new_rule, item.lot_rule)
    return next((rule for rule in rules if rule in ("fixed", "period")), "fixed")


def unit_of(line: ChangeLine, item: Item) -> str:
    """Return the unit of a line's own value."""
    is_period = line.parameter == "lot_size" and rule_for_a_size(line, item) == "period"
    return "days" if is_period or is_in_days(line.parameter) else item.unit


class OwnValues(NamedTuple):
    """Checks own values against the master data as it is now."""

    items: dict[str, Item]
    limits: Limits
    erp: ErpConnector | None
    links: Links

    @classmethod
    def read(cls, connection: Connection, plant_id: int, plant: Plant, codes: Iterable[str]) -> Self:
        return cls(
            {item.code: item for item in plant.items},
            {(limit.item, limit.parameter): limit for limit in plant.limits},
            load_erp(origin_of(connection, plant_id).erp),
            load_links(connection, plant_id, codes),
        )

    def put_in(self, line: ChangeLine, value: float) -> ChangeLine:
        """Return the line with the value, or raise ValueError with the cause. The run's own value is no own value."""
        line = line.as_proposed
        if (value := tidy(value)) == tidy(line.new_value) or (item := self.items.get(line.item)) is None:
            return line
        rule = rule_for_a_size(line, item)
        if cause := self._obstacle(line, replace(item, lot_rule=rule), value):
            raise ValueError(cause)
        new_rule = rule if line.new_rule else None
        return replace(
            line, new_value=value, new_rule=new_rule, proposed_value=line.new_value, proposed_rule=line.new_rule
        )

    def is_todays(self, line: ChangeLine, value: float) -> bool:
        """Return whether the value would leave the item as it was when the run began."""
        item = self.items.get(line.item)
        in_other_unit = bool(value and line.old_rule and item and line.old_rule != rule_for_a_size(line, item))
        return tidy(value) == tidy(line.old_value) and not in_other_unit

    def crossing(self, answered: ChangeLine, going: Mapping[ParameterKey, ChangeLine]) -> str | None:
        """Return the cause if, with this answer, the lines that are `going` leave a maximum too low for its buffer."""
        levels = [going[cell] for name in LEVEL_PARAMETERS if (cell := (answered.item, name)) in going]
        if answered.parameter not in LEVEL_PARAMETERS or not levels or (item := self.items.get(answered.item)) is None:
            return None
        item = with_values(item, {line.parameter: line.new_value for line in levels}, item.lot_rule)
        if not item.lacks_room_to_refill(item.min_refill):
            return None
        return f"a max_stock of {item.max_stock or 0:g} would be too low for a {item.buffer} of {item.buffer_level:g}"

    def _obstacle(self, line: ChangeLine, item: Item, value: float) -> str | None:
        parameter = line.parameter
        is_period = parameter == "lot_size" and item.lot_rule == "period"
        limit = limit_on(self.limits, item, parameter)
        lowest = max(limit.min or 0.0, SMALLEST if parameter in ("lot_size", "max_stock") else 0.0)
        highest = min(
            math.inf if limit.max is None else limit.max, MAX_PLANNED_DAYS if is_period else spec_of(parameter).max
        )
        if value == tidy(line.old_value):  # Else it would have been taken for today's.
            return (
                f"it would be {unit_of(line, item)}, and today's is in another unit. To keep today's, reject the change"
            )
        if not math.isfinite(value) or value < lowest:
            return "it must be above 0" if lowest == SMALLEST else f"the least that it may be is {tidy(lowest):,}"
        if value > highest:
            return f"the most that it may be is {tidy(highest):,}"
        if item.is_whole(parameter) and not float(value).is_integer():
            return f"it must be a whole number of {unit_of(line, item)}"
        if parameter == "lot_size" and not is_period and (cause := _against_the_lot_bounds(item, value)):
            return cause
        link = self.links.get(item.code)
        if self.erp and link and not link.lack_of(parameter):
            cause = self.erp.value_obstacle(link, parameter, value, item.lot_rule)
            return cause and f"it can't be written to {self.erp.label} ({cause})"
        return None


def _against_the_lot_bounds(item: Item, lot: float) -> str | None:
    if item.min_lot and lot < item.min_lot:
        return f"it is below the item's min_lot of {tidy(item.min_lot):,}"
    if item.max_lot and lot > item.max_lot:
        return f"it is above the item's max_lot of {tidy(item.max_lot):,}"
    if item.lot_multiple and not float(tidy(lot / item.lot_multiple)).is_integer():
        return f"it is no multiple of the item's lot_multiple of {tidy(item.lot_multiple):,}"
    return None
