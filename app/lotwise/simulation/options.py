"""The options of a simulation run."""

from datetime import date
from typing import Literal

from msgspec import Struct

from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.plant.uncertainty import UncertaintyOption

EngineName = Literal["compiled", "simpy"]
Warmup = int | Literal["auto"]

MAX_DAYS = 36_500
MAX_REPLICATIONS = 100_000
MAX_STORED_SEED = 2**63 - 1  # It is stored as a bigint.
USUAL_MAX_REPLICATIONS = 10_000  # A run to a precision stops here by default.


class RunOptions(Struct, frozen=True):
    """The length, seed and engine of a run.

    `days` includes the warm-up. What the user left open `grows` to suit the plant (see `run_length`), and an
    `auto_warmup` is yet to be found by a pilot run.

    With `by_item`, each outcome also holds every item's results. A run with `extra_weeks` simulates release plans, and
    those weeks end its `days`. `uncertainty` is as it was asked for, and the run's plant holds what came of that.
    """

    days: int = 465
    warmup: int = 100
    replications: int = 20
    seed: int = 1
    engine: EngineName = "compiled"
    grows: Literal["warmup", "both"] | None = None
    as_of: date | None = None
    by_item: bool = False
    auto_warmup: bool = False
    extra_weeks: int | None = None
    uncertainty: UncertaintyOption = "off"

    def __post_init__(self) -> None:
        if self.days > MAX_DAYS:
            raise LotwiseError(f"{option('days')} is {self.days:,}, and the limit is {MAX_DAYS:,}.")
        if self.replications > MAX_REPLICATIONS:
            raise LotwiseError(
                f"{option('replications')} is {self.replications:,}, and the limit is {MAX_REPLICATIONS:,}."
            )
        if self.warmup >= self.days:
            raise LotwiseError(
                f"{option('days', self.days)} leaves nothing to measure after the warm-up of {self.warmup} days. "
                f"Raise {option('days')} or lower {option('warmup')}."
            )


def run_options(
    days: int | None, warmup: Warmup | None, replications: int, seed: int, engine: EngineName, as_of: date | None = None
) -> RunOptions:
    """Return the options for what the user gave, with defaults for the rest."""
    usual = RunOptions()
    grows: Literal["warmup", "both"] = "warmup" if days else "both"
    if warmup == "auto":
        if as_of:
            raise LotwiseError(
                f"{option('warmup', 'auto')} seeks the steady state, and {option('as_of')} a plant's next days. "
                "Leave one out."
            )
        return RunOptions(days or usual.days, 0, replications, seed, engine, grows, auto_warmup=True)
    if as_of:  # The first days are the point of such a run.
        return RunOptions(days or 365, warmup or 0, replications, seed, engine, as_of=as_of)
    if warmup is not None:
        return RunOptions(days or usual.days, warmup, replications, seed, engine)
    return RunOptions(days or usual.days, usual.warmup, replications, seed, engine, grows)
