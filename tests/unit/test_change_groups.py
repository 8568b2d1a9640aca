"""Which changes go together, in what order, and what each group brings."""

import pytest
from msgspec.structs import replace

from lotwise.changes.groups import rank_changes
from lotwise.plant import distributions as d
from lotwise.plant.model import BomLine, Demand, Item, Plant
from lotwise.plant.policy import Change, Policy, with_changes
from lotwise.search.comparison import compare
from lotwise.search.goals import Goals
from lotwise.search.options import Requirements
from lotwise.simulation.evaluator import local_evaluator
from lotwise.simulation.options import RunOptions
from tests.unit.test_review import chains

RUN = RunOptions(days=200, warmup=20)


def ranked(plant, made, **requirements):
    """The ranking, each group's items, and a function that simulates the first groups alone."""
    policy = with_changes(plant, made)

    def compared(new, after=0):
        with local_evaluator(plant, RUN) as evaluator:
            return compare(evaluator, Policy.of(plant), new, 20, after=after)

    with local_evaluator(plant, RUN, keep_draws=True) as evaluator:
        comparison = compared(policy)
        ranking = rank_changes(
            Goals(plant, Requirements(**requirements)), evaluator, policy, comparison, RUN.days, 6000
        )
    for parts in ranking:
        assert sum(each.saving for each in parts) == pytest.approx(comparison.saving.mean)

    def first(count):
        items = ranking.items_of(range(count + 1))
        return compared(with_changes(plant, [change for change in made if change.item in items]), after=100)

    return ranking, [set(ranking.items_of([group.group_number])) for group in ranking.groups], first


def bought(code, holding_cost, **values):
    return Item(code, holding_cost=holding_cost, tardiness_cost=0.001, lead_time=2, **values)


@pytest.mark.parametrize("count", [3, 40], ids=["one by one", "several to a step"])
def test_a_part_is_credited_with_the_lateness_of_what_it_goes_into(count):
    ranking, groups, _ = ranked(chains(count), [Change(f"P{n}", "lead_time", 1, 5) for n in range(1, count + 1)])
    # Four days late on a plan that has half a day to spare.
    found = {effect.item: effect.saving for effect in ranking.effects}
    assert found == pytest.approx({f"P{n}": 10 * 3.5 * n for n in range(1, count + 1)}, rel=0.03)
    assert len(groups) == count


def test_the_short_list_is_the_fewest_groups_that_bring_nine_tenths():
    costs = {"A": 2, "B": 60, "C": 3, "D": 31, "E": 4}
    items = tuple(bought(code, cost, safety_stock=10) for code, cost in costs.items())
    plant = Plant(items, demand=tuple(Demand(code, 1, customer_lead_time=d.Constant(9)) for code in costs))
    ranking, groups, _ = ranked(plant, [Change(code, "safety_stock", 10, 0) for code in costs])
    assert groups == [{"B"}, {"D"}, {"E"}, {"C"}, {"A"}] and len(ranking.short_list) == 2
    assert [group.saving for group in ranking.groups] == pytest.approx([600, 310, 40, 30, 20], rel=0.01)


def test_a_buffer_that_moves_to_a_component_is_one_group_with_one_effect():
    """The product's buffer covers its part's six days. Either change alone costs money."""
    product = Item("A", source="make", holding_cost=2.0, tardiness_cost=50.0, safety_stock=90, lead_time=1)
    part = Item("P", holding_cost=0.5, lead_time=6)
    demand = tuple(Demand(code, 10, customer_lead_time=d.Constant(3)) for code in "AX")
    plant = Plant((product, part, bought("X", 1.0, safety_stock=5)), (BomLine("A", "P", 1),), demand=demand)
    made = [Change("A", "safety_stock", 90, 0), Change("P", "safety_stock", 0, 90), Change("X", "safety_stock", 5, 0)]
    ranking, groups, first = ranked(plant, made)
    assert groups == [{"A", "P"}, {"X"}] and [group.tie for group in ranking.groups] == ["moved_buffer", None]
    assert all(effect.saving > 0 for effect in ranking.effects)
    assert ranking.groups[0].saving == pytest.approx(first(1).saving.mean, rel=0.1)


@pytest.mark.parametrize(("old_part", "tie"), [(500, "nested_lots"), (420, None)])
def test_lots_are_one_group_if_they_nest_only_together(old_part, tie):
    product = Item("A", source="make", holding_cost=1.0, tardiness_cost=9.0, lot_rule="fixed", lot_size=60, lead_time=1)
    plant = Plant((product, bought("P", 1.0, lot_rule="fixed", lot_size=old_part)), (BomLine("A", "P", 1),))
    plant = replace(plant, demand=(Demand("A", 10, customer_lead_time=d.Constant(9)),))
    ranking, _, _ = ranked(plant, [Change("A", "lot_size", 60, 30), Change("P", "lot_size", old_part, 60)])
    assert {group.tie for group in ranking.groups} == {tie}


def test_under_a_floor_the_investment_that_reaches_it_comes_first():
    """MAIN has most of the orders and no stock. The others save a little each."""
    spares = [f"S{n}" for n in range(12)]
    items = (bought("MAIN", 5.0), *(bought(code, 1.0, safety_stock=20) for code in spares))
    plant = Plant(items, demand=(Demand("MAIN", 10), *(Demand(code, 0.5) for code in spares)))
    made = [Change("MAIN", "safety_stock", 0, 45), *(Change(code, "safety_stock", 20, 19) for code in spares)]
    assert ranked(plant, made)[1][-1] == {"MAIN"}
    ranking, groups, first = ranked(plant, made, min_service=0.96)
    assert groups[0] == {"MAIN"} and ranking.groups[0].saving < 0 and ranking.groups[0].service > 0.5
    assert first(len(ranking.short_list)).winner.summary().service_level > 0.96


def test_the_short_list_keeps_a_floor_that_the_savings_alone_would_break():
    items = (
        bought("CUT", 10.0, safety_stock=60),
        bought("RAISED", 0.1, safety_stock=27),
        bought("LITTLE", 0.1, safety_stock=9),
    )
    plant = Plant(items, demand=(Demand("CUT", 3), Demand("RAISED", 10), Demand("LITTLE", 0.1)))
    made = [
        Change("CUT", "safety_stock", 60, 10),
        Change("RAISED", "safety_stock", 27, 50),
        Change("LITTLE", "safety_stock", 9, 8),
    ]
    _, _, first = ranked(plant, made)
    floor = (first(1).winner.summary().service_level + first(3).winner.summary().service_level) / 2
    ranking, _, first = ranked(plant, made, min_service=floor)
    assert set(ranking.items_of(ranking.short_list)) == {"CUT", "RAISED"}
