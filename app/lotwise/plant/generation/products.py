"""Product families, their items and their BOM."""

from collections.abc import Iterator
from itertools import count, pairwise

from lotwise.plant.generation.dice import Dice, lognormal, rounded
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.model import BomLine, Item, Plant

Family = list[list[str]]  # the items on each level: the first is sold, and the last bought

_SCRAPPING_SHARE = 0.15
_BOUGHT_IN_SHARE = 0.25  # of the lines after an item's first, those that pass over the levels between
_COMMON_SHARE = 0.1  # and those that take a part which all families use


def draw_families(items: int, traits: Traits, dice: Dice) -> list[Family]:
    weights = [dice.around(1, 0.3) for _ in range(max(1, round(items / traits.family_size)))]
    numbers, families = count(1), []
    for size in _apportioned(items, weights):
        sizes = _apportioned(size, list(dice.choice(traits.levels)[-size:]))
        prefixes = ["FG", *["SA"] * (len(sizes) - 2), "RM"] if len(sizes) > 1 else ["TG"]
        levels = zip(prefixes, sizes, strict=True)
        families.append([[f"{prefix}{next(numbers):05}" for _ in range(each)] for prefix, each in levels])
    return families


def bare_plant(families: list[Family], traits: Traits, dice: Dice) -> Plant:
    items = [item for number, family in enumerate(families, 1) for item in _items(number, family, traits, dice)]
    common = [family[-1][0] for family in families[::4]]
    bom = [
        BomLine(parent, component, _quantity(traits, dice, is_bought=component.startswith("RM")))
        for family in families
        for parent, component in _links(family, common, traits, dice)
    ]
    return Plant(tuple(items), tuple(bom))


def _apportioned(total: int, weights: list[float]) -> list[int]:
    """One at least for each weight."""
    shares, left, weight_left = [], total - len(weights), sum(weights)
    for weight in weights:
        shares.append(round(left * weight / weight_left))
        left, weight_left = left - shares[-1], weight_left - weight
    return [1 + share for share in shares]


def _items(number: int, family: Family, traits: Traits, dice: Dice) -> Iterator[Item]:
    for level, codes in enumerate(family[:-1]):
        words = f"{'Intermediate' if level else 'Product'} of family {number}"
        for code in codes:
            scrap = dice.choice((0.01, 0.02, 0.03, 0.05)) if dice.chance(_SCRAPPING_SHARE) else 0.0
            yield Item(code, words, "make", traits.unit, scrap=scrap)
    for code in family[-1]:
        supply_time = lognormal(dice.around(traits.supply_days, 0.45), dice.uniform(0.1, 0.4))
        yield Item(code, f"Purchase of family {number}", "buy", traits.unit, supply_time=supply_time)


def _links(family: Family, common: list[str], traits: Traits, dice: Dice) -> Iterator[tuple[str, str]]:
    for parents, below in pairwise(family):
        # Every item has a parent and a component on the next level. A few components are in many parents.
        popularity = [1 / rank for rank in range(1, len(below) + 1)]
        for place, parent in enumerate(parents):
            chosen = below[place :: len(parents)] or dice.choices(below, popularity)
            for _ in range(dice.randint(*traits.components) - len(chosen)):
                if dice.chance(_COMMON_SHARE):
                    chosen.append(dice.choice(common))
                elif dice.chance(_BOUGHT_IN_SHARE):
                    chosen.append(dice.choice(family[-1]))
                else:
                    chosen += dice.choices(below, popularity)
            yield from ((parent, component) for component in dict.fromkeys(chosen))


def _quantity(traits: Traits, dice: Dice, *, is_bought: bool) -> float:
    if traits.unit == "kg":
        return rounded(dice.uniform(0.7, 1.1))
    return float(dice.choice((1, 1, 1, 2, 2, 4, 6) if is_bought else (1, 1, 1, 1, 2)))
