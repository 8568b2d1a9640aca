"""What deliveries say of an order line."""

from collections.abc import Iterable
from datetime import date

Shipment = tuple[date | None, float]


def shipped_by(shipments: Iterable[Shipment], total: float) -> tuple[date | None, float]:
    """The day on which they reached the total, or else what they fall short of it."""
    for day, quantity in sorted(shipments, key=lambda shipment: shipment[0] or date.min):
        if (total := round(total - quantity, 6)) <= 0:
            return day, 0.0
    return None, total
