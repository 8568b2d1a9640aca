"""How far the real plant may be from its master data (docs/uncertainty.md)."""

from msgspec import Struct


class Uncertainty(Struct, frozen=True):
    share: float
