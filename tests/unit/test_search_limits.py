"""Every method on plants of every shape, under whatever limits and ranges a planner sets."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.plant.gaps import with_uncosted_locked
from lotwise.plant.model import PARAMETERS, Demand, Item, Limit, Plant, Range, Settings
from lotwise.plant.policy import changes
from lotwise.search.methods import make_search
from lotwise.search.options import SearchOptions
from lotwise.search.space import Space
from lotwise.simulation.layout import Layout
from tests.parity.generated_plants import plants
from tests.support import winner_of


@st.composite
def restricted_plants(draw):
    plant = draw(plants())
    limits = []
    ranges = []
    for item in plant.planned_items:
        for parameter in PARAMETERS:
            values = st.sampled_from([0.0, 1.0, 2.5, 12.0, 300.0])
            steps = st.sampled_from([None, 1.0, 4.0] + ([] if item.is_whole(parameter) else [0.25]))
            bounds = st.lists(values, min_size=2, max_size=2, unique=True).map(sorted)
            if draw(st.integers(0, 3)) == 0:
                limits.append(Limit(item.code, parameter, *draw(bounds), draw(steps), draw(st.booleans())))
            if draw(st.integers(0, 3)) == 0:
                ranges.append(Range(item.code, parameter, *draw(bounds), draw(steps)))
    return replace(plant, limits=tuple(limits), ranges=tuple(ranges))


@settings(max_examples=60)
@given(restricted_plants(), st.sampled_from(["str", "err", "bsbr", "random", "grid"]))
def test_a_search_proposes_only_what_the_planner_allows(plant, method):
    try:
        search = make_search(Space(plant), SearchOptions(method), seed=1)
    except LotwiseError:
        reject()
    for _ in range(8):
        policies = search.ask(10)
        search.tell([-policy.values.sum() * (-1) ** len(plant.items) for policy in policies])  # towards either edge
        assert_allowed(plant, policies)


@settings(max_examples=80, phases=[Phase.generate])  # to shrink a whole search takes minutes
@given(
    restricted_plants(),
    st.sampled_from(["auto", "auto", "auto", "formula", "err", "grasp"]),
    st.sampled_from([1, 2, 7, 40, 250]),
    st.fixed_dictionaries(
        {},
        optional={
            "max_change": st.sampled_from([0.0, 0.1, 0.25, 3.0]),
            "max_items": st.integers(1, 2),
            "min_service": st.sampled_from([0.0, 0.9, 1.0]),
            "service_floors": st.just({"item:*": 0.8, "class:*": 0.9}),
            "max_stock_value": st.sampled_from([1e-3, 1e5]),
        },
    ),
    st.booleans(),
)
def test_any_requirements_and_any_budget_give_an_allowed_winner(plant, method, budget, requirements, with_rules):
    plant = with_uncosted_locked(plant)
    try:
        Space(plant), Layout(plant, 40, 10)
    except LotwiseError:
        reject()
    options = {"choose_lot_rules": with_rules and method == "auto"}
    with np.errstate(all="raise", under="ignore"):
        winner, tried = winner_of(plant, method, budget, days=40, options=options, **requirements)
    assert 0 < sum(len(candidate.outcomes) for candidate in tried) <= budget
    assert any(candidate.policy is winner for candidate in tried)
    assert_allowed(plant, [candidate.policy for candidate in tried])
    assert len({change.item for change in changes(plant, winner)}) <= requirements.get("max_items", math.inf)
    if (cap := requirements.get("max_change")) is not None:
        limits = {(limit.item, limit.parameter): limit for limit in plant.limits}
        for change in (each for each in changes(plant, winner) if each.old_value and not each.new_rule):
            if (
                limit := limits.get((change.item, change.parameter))
            ) and not limit.min <= change.old_value <= limit.max:
                continue
            size = max(change.old_value, 8) if change.parameter == "lead_time" else change.old_value
            assert abs(change.new_value - change.old_value) <= max(cap * size, cap > 0) + 1e-9


def assert_allowed(plant, policies):
    items = {item.code: item for item in plant.items}
    limits = {(limit.item, limit.parameter): limit for limit in plant.limits}
    for change in (change for policy in policies for change in changes(plant, policy)):
        value = change.new_value
        item = items[change.item]
        item = replace(item, lot_rule=change.new_rule) if change.new_rule else item
        limit = limits.get((change.item, change.parameter), Limit(change.item, change.parameter, 0, math.inf))
        assert not limit.locked and limit.min <= value <= limit.max
        assert not limit.step or value % limit.step == 0
        assert value % 1 == 0 or not item.is_whole(change.parameter)
        if change.new_rule and not item.has_lot_size:
            assert value == 0
        elif change.parameter == "lot_size":
            assert value > 0
            if item.lot_rule != "period":
                assert (item.min_lot or 0) <= value <= (item.max_lot or math.inf)
                assert not item.lot_multiple or value % item.lot_multiple == 0


@pytest.mark.parametrize(
    ("fields", "step", "profile", "least", "second", "most"),
    [
        ({"lot_multiple": 6, "min_lot": 7, "max_lot": 100}, None, "standard", 12, 18, 96),
        ({"lot_multiple": 6, "max_lot": 100}, 4, "standard", 12, 24, 96),
        ({"lot_multiple": 0.3, "max_lot": 10, "unit": "kg"}, 0.5, "standard", 1.5, 3, 9),
        ({"lot_rule": "period", "lot_multiple": 6, "min_lot": 500, "unit": "kg"}, None, "standard", 1, 2, 365),
        ({"max_lot": 100}, None, "sap", 10, 11, 100),  # smaller lots would be over a hundred orders a day
    ],
)
def test_lot_sizes_are_those_that_can_be_ordered(fields, step, profile, least, second, most):
    item = Item("X", **{"lot_rule": "fixed", "lot_size": 30} | fields)
    limits = (Limit("X", "lot_size", step=step),)
    demand = (Demand("X", 1000),)
    space = Space(Plant((item,), demand=demand, limits=limits, settings=Settings(profile=profile)))
    sizes = [space.policy(point).values[0, 0] for point in (space.min, space.min + 1, space.max)]
    assert sizes == [least, second, most]
