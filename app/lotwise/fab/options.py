"""The options of a search for a release plan."""

from typing import Literal

from msgspec import Struct

ReleaseMethod = Literal["auto", "rvns-s", "rvns-m", "acf", "demand"]
Objective = Literal["cost", "profit"]

PAPERS_EXTRA_WEEKS = 3
MAX_EXTRA_WEEKS = 52


class ReleaseOptions(Struct, frozen=True):
    """How a plan is sought. `budget` counts the search's replications, and `auto` tries `batch_size` moves at once."""

    method: ReleaseMethod = "auto"
    objective: Objective = "cost"
    budget: int = 6000
    batch_size: int = 8
    fresh_replications: int = 20
