"""Planning only the items whose inputs changed, against a full MRP run on each day."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotwise.mrp.net_change import (
    MrpInputs,
    book,
    carry_forward,
    plan_by,
    replan,
    reveal_late_requests,
)
from lotwise.mrp.network import Network
from lotwise.mrp.planning import planned_orders
from lotwise.mrp.rules import BY_REORDER_POINT, expected_good, need_of
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.policy import Policy
from tests.parity.generated_plants import TODAY, by_supply_periods, plants


def plan_both_ways(plant, days, news_a_day, seed):
    """Book random needs and supplies each day. Return how many items were planned, and how many orders started."""
    network, stream = Network(plant, TODAY, days), np.random.default_rng(seed)
    full, planner = network.planner(Policy.of(plant)), network.planner(Policy.of(plant), for_today=True)
    inputs = MrpInputs.of(planner, days + 200, np.arange(len(network.items)))
    facts = np.zeros_like(inputs.balance)  # no planned order gets in here
    plans = started = 0
    for today in range(days):
        for _ in range(stream.poisson(news_a_day)):
            item, day = stream.integers(len(network.items)), today + int(stream.choice([3, 20, 200]) * stream.random())
            quantity = stream.choice([-90, -7, -2.5, -1, 12])
            book(inputs, planner, item, day, quantity)
            facts[item, day] += quantity

        count = 0
        for item, status in enumerate(inputs.statuses):
            if status.plan_on <= today:
                carry_forward(inputs, item, today)
                count, plans = replan(inputs, planner, item, inputs.balance[item, today:], today, count), plans + 1
        reveal_late_requests(inputs, planner, today, planner.orders[:count])
        balance = facts[:, today : today + full.horizon].copy()
        balance[:, 0] += facts[:, :today].sum(axis=1)
        planned = planned_orders(full, balance, today).tolist()
        expected = [order for order in planned if order[3] == full.rules[order[0]].preparation_time]
        orders = planner.orders[:count].tolist()
        assert np.array(orders) == pytest.approx(np.array(expected)), today

        for item, quantity, lots, start, due, _ in orders:
            rule = planner.rules[item]
            good = lots * expected_good(rule, quantity)
            counted_from = today if rule.planning == BY_REORDER_POINT else today + due
            book(inputs, planner, item, counted_from, good)
            plan_by(inputs, item, today)
            facts[item, counted_from] += good
            for line in planner.lines[rule.first_line : rule.end_line]:
                facts[line.component, today + start] -= lots * need_of(line, quantity)
        started += count
    return plans, started


@settings(max_examples=60)
@given(plants(), st.sampled_from([0.2, 2]), st.integers(0, 1000))
def test_it_starts_the_same_orders_as_the_full_run(plant, news_a_day, seed):
    plan_both_ways(plant, 60, news_a_day, seed)


@settings(max_examples=25)
@given(by_supply_periods(), st.sampled_from([0.2, 2]), st.integers(0, 1000))
def test_so_it_does_under_supply_periods(plant, news_a_day, seed):
    plan_both_ways(plant, 60, news_a_day, seed)


@pytest.mark.parametrize("shape", ["assembly", "deep"])
def test_idle_items_are_not_planned(shape):
    plans, started = plan_both_ways(generate_plant(100, shape, 1), days=200, news_a_day=2, seed=1)
    assert started > 100
    assert plans < 0.15 * 100 * 200
