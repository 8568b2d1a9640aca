"""The groups of items that a service floor can name."""

from lotwise.plant.model import Plant

_SHARES_OF_SALES = {"A": 0.8, "B": 0.95}


def item_classes(plant: Plant) -> dict[str, str]:
    """As stated. In a plant that states none, the sold items' ABC classes by the value of their sales."""
    if stated := {item.code: item.item_class for item in plant.items if item.item_class}:
        return stated
    value = {item.code: plant.unit_value(item) for item in plant.planned_items}
    sales = {each.item: each.daily_demand * value[each.item] for each in plant.demand if each.item in value}
    classes, before, total = {}, 0.0, sum(sales.values())
    for code in sorted(sales, key=lambda code: -sales[code]):
        classes[code] = next((name for name, share in _SHARES_OF_SALES.items() if before < share * total), "C")
        before += sales[code]
    return classes
