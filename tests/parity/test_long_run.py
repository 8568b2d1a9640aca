"""A run that pauses, and is carried from window to window, is the run that was never stopped."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from lotwise.plant.calendars import YEAR
from lotwise.plant.distributions import Constant, Exponential, Lognormal
from lotwise.plant.model import Demand, Item, Plant, Settings, Step, WorkCenter
from lotwise.plant.policy import Policy
from lotwise.simulation.compiled.daily_trace import FIRST_CENTER, ORDERING
from lotwise.simulation.layout import Layout
from lotwise.simulation.long_run import LongRun, window_for
from lotwise.simulation.outcome import price
from lotwise.simulation.replicator import engine_named
from lotwise.simulation.scenario import draw_scenario
from tests.parity.generated_fabs import fabs
from tests.parity.generated_networks import networks
from tests.parity.generated_plants import plants
from tests.support import example

DAYS = 2 * YEAR + 50
AMPLE = 12


def in_pieces(plant, pauses, seed=1, **options):
    run = LongRun(window_for(plant, max_years=1), Policy.of(plant), seed, **options)
    stretches = [stretch for day in pauses for stretch in run.go_on(day)]
    return [np.concatenate(parts) for parts in list(zip(*stretches, strict=True))[1:]]


def daily_lots(plant, seed):
    return np.bincount(in_pieces(plant, [DAYS], seed)[1], minlength=1).max() / DAYS


def assert_same_as_unbroken(plant, seed, pauses, engine="compiled"):
    layout = Layout(plant, DAYS, 0)
    ample = draw_scenario(Layout(plant, AMPLE * DAYS, 0), seed, 1)  # whose failures do not begin again
    drawn = {name: getattr(ample, name) for name in ("first_failure", "failures")}
    tallies = engine_named(engine).simulate_policy(
        layout, Policy.of(plant), draw_scenario(layout, seed, 1)._replace(**drawn)
    )
    pages, items, ended, cycle_days = in_pieces(plant, [*sorted(pauses), DAYS], seed)
    assert pages[:, :ORDERING].mean(axis=0) == pytest.approx(price(layout, tallies.items)[:2], rel=1e-6, abs=1e-6)
    in_time, count = ended < DAYS, len(layout.routes)  # an ordinary run leaves out its last instant
    assert np.bincount(items[in_time], minlength=count).tolist() == tallies.items["arrivals"].tolist()
    in_shop = (tallies.items["flow"] - tallies.items["waited"]) / 1440
    assert np.bincount(items[in_time], cycle_days[in_time], count) == pytest.approx(in_shop, rel=1e-6, abs=1e-6)
    return pages, layout, tallies


@settings(max_examples=40)
@given(plants(), st.integers(0, 1000), st.lists(st.sampled_from([1, 90, YEAR - 1, YEAR, YEAR + 1]), max_size=3))
def test_generated_plants(plant, seed, pauses):
    assume(daily_lots(plant, seed) < AMPLE / 2)
    assert_same_as_unbroken(plant, seed, pauses)


@settings(max_examples=30)
@given(networks(plants()), st.integers(0, 1000))
def test_generated_networks(plant, seed):
    assume(daily_lots(plant, seed) < AMPLE / 2)
    assert_same_as_unbroken(plant, seed, [90])


@settings(max_examples=15)
@given(fabs(), st.integers(0, 1000))
def test_generated_fabs(plant, seed):
    # Two lots that share a batch and a drawn repair can end at one instant but for rounding, which a rollover changes.
    centers = tuple(replace(w, repair_time=w.repair_time and Constant(w.repair_time.mean)) for w in plant.work_centers)
    plant = replace(plant, work_centers=centers)
    assume(daily_lots(plant, seed) < AMPLE / 2)
    assert_same_as_unbroken(plant, seed, [90])


def test_ps2_against_simpy_with_its_work_and_ordering():
    plant = example("ps2")
    plant = replace(plant, work_centers=tuple(replace(center, cost_rate=30.0) for center in plant.work_centers))
    pages, layout, tallies = assert_same_as_unbroken(plant, 4, range(7, DAYS, 31), "simpy")
    assert pages[:, ORDERING].mean() == pytest.approx(price(layout, tallies.items).ordering_cost) != 0
    assert pages[:, FIRST_CENTER:][:, : len(layout.centers)].sum(axis=0) == pytest.approx(tallies.centers["work"])


@pytest.mark.parametrize("period", [5, 30, 366])
def test_forecasts_that_do_not_divide_the_year_and_customers_who_order_years_ahead(period):
    demand = Demand("A", 4, Exponential(3), Lognormal(150, 300**2), season=(1,) * 6 + (3,) * 6, forecast_error=0.4)
    item = Item("A", holding_cost=1, tardiness_cost=9, lead_time=20, supply_time=Exponential(25))
    settings = Settings(forecast_period=period, rescheduling_horizon=5)
    assert_same_as_unbroken(Plant((item,), demand=(demand,), settings=settings), 2, [100])


def test_the_time_at_a_work_centre_is_that_in_its_queue_and_on_its_machines_at_every_visit():
    plant = Plant(
        (Item("A", source="make", max_lot=1),),
        work_centers=(WorkCenter("SAW"), WorkCenter("OVEN", machines=50)),
        routings=tuple(
            Step("A", step, center, run_time=Constant(minutes))
            for step, (center, minutes) in enumerate([("SAW", 10.0), ("OVEN", 100.0), ("SAW", 1.0)])
        ),
        demand=(Demand("A", 0.03, Constant(3.0)),),
    )
    # Three lots wait 0, 10 and 20 minutes for the saw, and find it free when they come back.
    assert in_pieces(plant, [DAYS], watched=0)[3][:3] * 1440 == pytest.approx([11, 21, 31])
    assert in_pieces(plant, [DAYS], watched=1)[3][:3] * 1440 == pytest.approx([100, 100, 100])
    pages, _, _, cycle_days = in_pieces(plant, [DAYS])
    assert cycle_days[:3] * 1440 == pytest.approx([111, 121, 131])
    assert pages[:, -2:].sum(axis=0) == pytest.approx([11 * len(cycle_days), 100 * len(cycle_days)])
