"""Which items a warm start tunes again, and on what plant."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
import pytest
from msgspec.structs import replace

from lotwise.masterdata.actuals import taken_over
from lotwise.plant.distributions import Gamma, scaled
from lotwise.plant.generation.depots import generate_network
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import Demand, Item, Limit, OpenOrder, Shift
from lotwise.plant.policy import Policy, changes, with_changes, with_rules
from lotwise.plant.structure import components, routings
from lotwise.plant.uncertainty import Uncertainty
from lotwise.runs.reach import EarlierRun, parts_with, plan_tuning
from lotwise.search.options import Requirements, SearchOptions
from lotwise.search.problem import Problem
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import Replicator
from lotwise.store.run_options import JobOptions, TuningOptions

NOW = datetime(2027, 3, 1, tzinfo=UTC)
OPTIONS = TuningOptions(RunOptions(), SearchOptions())
PLANT = generate_plant(400, "mixed", 1)
SPARE = "TG00007"


class Nights:
    """Plans one night after another. The formula stands in for the first search, and later ones keep its winner."""

    def __init__(self, plant=PLANT, options=OPTIONS):
        problem = Problem(plant, options.run, options.search, options.requirements)
        self.winner = with_rules(plant, problem.formula_policy(problem.bounds, problem.baseline))
        self.options = options
        plan, _ = plan_tuning(plant, options, None, NOW)
        self.earlier = EarlierRun(1, False, plan.basis, [item.code for item in plant.planned_items], self.winner)

    def plan(self, plant, options=None, days=1, **more):
        options = options or self.options
        plan, (self.notice,) = plan_tuning(plant, options, self.earlier, NOW + timedelta(days), nightly=True, **more)
        self.earlier = self.earlier._replace(basis=plan.basis)
        return plan.partial

    def reach(self, plant, **more):
        return set(self.plan(plant, **more).reach.starts)


def with_item(plant, code, **values):
    return replace(plant, items=tuple(replace(i, **values) if i.code == code else i for i in plant.items))


def with_demand(plant, factor, *codes):
    demand = (replace(d, daily_demand=factor * d.daily_demand) if d.item in codes else d for d in plant.demand)
    return replace(plant, demand=tuple(demand))


def item(code):
    return next(each for each in PLANT.items if each.code == code)


def test_stock_labels_order_and_a_wobble_of_the_fits_reach_nothing():
    def wobbled(each):
        times = each.supply_time and Gamma(1.03 * each.supply_time.mean, each.supply_time.variance)
        return replace(each, on_hand=7.0, planner="Ann", description="new", supply_time=times)

    plant = with_demand(PLANT, 1.02, *(each.item for each in PLANT.demand))
    orders = (OpenOrder(SPARE, "customer", 5.0, NOW.date()),)
    plant = replace(plant, items=tuple(map(wobbled, plant.items[::-1])), bom=plant.bom[::-1], open_orders=orders)
    nights = Nights()
    reach = nights.plan(plant).reach
    assert (reach.starts, set(reach.kept)) == ({}, set(changes(PLANT, nights.winner)))


def test_a_slow_drift_adds_up_and_counts_anew_once_the_item_is_tuned():
    nights = Nights()
    reached = [nights.reach(with_demand(PLANT, 1.04**night, SPARE)) for night in range(1, 7)]
    assert reached == [set(), set(), {SPARE}, set(), set(), {SPARE}]


@pytest.mark.parametrize(
    "plant",
    [
        with_item(PLANT, SPARE, order_cost=2 * item(SPARE).order_cost),
        with_item(PLANT, SPARE, supply_time=scaled(item(SPARE).supply_time, 1.5)),
        with_item(PLANT, SPARE, shelf_life=400),
        with_item(PLANT, SPARE, safety_stock=777.0),
        replace(PLANT, limits=(*PLANT.limits, Limit(SPARE, "safety_stock", max=9999.0))),
    ],
)
def test_a_bought_and_sold_item_is_tuned_alone_with_the_whole_budget(plant):
    partial = Nights().plan(plant)
    assert [each.code for each in partial.plant.items] == list(partial.reach.starts) == [SPARE]
    assert partial.reach.budget == OPTIONS.search.budget


def test_a_products_demand_reaches_its_own_components_in_a_shop_that_is_simulated_whole():
    needs = components(PLANT)
    users = [component for parent in needs for component in needs[parent]]
    product, own = next((p, c) for p in needs if p.startswith("FG") for c in needs[p] if users.count(c) == 1)
    partial = Nights().plan(with_demand(PLANT, 0.7, product))
    assert {product, own} <= set(partial.reach.starts)
    assert len(partial.reach.starts) < len(partial.plant.items) / 2 and len(partial.plant.items) <= 160
    assert partial.reach.budget < OPTIONS.search.budget / 2


def test_a_work_centre_reaches_all_that_it_makes():
    first, *others = PLANT.work_centers
    reach = Nights().reach(replace(PLANT, work_centers=(replace(first, machines=first.machines + 1), *others)))
    assert {step.item for step in PLANT.routings if step.work_center == first.code} <= reach


def test_a_load_reaches_the_items_that_queue_with_it():
    step = PLANT.routings[0]
    slower = replace(PLANT, routings=(replace(step, run_time=scaled(step.run_time, 4)), *PLANT.routings[1:]))
    mates = {code for code, steps in routings(PLANT).items() if step.work_center in {s.work_center for s in steps}}
    assert len(mates) > 5 and mates <= Nights().reach(slower)


def test_a_changed_item_starts_from_the_winner_as_the_formula_moves_it_and_a_new_one_from_the_formula():
    code = next(each.code for each in PLANT.items if each.code.startswith("TG") and each.lot_rule == "fixed")
    new = Item("NEW", unit_cost=73.0, order_cost=10.0, lot_rule="fixed", lot_size=1.0, lead_time=5)
    plant = with_item(PLANT, code, order_cost=4 * item(code).order_cost)
    plant = replace(plant, items=(new, *plant.items), demand=(*plant.demand, Demand("NEW", 4.0)))
    nights = Nights()
    starts = nights.plan(plant).reach.starts
    old = nights.winner.values[nights.earlier.items.index(code), 0]
    assert (starts[code][0], starts["NEW"][0]) == (pytest.approx(2 * old, rel=0.1), 40)


@pytest.mark.parametrize("plant", [PLANT, generate_network(300, 2, "deep", 1)])
def test_values_that_the_erp_has_taken_over_are_not_tuned_again(plant):
    nights = Nights(plant)
    some = with_changes(plant, changes(plant, nights.winner)[::2])
    assert nights.reach(taken_over(plant, some)) == set()
    reach = nights.plan(taken_over(plant, nights.winner)).reach
    assert (reach.starts, reach.kept) == ({}, [])


def test_a_value_that_the_cap_held_back_goes_on_once_it_is_in_use():
    plant = with_item(PLANT, SPARE, safety_stock=1000.0)
    nights = Nights(plant, replace(OPTIONS, requirements=Requirements(max_change=0.25)))
    assert nights.reach(plant) == set()
    assert nights.reach(with_item(plant, SPARE, safety_stock=750.0)) == {SPARE}


def test_a_new_lock_puts_an_item_back_to_todays_value():
    nights = Nights()
    locks = tuple(Limit(SPARE, parameter, locked=True) for parameter in ("lot_size", "safety_stock"))
    partial = nights.plan(replace(PLANT, limits=PLANT.limits + locks))
    row = nights.earlier.items.index(SPARE)
    today = Policy.of(PLANT).values[row, :2].tolist()
    assert partial.reach.starts[SPARE][:2] == Policy.of(partial.plant).values[0, :2].tolist() == today
    assert today != nights.winner.values[row, :2].tolist()


def test_a_resting_item_stays_as_today_and_is_tuned_after_its_rest():
    nights = Nights()
    reach = nights.plan(PLANT, resting={SPARE}).reach
    assert not reach.starts and SPARE in {c.item for c in changes(PLANT, nights.winner)} - {c.item for c in reach.kept}
    assert nights.reach(PLANT) == {SPARE}


@pytest.mark.parametrize(
    ("night", "words"),
    [
        ({"days": 28}, "last done 28 days ago"),
        ({"plant": replace(PLANT, settings=replace(PLANT.settings, holding_rate=0.26))}, "settings"),
        ({"plant": replace(PLANT, calendars=(*PLANT.calendars, Shift("plant", "sat", time(6), time(9))))}, "calendar"),
        ({"plant": replace(PLANT, uncertainty=Uncertainty())}, "options"),
        ({"options": replace(OPTIONS, search=SearchOptions(budget=9000))}, "options"),
        ({"options": replace(OPTIONS, run=RunOptions(days=1500))}, "options"),
        ({"options": replace(OPTIONS, requirements=Requirements(max_change=0.5))}, "options"),
        ({"options": replace(OPTIONS, requirements=Requirements(min_service=0.9))}, "bind them together"),
        ({"options": replace(OPTIONS, requirements=Requirements(max_items=9))}, "bind them together"),
        ({"plant": with_demand(PLANT, 0.7, *(each.item for each in PLANT.demand))}, "reach most of them"),
    ],
)
def test_what_reaches_everything(night, words):
    nights = Nights()
    assert nights.plan(**{"plant": PLANT} | night) is None and words in nights.notice


def test_a_new_engine_a_hurried_run_and_a_wish_for_it_bring_a_full_tuning(monkeypatch):
    hurried, upgraded, asked = Nights(), Nights(), Nights()
    hurried.earlier = hurried.earlier._replace(out_of_time=True)
    assert hurried.plan(PLANT) is None and "time limit" in hurried.notice
    plan, notices = plan_tuning(PLANT, replace(OPTIONS, job=JobOptions(full=True)), asked.earlier, NOW, nightly=True)
    assert (plan.partial, notices) == (None, [])
    monkeypatch.setattr("lotwise.runs.reach.ENGINE_VERSION", "another")
    assert upgraded.plan(PLANT) is None and "engine" in upgraded.notice


def test_partial_nights_do_not_put_off_the_full_one():
    nights = Nights()
    assert [nights.plan(PLANT, days=days) is None for days in (14, 27, 28, 29)] == [False, False, True, False]


@pytest.mark.parametrize("plant", [PLANT, generate_network(300, 2, "mixed", 1)])
@pytest.mark.parametrize("place", [0, -1])
def test_a_part_fares_alone_as_it_does_in_the_whole(plant, place):
    def results(plant):
        plant = replace(plant, uncertainty=Uncertainty())
        outcome = Replicator(plant, RunOptions(300, 50, by_item=True))(Policy.of(plant), 1)
        return dict(zip((each.code for each in plant.planned_items), np.array(outcome.item_results()).T, strict=True))

    alone = results(parts_with(plant, [plant.items[place].code]))
    whole = results(plant)
    assert 0 < len(alone) < len(whole) and any(each.any() for each in alone.values())
    np.testing.assert_allclose(list(alone.values()), [whole[code] for code in alone], rtol=1e-5)
