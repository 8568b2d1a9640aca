"""Makes a policy one that a planner would type."""

import numpy as np

from lotwise.mrp.rules import FIXED, LOT_FOR_LOT, PERIOD
from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, Mask, Policy
from lotwise.search.auto.terrain import Terrain

_LEAD_TIMES = np.arange(3) == LEAD_TIME


def tidied(policy: Policy, home: Policy, terrain: Terrain, allowed_rules: Mask) -> Policy:
    """Return it with the smallest lots as lot for lot, and with new lead times that are true and have an effect."""
    if policy.rules is not None:
        is_smallest = np.isin(policy.rules, (FIXED, PERIOD)) & (policy.values <= terrain.bounds.step)[:, LOT_SIZE]
        exact = is_smallest & policy.differences(home)[:, LOT_SIZE] & allowed_rules[:, LOT_FOR_LOT]
        values = policy.values.copy()
        values[exact, LOT_SIZE] = 0.0
        policy = Policy(values, np.where(exact, LOT_FOR_LOT, policy.rules))
    moved = policy.differences(home)
    # A lead time that stays as it is today must still have room for a new lot's work.
    truthful = terrain.truthful(policy)
    too_short = moved[:, LOT_SIZE] & (truthful.values > policy.values)[:, LEAD_TIME]
    policy = policy.taking((moved[:, LEAD_TIME] | too_short)[:, None] & _LEAD_TIMES, truthful)
    return policy.taking(terrain.lead_times.are_idle(policy, home)[:, None] & _LEAD_TIMES, home)
