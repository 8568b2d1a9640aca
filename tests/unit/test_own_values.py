"""What an own value means where the run changes the lot rule, and where it meets a maximum or the ERP's field."""

import pytest

from lotwise.changes.own_values import OwnValues, unit_of
from lotwise.connectors.registry import load_erp
from lotwise.plant.model import Item
from lotwise.store.decisions import ChangeLine


def checking(item, erp=None):
    return OwnValues({item.code: item}, {}, erp, {item.code: erp.link_by_code(item)} if erp else {})


@pytest.mark.parametrize(
    ("today", "proposed", "rule", "unit"),
    [
        (("fixed", 30), ("period", 7), "period", "days"),
        (("period", 7), ("fixed", 30), "fixed", "kg"),
        (("fixed", 30), ("lot_for_lot", 0), "fixed", "kg"),
        (("period", 7), ("silver_meal", 0), "period", "days"),
        (("lot_for_lot", 0), ("wagner_whitin", 0), "fixed", "kg"),
    ],
)
def test_an_own_lot_size_goes_with_a_rule_that_has_a_size(today, proposed, rule, unit):
    item = Item("A", unit="kg", lot_rule=today[0], lot_size=today[1] or None)
    line = ChangeLine(1, "A", "lot_size", today[1], proposed[1], "proposed", today[0], proposed[0])
    own = checking(item).put_in(line, 14)
    assert (own.own_value, own.new_rule, unit_of(own, item), own.as_proposed) == (14, rule, unit, line)
    assert checking(item).put_in(own, proposed[1]) == line
    assert checking(item).is_todays(line, today[1]) == (rule == today[0] or not today[1])


@pytest.mark.parametrize(("value", "cause"), [(0, "above 0"), (2.5, "whole number of days"), (4000, "3,650")])
def test_a_period_is_whole_days(value, cause):
    line = ChangeLine(1, "A", "lot_size", 7, 14, "proposed")
    with pytest.raises(ValueError, match=cause):
        checking(Item("A", unit="kg", lot_rule="period", lot_size=7)).put_in(line, value)


def test_todays_number_in_another_unit_is_ambiguous():
    line = ChangeLine(1, "A", "lot_size", 60, 340, "proposed", "period", "fixed")
    with pytest.raises(ValueError, match="it would be pcs, and today's is in another unit"):
        checking(Item("A", lot_rule="period", lot_size=60)).put_in(line, 60)


def test_an_own_reorder_point_must_stay_below_the_maximum_that_goes_out():
    values = checking(Item("A", planning="reorder_point", reorder_point=50, lot_rule="up_to", max_stock=200))
    point = values.put_in(ChangeLine(1, "A", "reorder_point", 50, 20, "proposed"), 90)
    assert values.crossing(point, {point.cell: point}) is None
    lower = ChangeLine(1, "A", "max_stock", 200, 80, "approved")
    assert (
        values.crossing(point, {point.cell: point, lower.cell: lower})
        == "a max_stock of 80 would be too low for a reorder_point of 90"
    )


def test_an_own_value_must_fit_the_erps_field():
    values = checking(Item("A", lead_time=5), load_erp("sap"))
    line = ChangeLine(1, "A", "lead_time", 5, 7, "proposed")
    assert values.put_in(line, 999).own_value == 999
    with pytest.raises(ValueError, match="can't be written to SAP"):
        values.put_in(line, 1000)
