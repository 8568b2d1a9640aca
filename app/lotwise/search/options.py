from typing import Literal

from msgspec import Struct

from lotwise.simulation.options import USUAL_MAX_REPLICATIONS

Method = Literal["auto", "formula", "str", "err", "bsbr", "random", "grid", "grasp"]
Surrogate = Literal["auto", "omp", "pr", "lda", "mnb", "dtc", "dtr", "rfc", "rfr", "etc", "gtbr"]

# The (lower, upper) percentiles of Seiringer et al., Winter Simulation Conference 2022.
SBM_SETTINGS = {"s1": (0.05, 0.4), "s2": (0.1, 0.5), "s3": (0.02, 0.8), "s4": (0.02, 0.2)}


class SearchOptions(Struct, frozen=True):
    """`budget` counts replications. A batch is drawn, and judged, on what was known before it."""

    method: Method = "auto"
    anneal: bool = True
    sbm: tuple[float, float] | None = SBM_SETTINGS["s1"]
    budget: int = 6000
    batch_size: int = 5
    fresh_replications: int = 20
    # GRASP's: a `surrogate` looks at the neighbours of `screen` offspring, and `serial` simulates one run at a time.
    surrogate: Surrogate | None = None
    screen: int = 10
    serial: bool = False
    choose_lot_rules: bool = False  # auto's
    most_fresh_replications: int = 0  # up to which there are more, where lateness is rare
    # There are also more, up to `max_replications`, until the intervals are within this share.
    precision: float | None = None
    max_replications: int = USUAL_MAX_REPLICATIONS


class Requirements(Struct, frozen=True):
    """What a planner asks of a recommendation. Shares are from 0 to 1.

    `service_floors` is by `item:CODE` or `class:NAME`, with `*` for each. A name alone is either.
    """

    min_service: float | None = None
    service_floors: dict[str, float] = {}
    max_stock_value: float | None = None
    max_change: float | None = None
    rest_days: int = 0
    max_items: int | None = None

    @property
    def has_goals(self) -> bool:
        """Those that only a simulation can check."""
        return self.min_service is not None or bool(self.service_floors) or self.max_stock_value is not None
