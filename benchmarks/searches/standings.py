"""Methods are compared by their medians over seeds. An interval covers the chance of both seeds and replications."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from benchmarks.searches.methods import RIVALS, TITLES
from benchmarks.searches.plants import CASES
from benchmarks.searches.results import Result, Run
from lotwise.plant.distributions import Floats

_RESAMPLES = 4000


class Estimate(NamedTuple):
    """A value with its 95 % bootstrap interval."""

    value: float
    low: float
    high: float

    @property
    def verdict(self) -> Literal["ahead", "level", "behind"]:
        """Return what the interval of a lead shows."""
        return "ahead" if self.low > 0 else "behind" if self.high < 0 else "level"


class Standing(NamedTuple):
    """`costs` has today's, and those of each method that has run on all seeds: seeds by fresh replications."""

    title: str
    items: int
    budget: int
    costs: dict[str, Floats]

    def median(self, method: str) -> float:
        return float(np.median(self.costs[method].mean(axis=1)))

    def cost(self, method: str) -> Estimate:
        return _estimate(self.median(method), self._resampled(method))

    def lead_over(self, other: str) -> Estimate:
        """Return the share of the other's cost that `auto` saves."""
        resampled = 1 - self._resampled("auto") / self._resampled(other)
        return _estimate(1 - self.median("auto") / self.median(other), resampled)

    @property
    def best_rival(self) -> str | None:
        return min(RIVALS, key=self.median) if self.costs.keys() >= set(RIVALS) else None

    def _resampled(self, method: str) -> Floats:
        """Return resampled medians. All methods share the resamples of the replications, but not of the seeds."""
        costs = self.costs[method]
        seeds, replications = costs.shape
        means = costs[:, np.random.default_rng(0).integers(replications, size=(_RESAMPLES, replications))].mean(axis=2)
        picks = np.random.default_rng(list(method.encode())).integers(seeds, size=(seeds, _RESAMPLES))
        medians: Floats = np.median(np.take_along_axis(means, picks, axis=0), axis=0)
        return medians


def standings(results: Mapping[Run, Result], seeds: Sequence[int], budget: int | None) -> list[Standing]:
    found = []
    for plant, case in CASES.items():
        if today := results.get(Run.today(plant)):
            costs = {"today": np.array([today.costs])}
            for method in TITLES:
                runs = [Run(plant, method, seed, budget or case.budget) for seed in seeds]
                if all(run in results for run in runs):
                    costs[method] = np.array([results[run].costs for run in runs])
            found.append(Standing(case.title, today.items, budget or case.budget, costs))
    return found


def _estimate(value: float, resampled: Floats) -> Estimate:
    return Estimate(value, *np.quantile(resampled, [0.025, 0.975]).tolist())
