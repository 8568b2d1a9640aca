"""A plant falls into parts that share no machine and no component, so that nothing in one can change another."""

from collections.abc import Collection

from msgspec.structs import replace

from lotwise.plant.entities import PLANT_ENTITIES
from lotwise.plant.model import Plant
from lotwise.plant.structure import all_lines, alternative_steps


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


def parts_with(plant: Plant, codes: Collection[str]) -> Plant:
    """Return the plant cut down to the parts that hold these items. They fare there as they do in the whole."""
    numbers = part_numbers(plant)
    wanted = {numbers[code] for code in codes}
    items = {item.code for item in plant.items if numbers[item.code] in wanted or item.source == "bulk"}
    centers = {step.work_center for step in (*plant.routings, *alternative_steps(plant)) if step.item in items}
    kept = {"items": items, "work_centers": centers}
    tables = {}
    for entity in (each for each in PLANT_ENTITIES if each.code_columns):
        fields = enumerate(entity.fields.values())
        wanted_at = [(place, kept[field.refers_to]) for place, field in fields if field.refers_to]
        rows = zip(getattr(plant, entity.name), entity.rows_of(plant), strict=True)
        tables[entity.name] = tuple(record for record, row in rows if all(row[at] in among for at, among in wanted_at))
    erp_limits = tuple(limit for limit in plant.erp_limits if limit.item in items)
    return replace(plant, erp_limits=erp_limits, **tables)
