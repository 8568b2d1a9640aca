"""The plant's items and BOM as the arrays that the MRP run reads."""

import numpy as np

from lotwise.jit import Records, record
from lotwise.plant.model import PARAMETERS, Plant
from lotwise.plant.policy import Policy
from lotwise.plant.structure import components, planning_order

# `reach` is the number of buckets planned for the item. Its BOM is lines[first_line:end_line].
RULE = record(
    lot_size=np.float64,
    safety_stock=np.float64,
    lead_time=np.int64,
    reach=np.int64,
    first_line=np.int64,
    end_line=np.int64,
    counted=np.bool_,
)
LINE = record(component=np.int64, quantity=np.float64)


class Network:
    """The planned items, numbered in the order in which MRP plans them."""

    def __init__(self, plant: Plant) -> None:
        self.items = planning_order(plant)
        self.number = {item.code: number for number, item in enumerate(self.items)}
        self.horizon = plant.settings.horizon
        self._policy_rows = np.argsort([self.number[item.code] for item in plant.planned_items])
        needs = components(plant)
        self.needs = [
            [(self.number[code], quantity) for code, quantity in needs[item.code].items()] for item in self.items
        ]
        self.lines = np.array([line for need in self.needs for line in need], LINE)
        self._rules = np.zeros(len(self.items), RULE)
        self._rules["first_line"], self._rules["end_line"] = spans([len(need) for need in self.needs])
        self._rules["counted"] = [item.counted for item in self.items]
        self._rules["reach"] = self.horizon

    def rules(self, policy: Policy) -> Records:
        rules = self._rules.copy()
        for parameter, values in zip(PARAMETERS, policy.values[self._policy_rows].T, strict=True):
            rules[parameter] = values
        return rules


def spans(lengths: list[int]) -> tuple[Records, Records]:
    """Where runs of these lengths begin and end when laid end to end."""
    ends = np.cumsum(lengths, dtype=np.int64)
    return ends - lengths, ends
