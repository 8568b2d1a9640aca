"""Units that convert into each other for any item, by SAP's codes and by their English names."""

from collections.abc import Mapping

from lotwise.tabular.cells import Number, plain

_DIMENSIONS: tuple[dict[str, float], ...] = (
    {"st stk pc pcs pce ea each piece nos unit": 1, "dz dzn dozen": 12},
    {"mg milligram": 1e-6, "g gram": 1e-3, "kg kilogram": 1, "t to tonne": 1e3, "lb pound": 0.45359237},
    {
        "mm millimeter": 1e-3,
        "cm centimeter": 1e-2,
        "m meter": 1,
        "km kilometer": 1e3,
        "in inch": 0.0254,
        "ft foot": 0.3048,
    },
    {"ml millilitre": 1e-3, "l litre": 1, "hl": 100, "m3": 1e3},
    {"s sec sek second": 1 / 60, "min minute": 1, "h hr hur std hour": 60, "d day tag": 1440},
)
_UNITS = {
    name: (dimension, size)
    for dimension, sizes in enumerate(_DIMENSIONS)
    for names, size in sizes.items()
    for name in names.split()
}


class Percent(Number):
    """10 is 10 %, with or without the sign."""

    def readings(self, text: str) -> Mapping[str, float]:
        return super().readings(text.removesuffix("%"))


def ratio(unit: str, other: str) -> float | None:
    """How many of the other are in one `unit`."""
    one, two = _UNITS.get(plain(unit)), _UNITS.get(plain(other))
    return one[1] / two[1] if one and two and one[0] == two[0] else None
