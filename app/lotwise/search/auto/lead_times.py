"""Keeps planned lead times true to the time that orders take."""

import numpy as np

from lotwise.plant.distributions import Floats, quantile_of
from lotwise.plant.policy import LEAD_TIME, Mask, Policy
from lotwise.search.formula import Textbook
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.search.tunable import Bounds

_SLOWEST_SHARE = 0.98
# About that percentile, in means: of a lot's own work, and of its waiting, whose tail is exponential.
_SLOW_WORK = 1.5
_SLOW_WAITING = 3.0
_ROUNDING = 1e-6


class LeadTimes:
    """From the supplier's median, or a lot's own work, up to about the 98th percentile."""

    def __init__(self, anatomy: PlantStatistics, book: Textbook) -> None:
        self._anatomy = anatomy
        supplied = [[quantile_of(each, share) for each in anatomy.supplies] for share in (0.5, _SLOWEST_SHARE)]
        self._supplied = np.where(anatomy.shop.routed, 0.0, supplied)
        self._waiting = anatomy.shop.wait_days(anatomy.orders(book.lots)) / anatomy.stretch

    def observe(self, policy: Policy, flow_days: Floats) -> None:
        """Take the waiting that was simulated in place of the formula's, which overstates it for evenly spaced lots."""
        waiting = np.maximum(flow_days / self._anatomy.stretch - self._work(policy), 0.0)
        self._waiting = np.where(self._anatomy.shop.routed & np.isfinite(waiting), waiting, self._waiting)

    def ends(self, policy: Policy, bounds: Bounds) -> tuple[Floats, Floats]:
        """Return the shortest and the longest under the policy's lots. A planner's limit takes the place of ours."""
        median, slowest = self._supplied
        work = self._work(policy)
        low = np.ceil(median - _ROUNDING) + np.rint(work)
        high = np.maximum(low, np.ceil(slowest + _SLOW_WORK * work + _SLOW_WAITING * self._waiting - _ROUNDING))
        low = np.where(bounds.has_stated_min[:, LEAD_TIME], 0.0, low)
        high = np.where(bounds.has_stated_max[:, LEAD_TIME], np.inf, high)
        return low, high

    def are_idle(self, policy: Policy, home: Policy) -> Mask:
        """Return which changes alter no order: each need comes so late that its order starts at once either way."""
        shorter = np.minimum(policy.values, home.values)[:, LEAD_TIME]
        return self._anatomy.longest_notice(shorter) <= shorter

    def _work(self, policy: Policy) -> Floats:
        anatomy = self._anatomy
        if not anatomy.shop.routed.any():
            return np.zeros(len(policy.values))
        return anatomy.shop.work_days(anatomy.orders(anatomy.lots(policy))) / anatomy.stretch
