"""Declares how far the real plant may be from its master data (docs/background/uncertainty.md)."""

from typing import Literal

from msgspec import Struct

# A number is one share for all values, whatever the history says.
UncertaintyOption = Literal["auto", "off"] | float

DEFAULT_SHARE = 0.1
MAX_SHARE = 0.5


class DemandUncertainty(Struct, frozen=True, array_like=True):
    """What an item's sales leave open. The expected demand is `level` times the fitted one.

    The cvs are of the estimates of its rate of orders, and of their mean size.
    """

    item: str
    level: float
    rate_cv: float
    size_cv: float


class SupplyUncertainty(Struct, frozen=True, array_like=True):
    """The standard error of the mean time that an item's receipts show, as a share of that mean."""

    item: str
    cv: float


class Uncertainty(Struct, frozen=True):
    """How far a plant's values may be off: stated ones by about `share`, and fitted ones by their own errors.

    The drifts are the cvs by which fitted levels move: each item's own, and all together. Sales count half after
    `half_life` days. Without one, all count alike.
    """

    share: float = DEFAULT_SHARE
    demand: tuple[DemandUncertainty, ...] = ()
    supply: tuple[SupplyUncertainty, ...] = ()
    item_drift: float = 0.0
    plant_drift: float = 0.0
    half_life: int | None = None

    @property
    def is_from_history(self) -> bool:
        return bool(self.demand or self.supply)
