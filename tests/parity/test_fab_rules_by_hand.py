"""Each rule of docs/background/model.md#fabs on a few lots, with the minutes at which they end worked out by hand."""

import math
from datetime import date

import numpy as np
import pytest

from lotwise.plant.distributions import Constant
from lotwise.plant.model import Changeover, Item, Maintenance, OpeningLot, Plant, Priority, Step, WorkCenter
from lotwise.simulation.fab import START, spread_evenly
from lotwise.simulation.layout import Layout
from lotwise.simulation.replicator import engine_named
from lotwise.simulation.scenario import draw_scenario

WEEK = 10_080
ONE_MACHINE = WorkCenter("W")


@pytest.fixture(params=["compiled", "simpy"])
def feed(request):
    def feed(steps, starts, centers=(ONE_MACHINE,), weeks=1, **tables):
        """`starts` has (minute, item, quantity) for each lot."""
        codes = list(dict.fromkeys(each.item for each in steps))
        items = tuple(Item(code, source="make") for code in codes)
        plant = Plant(items, work_centers=tuple(centers), routings=tuple(steps), **tables)
        layout = Layout(plant, 7 * weeks, 0, date(2027, 1, 4), has_release_plan=True)
        lots = np.array([(minute, layout.network.number[code], quantity) for minute, code, quantity in starts], START)
        return engine_named(request.param).simulate_releases(layout, lots, weeks, draw_scenario(layout, 1, 1))

    return feed


@pytest.fixture
def ends(feed):
    return lambda *given, **named: feed(*given, **named).lots["ended_at"].tolist()


def step(item, minutes, number=1, center="W", setup=0, move=None, **fields):
    return Step(item, number, center, Constant(setup), Constant(minutes), move_time=move and Constant(move), **fields)


def lots(*starts):
    """Return lots of one unit each: `A0` is a lot of A at minute 0."""
    return [(int(each[1:]), each[0], 1) for each in starts]


def test_a_lot_that_comes_back_queues_again(ends):
    route = [step("A", 10), step("A", 5, 2, "V"), step("A", 20, 3)]
    # W has the first lot from 0, the second from 10, the first again from 20, and the second again from 40.
    assert ends(route, lots("A0", "A1"), [ONE_MACHINE, WorkCenter("V")]) == [40, 60]


def test_a_batch_waits_for_its_minimum_and_stops_at_its_maximum(ends):
    oven = [step("A", 100, batch_min=2, batch_max=3)]
    # Two run from 30. Of the four that wait at 130, three fit, and the last never finds company.
    assert ends(oven, lots("A0", "A30", "A40", "A50", "A60", "A70")) == [130, 130, 230, 230, 230, math.inf]


def test_a_batch_counts_units_and_splits_no_lot(ends):
    # 6 leave no room for 5, and the 4 do not overtake. The 25 need three runs.
    starts = [(0, "A", 6), (0, "A", 5), (0, "A", 4), (0, "A", 25)]
    assert ends([step("A", 100, batch_max=10)], starts) == [100, 200, 200, 500]


@pytest.mark.parametrize(("family", "expected"), [("hot", [100, 100]), (None, [100, 170])])
def test_only_steps_of_one_family_share_a_batch_and_the_first_lot_times_it(ends, family, expected):
    steps = [step(item, minutes, batch_max=2, batch_family=family) for item, minutes in [("A", 100), ("B", 70)]]
    assert ends(steps, lots("A0", "B0")) == expected


def test_a_setup_takes_the_row_of_both_families_then_that_of_any_then_the_steps_time(ends):
    steps = [step("R", 10, setup=7, setup_family="red"), step("B", 10, setup=99, setup_family="blue")]
    rows = (Changeover("W", "blue", 20), Changeover("W", "blue", 3, "red"))
    # From no family to blue 20, blue again none, to red 7, and from red to blue 3.
    assert ends(steps, lots("B0", "B1", "R2", "B3"), changeovers=rows) == [30, 40, 57, 70]


def test_a_step_without_a_family_is_always_set_up_and_leaves_the_family_alone(ends):
    steps = [step("R", 10, setup=7, setup_family="red"), step("P", 10, setup=2)]
    assert ends(steps, lots("R0", "P1", "P2", "R3")) == [17, 29, 41, 51]


@pytest.mark.parametrize(
    ("dispatch", "priorities", "expected"),
    [("fifo", (), [15, 30, 45]), ("least_setup", (), [15, 40, 25]), ("least_setup", (Priority("B", 1),), [15, 30, 45])],
)
def test_least_setup_stays_with_a_family_unless_a_lot_has_priority(ends, dispatch, priorities, expected):
    steps = [step(item, 10, setup=5, setup_family=item) for item in "RB"]
    centers = [WorkCenter("W", dispatch=dispatch)]
    assert ends(steps, lots("R0", "B1", "R2"), centers, lot_priorities=priorities) == expected


def test_a_lot_takes_the_machine_that_is_set_up_for_it(ends):
    steps = [step(item, 10, setup=5, setup_family=item) for item in "RB"]
    assert ends(steps, lots("R0", "B20", "R40", "B60"), [WorkCenter("W", 2)]) == [15, 35, 50, 70]


