import pytest
from msgspec.structs import replace

from lotwise.plant.model import Alternative, BomLine, ByProduct, Item, Plant, Step
from lotwise.plant.parts import part_numbers
from lotwise.plant.sites import at_site

APART = Plant(tuple(Item(code, source="make") for code in "ABC"))


def parts(plant):
    return list(part_numbers(plant).values())


def test_items_with_nothing_in_common_are_parts_of_their_own():
    assert parts(replace(APART, routings=(Step("A", 1, "B"), Step("C", 1, "saw")))) == [0, 1, 2]


@pytest.mark.parametrize(
    "link",
    [
        {"bom": (BomLine("C", "A", 1.0),)},
        {"by_products": (ByProduct("A", "C", 1.0),)},
        {"routings": (Step("A", 1, "saw"), Step("C", 1, "saw"))},
        {"routings": (Step("A", 1, "saw"), Step("C", 1, "mill")), "alternatives": (Alternative("C", 1, "saw"),)},
        {
            "items": (
                Item(at_site("A", "Works")),
                Item("B"),
                Item(at_site("A", "Depot"), source="transfer", from_site="Works"),
            )
        },
    ],
)
def test_each_kind_of_link_joins_two_items(link):
    assert parts(replace(APART, **link)) == [0, 1, 0]


def test_a_shared_component_joins_its_parents_unless_it_is_bulk():
    shared = replace(APART, bom=(BomLine("A", "B", 1.0), BomLine("C", "B", 1.0)))
    assert parts(shared) == [0, 0, 0]
    assert parts(replace(shared, items=(APART.items[0], Item("B", source="bulk"), APART.items[2]))) == [0, 1, 2]


def test_a_long_chain_is_one_part():
    codes = [str(number) for number in range(50)]
    lines = tuple(BomLine(codes[n], codes[n + 1], 1.0) for n in [*range(0, 49, 2), *range(1, 49, 2)])
    assert set(parts(Plant(tuple(Item(code, source="make") for code in codes), lines))) == {0}
