"""Declares and checks the options of a back-test."""

from datetime import date

from msgspec import Struct

from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.simulation.options import MAX_STORED_SEED, EngineName

_MAX_REPLICATIONS = 1000


class BacktestOptions(Struct, frozen=True):
    """How a history is replayed. Without the two days, its last year is measured."""

    replications: int = 20
    seed: int = 1
    engine: EngineName = "compiled"
    first_day: date | None = None
    last_day: date | None = None

    def __post_init__(self) -> None:
        if not 2 <= self.replications <= _MAX_REPLICATIONS:
            raise LotwiseError(f"A back-test takes from 2 to {_MAX_REPLICATIONS:,} replications.")
        if not 0 <= self.seed <= MAX_STORED_SEED:
            raise LotwiseError(f"{option('seed')} must lie between 0 and {MAX_STORED_SEED}.")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            first = option("first_day", str(self.first_day))
            raise LotwiseError(f"{first} is after {option('last_day', str(self.last_day))}.")
