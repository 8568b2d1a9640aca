"""Lotwise tunes MRP parameters by simulating the plant. Begin with `load_plant`, then `simulate` or `tune`."""

from lotwise.errors import LotwiseError

__all__ = [
    "LotwiseError",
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

# Every command imports this package, so the API and its libraries load only when a name is first used.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from lotwise.usecases import (
        Plant,
        PolicyLike,
        ReleaseResult,
        SimulateResult,
        TuneResult,
        load_plant,
        plan_releases,
        simulate,
        tune,
    )
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'lotwise' has no attribute {name!r}")
        from lotwise import usecases

        return getattr(usecases, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
