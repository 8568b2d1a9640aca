"""Optuna's samplers search the same space as ours do."""

import warnings
from collections.abc import Sequence

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.samplers import BaseSampler, CmaEsSampler, TPESampler

from lotwise.plant.distributions import Floats
from lotwise.plant.model import PARAMETERS
from lotwise.plant.policy import Policy
from lotwise.search.space import Space

_MAX_AXES_OF_A_FULL_COVARIANCE = 50
_CMA_REACH = 20.0


class Scale:
    """Today's point is 0, and a starting range is 1 wide. Lot sizes are on a logarithmic scale."""

    def __init__(self, space: Space) -> None:
        here = space.policy(space.start).values
        beside = space.policy(space.start + 1).values
        tuned = here != beside
        self._space = space
        self._is_lot = np.nonzero(tuned)[1] == PARAMETERS.index("lot_size")
        self._lots_in_steps = (here[tuned] / (beside - here)[tuned])[self._is_lot]
        self._width = self._warped(np.maximum(space.high, space.low + 1)) - self._warped(space.low)

    def position(self, point: Floats) -> Floats:
        return self._warped(point) / self._width

    def policy(self, position: Floats) -> Policy:
        space = self._space
        steps = position * self._width
        steps[self._is_lot] = np.expm1(steps[self._is_lot]) * self._lots_in_steps
        return space.policy(np.clip(np.rint(space.start + steps), space.min, space.max))

    def _warped(self, point: Floats) -> Floats:
        steps: Floats = point - self._space.start
        steps[self._is_lot] = np.log1p(steps[self._is_lot] / self._lots_in_steps)
        return steps


class OptunaSearch:
    """Its first trial is today's point. Ask for one policy at a time, so that each learns from all before it."""

    def __init__(self, scale: Scale, sampler: BaseSampler, low: Floats, high: Floats) -> None:
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._scale = scale
        self._study = optuna.create_study(sampler=sampler)
        self._axes: dict[str, BaseDistribution] = {
            f"{axis:06}": FloatDistribution(*ends) for axis, ends in enumerate(zip(low, high, strict=True))
        }
        self._study.enqueue_trial(dict.fromkeys(self._axes, 0.0))
        self._asked: list[optuna.Trial] = []

    def ask(self, count: int) -> list[Policy]:
        self._asked = [self._study.ask(self._axes) for _ in range(count)]
        drawn = (trial.params for trial in self._asked)
        return [self._scale.policy(np.array([params[axis] for axis in self._axes])) for params in drawn]

    def tell(self, costs: Sequence[float]) -> None:
        for trial, cost in zip(self._asked, costs, strict=True):
            self._study.tell(trial, cost)


def tpe(space: Space, seed: int, margin: float) -> OptunaSearch:
    """Return TPE. Within the limits, it may pass each end of a starting range by `margin` times the range's width."""
    scale = Scale(space)
    low = np.maximum(scale.position(space.low) - margin, scale.position(space.min))
    high = np.minimum(scale.position(space.high) + margin, scale.position(space.max))
    return OptunaSearch(scale, TPESampler(seed=seed, multivariate=True), low, high)


def cma_es(space: Space, seed: int, sigma: float) -> OptunaSearch:
    """Return CMA-ES with far bounds, since it would draw again and again at a near one. `Scale` keeps the limits."""
    reach = np.full(len(space.start), _CMA_REACH)
    separable = len(reach) > _MAX_AXES_OF_A_FULL_COVARIANCE
    with warnings.catch_warnings(action="ignore"):  # that `sigma0` will go, and that the separable kind is new
        sampler = CmaEsSampler(seed=seed, sigma0=sigma / (2 * _CMA_REACH), use_separable_cma=separable)
    return OptunaSearch(Scale(space), sampler, -reach, reach)
