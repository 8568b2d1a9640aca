"""The commands `import`, `simulate`, `tune` and `release` as functions. They are used through the package `lotwise`."""

from lotwise.usecases.plants import Plant, load_plant
from lotwise.usecases.policies import PolicyLike
from lotwise.usecases.releasing import plan_releases
from lotwise.usecases.results import ReleaseResult, SimulateResult, TuneResult
from lotwise.usecases.simulating import simulate
from lotwise.usecases.tuning import tune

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