def test_maintenance_by_time_waits_for_the_lot_and_goes_before_the_next(ends):
    task = (Maintenance("W", "clean", Constant(30), every_minutes=200),)
    # Due at 100, it runs from 110 to 140. The next is due at 300 all the same, and holds the idle machine.
    assert ends([step("A", 20)], lots("A90", "A95", "A310"), planned_maintenance=task) == [110, 160, 350]


def test_machines_are_maintained_in_turn(ends):
    task = (Maintenance("W", "clean", Constant(30), every_minutes=200),)
    # One of two is down from 50 to 80, and one from 150 to 180.
    starts, centers = lots("A55", "A55", "A100", "A100", "A175", "A175"), [WorkCenter("W", 2)]
    assert ends([step("A", 20)], starts, centers, planned_maintenance=task) == [75, 95, 120, 120, 195, 200]


def test_maintenance_by_units_begins_half_way(ends):
    task = (Maintenance("W", "lamp", Constant(100), every_units=6),)
    # Lots of 2: it is due at 3 units, in the second lot, and at 9, in the fifth.
    assert ends([step("A", 5)], [(0, "A", 2)] * 6, planned_maintenance=task) == [10, 20, 130, 140, 150, 260]


def test_a_lot_that_is_owed_maintenance_without_end_keeps_the_next_waiting(ends):
    task = (Maintenance("W", "lamp", Constant(100), every_units=1e-6),)
    first, second = ends([step("A", 1e-6)], [(0, "A", 1e9), (0, "A", 1)], planned_maintenance=task)
    assert first == pytest.approx(1000) and not second < WEEK


def test_a_breakdown_comes_after_busy_minutes_and_holds_the_whole_batch(ends):
    frail = WorkCenter("W", time_between_failures=Constant(100), repair_time=Constant(7))
    # Batches of 40 minutes: the third passes 100 of them, and the fifth ends just as 200 are reached.
    starts = lots("A0", "A1000", "A2000", "A2000", "A3000", "A4000", "A5000")
    assert ends([step("A", 40, batch_max=2)], starts, [frail]) == [40, 1040, 2047, 2047, 3040, 4040, 5047]


def test_a_higher_priority_overtakes_but_does_not_interrupt(ends):
    steps, ranks = [step(item, 10) for item in "ABC"], (Priority("B", 1), Priority("C", 2))
    assert ends(steps, lots("A0", "A1", "B2", "C3", "B4"), lot_priorities=ranks) == [10, 50, 30, 20, 40]


def test_priorities_are_spread_evenly_by_their_shares(feed):
    # The lots' phases are 0.62, 0.24, 0.85, 0.47, 0.09, 0.71, 0.33, 0.94, 0.56 and 0.18.
    trace = feed([step("A", 1)], lots(*["A0"] * 10), lot_priorities=(Priority("A", 5, 0.3), Priority("A", 9, 0.2)))
    assert trace.lots["priority"].tolist() == [0, 5, 0, 5, 9, 0, 5, 0, 0, 9]


def test_a_moving_lot_holds_no_machine(ends):
    # The second lot follows at 10, while the first moves until 110.
    assert ends([step("A", 10, move=100), step("A", 1, 2)], lots("A0", "A0")) == [111, 121]


def test_a_lot_that_skips_a_step_neither_works_nor_moves(feed):
    route = [step("A", 4, move=3, visit_share=0.25), step("A", 1, 2)]
    trace = feed(route, [(10 * number, "A", 1) for number in range(1000)])
    minutes = trace.lots["ended_at"] - trace.lots["released_at"]
    assert set(minutes) == {1, 8}
    assert np.mean(minutes == 8) == pytest.approx(0.25, abs=0.05)


def test_opening_lots_wait_at_their_steps_ahead_of_new_ones(feed):
    opening = (OpeningLot("A", 20, 3), OpeningLot("A", 10, 2), OpeningLot("A", 20, 1, priority=1))
    trace = feed([step("A", 10, 10), step("A", 1, 20)], lots("A0"), opening_lots=opening)
    # The urgent lot 0 to 1, the 3 until 4, the 2 until 24, the new lot until 34; then the second steps of those two.
    assert trace.lots["ended_at"].tolist() == [4, 36, 1, 37]
    assert trace.wip.tolist() == [[2, 4], [0, 0]]


def test_a_week_ends_with_what_has_ended_by_then(feed):
    trace = feed([step("A", 80), step("A", 40, 2)], [(WEEK - 120, "A", 1), (WEEK - 1, "A", 2)], weeks=2)
    # The second lot takes the machine for 160 minutes only when the first has left it.
    assert trace.lots["ended_at"].tolist() == [WEEK, WEEK + 240]
    assert (trace.wip.tolist(), trace.output.tolist()) == ([[0, 0], [2, 0], [0, 0]], [[0], [1], [3]])


def test_each_lot_starts_amid_its_part_of_the_week():
    starts = spread_evenly(np.array([[2, 0, 1], [3, 1, 0]]), np.array([25.0, 4.0]))
    first_week = [(1680, 1, 4), (2520, 0, 25), (5040, 1, 4), (7560, 0, 25), (8400, 1, 4)]
    assert starts.tolist() == [*first_week, (WEEK + 5040, 1, 4), (2 * WEEK + 5040, 0, 25)]
