"""The commands `import`, `simulate`, `tune` and `release` as functions. They are used through the package `lotwise`."""

from lotwise.api.plants import Plant, load_plant
from lotwise.api.policies import PolicyLike
from lotwise.api.releasing import plan_releases
from lotwise.api.results import ReleaseResult, SimulateResult, TuneResult
from lotwise.api.simulating import simulate
from lotwise.api.tuning import tune

__all__ = [
    "Plant",
    "PolicyLike",
    "ReleaseResult",
    "SimulateResult",
    "TuneResult",
    "load_plant",
    "plan_releases",
    "simulate",
    "tune",
]
