"""A plant falls into parts that share no machine and no component, so that nothing in one can change another."""

from lotwise.plant.model import Plant
from lotwise.plant.structure import all_lines


def part_numbers(plant: Plant) -> dict[str, int]:
    """Return the part of each item. Parts are numbered from 0, in the order of their first items.

    A bulk item is always at hand, so it joins nothing.
    """
    leaders: dict[object, object] = {item.code: item.code for item in plant.items}

    def leader_of(member: object) -> object:
        while (leader := leaders.setdefault(member, member)) != member:
            leaders[member] = member = leaders[leader]
        return member

    bulk = {item.code for item in plant.items if item.source == "bulk"}
    links: list[tuple[str, object]] = [(line.parent, line.component) for line in all_lines(plant)]
    links += ((each.item, each.by_product) for each in plant.by_products)
    links += ((step.item, ("work centre", step.work_center)) for step in plant.routings)
    links += ((step.item, ("work centre", step.work_center)) for step in plant.alternatives)
    for one, other in links:
        if one not in bulk and other not in bulk:
            leaders[leader_of(one)] = leader_of(other)
    numbers: dict[object, int] = {}
    return {item.code: numbers.setdefault(leader_of(item.code), len(numbers)) for item in plant.items}
