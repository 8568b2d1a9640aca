"""Today's lots: so many days of usage, more for slow movers, and with no regard to costs."""

from statistics import median

from msgspec.structs import replace

from lotwise.plant.generation.dice import Dice, rounded, whole
from lotwise.plant.generation.shapes import Traits
from lotwise.plant.model import Item, Plant
from lotwise.plant.structure import daily_usage

_PERIODS = (5, 7, 10, 14, 21, 28, 42, 56)
_PACKS = (2, 5, 10, 12, 20, 25, 50, 100, 250, 500, 1000)


def with_lots(plant: Plant, traits: Traits, dice: Dice) -> Plant:
    usage = daily_usage(plant)
    typical = median(usage.values())
    items = []
    for item in plant.items:
        days = dice.around(traits.lot_days * (typical / usage[item.code]) ** 0.15, 0.45)
        days *= 1.5 if item.source == "buy" and plant.bom else 1
        items.append(_with_lot(item, days, days * usage[item.code], traits, dice))
    return replace(plant, items=tuple(items))


def _with_lot(item: Item, days: float, quantity: float, traits: Traits, dice: Dice) -> Item:
    if item.source == "buy" and dice.chance(traits.packed_share):
        pack = float(_nearest(_PACKS, quantity / dice.uniform(4, 12)))
        item = replace(item, lot_multiple=pack, min_lot=pack * dice.choice((1, 2, 3)))
    rule = dice.random()
    if rule < traits.lot_for_lot_share:
        return item
    if rule < traits.lot_for_lot_share + traits.period_share:
        # A period covers known needs alone. Without a minimum, each new one would take a setup.
        least = whole(quantity * 0.7) if item.source == "make" else item.min_lot
        return replace(item, lot_rule="period", lot_size=float(_nearest(_PERIODS, days)), min_lot=least)
    if pack := item.lot_multiple or 0.0:
        return replace(item, lot_rule="fixed", lot_size=max(item.min_lot or pack, pack * round(quantity / pack)))
    return replace(item, lot_rule="fixed", lot_size=whole(quantity) if item.counted else rounded(quantity))


def _nearest(choices: tuple[int, ...], wanted: float) -> int:
    return min(choices, key=lambda choice: max(choice / wanted, wanted / choice))
