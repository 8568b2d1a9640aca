"""An export's history is added to the stored one."""

from datetime import date, timedelta

from hypothesis import given
from hypothesis import strategies as st

from lotwise.masterdata.history import Coverage, merge_history, merge_receipts
from lotwise.plant.entities import RECEIPTS, SALES
from lotwise.plant.model import Receipt, Sale


def day(number):
    return date(2026, 1, 1) + timedelta(number)


def sale(number, item="A", quantity=5, shipped=None):
    return Sale(item, day(number), quantity, day(number + 10), shipped and day(shipped))


YEAR = [sale(number, item) for number in range(0, 360, 3) for item in "AB"]


def merged(stored, exported, entity=SALES, **options):
    result = merge_history(entity, stored, exported, **options)
    assert result.losses == ()
    return sorted(result.lines, key=repr)


def in_order(lines):
    return sorted(lines, key=repr)


@given(
    st.lists(st.tuples(st.integers(0, 99), st.sampled_from("AB"), st.integers(1, 2)), min_size=30, max_size=150),
    st.integers(1, 10),
    st.integers(0, 30),
)
def test_windows_that_overlap_add_up_to_the_whole_history(lines, step, overlap):
    whole, stored = [sale(*line) for line in lines], []
    for today in range(0, 100 + step, step):
        window = [line for line in whole if day(today - step - overlap) < line.order_date <= day(today)]
        stored = merged(stored, window)
    assert stored == in_order(whole)


def test_a_line_that_has_changed_replaces_its_old_form():
    recent = [sale(354, quantity=7), sale(354, "B", shipped=359), *YEAR[-2:], sale(360)]
    assert merged(YEAR, recent) == in_order([*YEAR[:-4], *recent])


def test_a_line_amid_the_exports_days_that_it_lacks_was_cancelled():
    assert merged(YEAR, [*YEAR[-20:-9], *YEAR[-8:]]) == in_order([*YEAR[:-9], *YEAR[-8:]])


def test_old_open_orders_do_not_make_the_days_since_count_as_exported():
    for old in (YEAR[100], YEAR[-7]):
        assert merged(YEAR, [old, *YEAR[-4:]], open_orders={(old.item, old.due_date)}) == in_order(YEAR)
    assert merged(YEAR, [*YEAR[100::2], *YEAR[-4:][1::2]]) == in_order(YEAR)


def test_an_export_that_ends_long_before_the_stored_history_is_a_loss():
    assert merged(YEAR, YEAR[:-4]) == in_order(YEAR)
    result = merge_history(SALES, YEAR, YEAR[:-40])
    assert result.lines == YEAR[:-40]
    assert result.losses == (
        "sales: the export ends on 2026-10-25, and the stored history on 2026-12-24. The 40 later lines would go.",
    )


def test_a_whole_history_that_lacks_much_or_most_of_one_item_is_a_loss():
    few_of_c = [sale(number, "C") for number in range(10, 350, 40)]
    for stored, exported in ((YEAR, YEAR[:80] + YEAR[140:]), (YEAR + few_of_c, YEAR + few_of_c[:2])):
        assert "would go" in merge_history(SALES, stored, exported).losses[0]


def test_a_mistyped_year_is_not_the_end_of_the_history():
    assert merged([*YEAR, sale(30_000), sale(30_001)], YEAR) == in_order(YEAR)


def test_days_that_nobody_exported_are_named():
    assert merge_history(SALES, YEAR, [sale(365)]).gap is None
    assert "ends on 2026-12-24, and the export only begins on 2027-03-27" in merge_history(SALES, YEAR, [sale(450)]).gap


def test_a_further_delivery_is_added_and_a_moved_one_is_not():
    stored = [Receipt("A", day(number), day(number + 20), 5) for number in range(0, 90, 10)]
    further = Receipt("A", day(80), day(105), 5)
    assert merged(stored, [further], RECEIPTS) == in_order([*stored, further])
    earlier = [line._replace(receipt_date=line.receipt_date - timedelta(2)) for line in stored]
    assert merged(stored, earlier, RECEIPTS) == in_order(earlier)


def test_the_first_export_with_production_orders_loses_no_purchase_and_is_not_refused():
    bought = [Receipt("B", day(number), day(number + 9), 5) for number in range(10, 300, 5)]
    once_bought = [Receipt("A", day(number), day(number + 30), 7) for number in range(20, 200, 10)]
    made = [Receipt("A", day(number), day(number + 3), 5) for number in range(0, 320, 4)]
    result = merge_receipts(bought + once_bought, bought[-5:] + made, {"A"}, Coverage())
    assert (result.losses, in_order(result.lines)) == ((), in_order(bought + made))
    assert "would go" in merge_receipts(bought, bought[:20] + made, {"A"}, Coverage()).losses[0]


def test_an_order_without_a_date_of_its_own_is_known_by_its_due_date():
    closed = [Sale("A", day(number), 5) for number in range(0, 100, 5)]
    stored, exported = [*closed, Sale("A", day(100), 9, day(130))], [Sale("A", day(120), 9, day(130))]
    assert merged(stored, exported, coverage=Coverage(has_order_dates=False)) == in_order([*closed, *exported])
