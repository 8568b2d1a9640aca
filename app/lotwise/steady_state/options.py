"""Declares and checks the options of a long run."""

from typing import Literal

from msgspec import Struct

from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.simulation.options import MAX_STORED_SEED

RuleName = Literal["careful", "paper"]
Measure = Literal["cycle_time", "utilisation", "cost"]

MAX_DAYS = 1_000_000_000


class AnalysisOptions(Struct, frozen=True):
    """What a long run must find out, and how long it may take. What is None is chosen to suit the plant.

    `measures` are those that must be precise. Cycle time is through the factory, or else `at` a work centre. The run is
    planned for `days`, and extends itself up to `max_days`.
    """

    precision: float = 0.05
    confidence: float = 0.95
    rule: RuleName = "careful"
    measures: tuple[Measure, ...] = ("cycle_time",)
    at: str | None = None
    days: int = 3650
    max_days: int | None = None
    warmup: int | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        if self.seed > MAX_STORED_SEED:
            raise LotwiseError(f"{option('seed')} is {self.seed:,}, and the limit is {MAX_STORED_SEED:,}.")
        if self.max_days and self.days > self.max_days:
            limit = option("max_days", self.max_days)
            raise LotwiseError(f"{option('days', self.days)} is past the hard limit, {limit}.")
