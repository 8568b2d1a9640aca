"""The options and requirements of a search. `--help` reads this module, so it must not import NumPy."""

from typing import Literal

from msgspec import Struct

from lotwise.simulation.options import USUAL_MAX_REPLICATIONS

Method = Literal["auto", "formula", "str", "err", "bsbr", "random", "grid", "grasp"]
Surrogate = Literal["auto", "omp", "pr", "lda", "mnb", "dtc", "dtr", "rfc", "rfr", "etc", "gtbr"]
ServiceKind = Literal["plant_service", "class_service", "item_service"]
FillRateKind = Literal["plant_fill_rate", "class_fill_rate", "item_fill_rate"]
CapKind = Literal["stock_value", "storage_space"]
GoalKind = Literal[ServiceKind, FillRateKind, CapKind]

# These are the (lower, upper) percentiles of Seiringer et al., Winter Simulation Conference 2022.
SBM_SETTINGS = {"s1": (0.05, 0.4), "s2": (0.1, 0.5), "s3": (0.02, 0.8), "s4": (0.02, 0.2)}

# These are the budgets from so many items on. They fall in steps, since a night with a new budget tunes all items.
_LARGE_BUDGETS = {2_000: 3000, 10_000: 1000}


class SearchOptions(Struct, frozen=True):
    """The settings of a search. `budget` counts replications, and a batch is judged on what was known before it."""

    method: Method = "auto"
    anneal: bool = True
    sbm: tuple[float, float] | None = SBM_SETTINGS["s1"]
    budget: int = 6000
    batch_size: int = 5
    fresh_replications: int = 20
    # For GRASP, a `surrogate` screens the neighbours of `screen` offspring, and `serial` simulates one run at a time.
    surrogate: Surrogate | None = None
    screen: int = 10
    serial: bool = False
    choose_lot_rules: bool = False  # only `auto` can
    most_fresh_replications: int = 0  # where lateness is rare, fresh replications are added up to this number
    # They are also added, up to `max_replications`, until the intervals are within this share.
    precision: float | None = None
    max_replications: int = USUAL_MAX_REPLICATIONS
    budget_suits_plant: bool = False  # nobody asked for the budget, so a large plant gets its `usual_budget`


def usual_budget(items: int) -> int:
    """Return `auto`'s budget for so many items. On a large plant, later replications bring next to nothing."""
    reached = (budget for least, budget in _LARGE_BUDGETS.items() if items >= least)
    return min(reached, default=SearchOptions().budget)


class Requirements(Struct, frozen=True):
    """What a planner asks of a recommendation. Shares are from 0 to 1.

    The keys of `service_floors` and `fill_rate_floors` are `item:CODE` or `class:NAME`, with `*` for each one. A bare
    name may be either. Those of `max_storage_space` are sites, and the empty one is the whole plant.
    """

    min_service: float | None = None
    service_floors: dict[str, float] = {}
    max_stock_value: float | None = None
    max_change: float | None = None
    rest_days: int = 0
    max_items: int | None = None
    min_fill_rate: float | None = None
    fill_rate_floors: dict[str, float] = {}
    max_storage_space: dict[str, float] = {}

    @property
    def has_goals(self) -> bool:
        """Return whether any requirement can only be checked by simulation."""
        of_the_plant = self.min_service, self.min_fill_rate, self.max_stock_value
        by_name = self.service_floors, self.fill_rate_floors, self.max_storage_space
        return any(each is not None for each in of_the_plant) or any(by_name)
