from datetime import date, timedelta

import pytest

from lotwise.mrp.orders import orders_as_of
from lotwise.plant.model import BomLine, Item, OpenOrder, Plant

TODAY = date(2027, 1, 4)


def plan(items, needs, bom=()):
    """Needs and results count days from today."""
    open_orders = tuple(OpenOrder(items[0].code, "customer", amount, TODAY + timedelta(day)) for day, amount in needs)
    orders = orders_as_of(Plant(tuple(items), bom=tuple(bom), open_orders=open_orders), TODAY)
    return [(order.item, order.quantity, (order.start - TODAY).days, (order.due - TODAY).days) for order in orders]


def test_a_fixed_lot_is_the_smallest_multiple_that_covers_and_its_rest_serves_later_needs():
    item = Item("X", lot_rule="fixed", lot_size=12, lead_time=1)
    assert plan([item], [(5, 20), (6, 4), (7, 1)]) == [("X", 24, 4, 5), ("X", 12, 6, 7)]


def test_what_starts_today_is_one_order_due_at_the_first_need():
    assert plan([Item("X", lead_time=5)], [(2, 3), (4, 4), (6, 5)]) == [("X", 7, 0, 2), ("X", 5, 1, 6)]


def test_the_overdue_goes_into_today_and_the_horizon_ends_the_plan():
    assert plan([Item("X")], [(-9, 1), (69, 2), (70, 3)]) == [("X", 1, 0, 0), ("X", 2, 69, 69)]


@pytest.mark.parametrize(("on_hand", "needs", "expected"), [(0.3, [0.1, 0.2], []), (0, [2.1], [("X", 2.1, 1, 1)])])
def test_rounding_error_orders_nothing(on_hand, needs, expected):
    item = Item("X", unit="kg", on_hand=on_hand, lot_rule="fixed", lot_size=0.3)
    assert plan([item], [(1, need) for need in needs]) == expected


def test_explosion_uses_base_quantities_rounds_counted_items_up_and_skips_bulk():
    items = [Item("P", source="make"), Item("BOX"), Item("OIL", unit="l"), Item("AIR", source="bulk")]
    bom = [BomLine("P", "BOX", 1, 4), BomLine("P", "OIL", 1, 4), BomLine("P", "AIR", 1)]
    assert plan(items, [(3, 10)], bom) == [("P", 10, 3, 3), ("BOX", 3, 3, 3), ("OIL", 2.5, 3, 3)]


def test_a_bought_item_needs_no_components():
    assert plan([Item("P"), Item("C")], [(3, 1)], [BomLine("P", "C", 1)]) == [("P", 1, 3, 3)]
