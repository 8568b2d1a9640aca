"""`auto` and its parts, on the real engine."""

from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace

from lotwise.masterdata.sources import PlantSource
from lotwise.plant.distributions import Constant
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import LOT_RULES, PARAMETERS, BomLine, Demand, Item, Limit, Plant, Settings
from lotwise.plant.policy import LOT_SIZE, Policy, changes
from lotwise.runs.preparation import check_for_run
from lotwise.search.auto.initial_solutions import best_by_part
from lotwise.search.auto.lagrangian import Lagrangian
from lotwise.search.auto.nesting import nested
from lotwise.search.auto.selection import PolicySelection
from lotwise.search.auto.sparsification import EffectEstimator, Moves
from lotwise.search.budget_rules import plain_costs
from lotwise.search.budgeted_evaluator import BudgetedEvaluator, Candidate
from lotwise.search.credit_assignment import Families, ItemCosts, Spillover, part_differences
from lotwise.search.formula import FormulaEstimates
from lotwise.search.methods import solve
from lotwise.search.options import SearchOptions
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.search.problem import Problem
from lotwise.search.tunable import Bounds
from lotwise.simulation.evaluator import Job, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome
from lotwise.usecases.options import tuning_options
from lotwise.usecases.requests import TuningJobRequest
from tests.support import example, summary_of, winner_of, with_policy

FRESH = {"seed": 99, "replications": 30}


def sold(code, holding_cost=0.1, **fields):
    costs = {"holding_cost": holding_cost, "tardiness_cost": 19 * holding_cost, "order_cost": 1000 * holding_cost}
    return Item(code, **{"lot_rule": "fixed", "lot_size": 30, "lead_time": 4} | costs | fields)


def shop(*items):
    return Plant(items, demand=tuple(Demand(item.code, 20, Constant(5.0)) for item in items))


def changed_items(plant, policy):
    return {change.item for change in changes(plant, policy)}


def test_ps1_costs_750_or_less_after_600_replications():
    winner, _ = winner_of(example("ps1"), budget=600, days=1800)
    assert summary_of(example("ps1"), winner, days=1800, **FRESH).cost.total <= 750


@pytest.mark.parametrize("shape", ["deep", "divergent", "distribution"])
def test_it_beats_the_formula_and_the_papers_sampler(shape):
    plant = generate_plant(25, shape, 2)
    costs = {
        method: summary_of(plant, winner_of(plant, method, 600, days=400)[0], days=400, **FRESH).cost.total
        for method in ("auto", "formula", "err")
    }
    assert costs["auto"] < min(costs["formula"], costs["err"])


def test_a_large_plant_ends_a_tenth_below_the_formula_after_300_replications():
    plant = generate_plant(120, "assembly", 2)
    winner, _ = winner_of(plant, budget=300, days=400, options={"choose_lot_rules": True})
    formula, _ = winner_of(plant, "formula", days=400)
    tuned, textbook = (summary_of(plant, each, days=400, **FRESH).cost.total for each in (winner, formula))
    assert tuned < 0.9 * textbook


def test_the_jobs_that_are_said_to_follow_a_batch_are_the_next_ones_asked_for():
    plant, run, calls = example("ps1"), RunOptions(200, 50, by_item=True), []
    with local_evaluator(plant, run) as simulate:
        evaluator = BudgetedEvaluator(lambda jobs: calls.append(jobs) or simulate(jobs), 300)
        solve(Problem(plant, run, SearchOptions(budget=300)), evaluator)
    promises = [(jobs[-1].followed_by, later) for jobs, later in pairwise([*calls, []]) if jobs[-1].followed_by]
    assert len(promises) > 10
    for promised, asked in promises:
        assert [(job.key, job.policy) for job in promised] == [(job.key, job.policy) for job in asked]


def test_locked_items_do_not_raise_what_a_change_must_save():
    """X is one of 400 items, and its change saves a third of an average item's cost."""
    others = [sold(f"Y{number}", lot_size=200, safety_stock=100) for number in range(399)]
    locks = [Limit(item.code, name, locked=True) for item in others for name in PARAMETERS]
    plant = replace(shop(sold("X", lot_size=70, safety_stock=100), *others), limits=tuple(locks))
    assert changed_items(plant, winner_of(plant, budget=300, days=120)[0]) == {"X"}


def test_a_change_that_brings_next_to_nothing_is_taken_back_and_the_weightiest_is_kept():
    plant = shop(sold("DEAR", 10), sold("MIDDLING", 3), sold("TRIFLE", 1e-4))
    assert changed_items(plant, winner_of(plant)[0]) == {"DEAR", "MIDDLING"}
    assert changed_items(plant, winner_of(plant, max_items=1)[0]) == {"DEAR"}


def test_a_lead_time_that_changes_no_order_stays():
    """Customers give no notice, so MRP orders today whatever the lead time."""
    plant = shop(sold("X", supply_time=Constant(2.0)))
    assert {change.parameter for change in changes(plant, winner_of(plant)[0])} == {"lot_size", "safety_stock"}


def test_a_second_night_on_the_first_ones_parameters_proposes_nothing():
    """Customers order single units. With orders of five, a stock of 90 really is cheaper than one of 89."""
    plant = Plant((sold("X"), sold("Y", 0.3)), demand=tuple(Demand(code, 20, Constant(1.0)) for code in "XY"))
    plant = with_policy(plant, winner_of(plant, budget=1500, days=2000)[0])
    assert changes(plant, winner_of(plant, budget=1500, days=2000, seed=2)[0]) == []


def test_a_second_night_stands_by_a_proposal_that_is_still_open():
    plant = Plant((sold("X"), sold("Y", 0.3)), demand=tuple(Demand(code, 20, Constant(1.0)) for code in "XY"))
    first, _ = winner_of(plant, budget=1500, days=800)
    learned = {(change.item, change.parameter): change.new_value for change in changes(plant, first)}
    second, _ = winner_of(plant, budget=1500, days=800, seed=2, learned=learned)
    assert changes(plant, second) == changes(plant, first)


def test_a_purchase_is_not_planned_to_come_sooner_than_it_can_unless_a_limit_allows_it():
    plant = shop(sold("X", lead_time=9, supply_time=Constant(6.0)))
    freed = replace(plant, limits=(Limit("X", "lead_time", min=1),))
    shortest = [min(each.policy.values[0, 2] for each in winner_of(which)[1]) for which in (plant, freed)]
    assert shortest[0] == 6 > shortest[1]


def test_a_floor_for_one_item_buys_service_for_that_item_alone():
    plant = shop(sold("X"), sold("Y"))
    winner, _ = winner_of(plant, budget=1200, days=800, service_floors={"X": 0.995})
    alone = [summary_of(replace(plant, demand=(each,)), winner, **FRESH).service_level for each in plant.demand]
    assert alone[0] >= 0.995 and alone[1] < 0.98


@pytest.mark.parametrize(("profile", "rules"), [("standard", LOT_RULES[1:5]), ("odoo", ["fixed"])])
def test_dear_orders_end_lot_for_lot_if_rules_may_be_chosen(profile, rules):
    item = sold("X", lot_rule="lot_for_lot", lot_size=None)
    plant = Plant((item,), demand=(Demand("X", 20, Constant(5.0), Constant(30.0)),), settings=Settings(profile=profile))
    assert winner_of(plant)[0].values[0, 0] == 0
    winner, tried = winner_of(plant, budget=1000, options={"choose_lot_rules": True})
    assert {LOT_RULES[each.policy.rules[0]] for each in tried} == {"lot_for_lot", *rules}
    assert PlantStatistics(plant).lots(winner)[0] == pytest.approx(200, rel=0.3)


@pytest.mark.parametrize(
    ("aligning", "lots", "component", "expected"),
    [
        (True, (100, 140), (430, 260), [100, 100, 400, 200]),
        (False, (100, 150), (430, 260), [100, 150, 400, 300]),
        (False, (100, 200), (60, 90), [100, 200, 1, 0]),
        (False, (100, 101), (430, 260), [100, 101, 430, 260]),
    ],
)
def test_a_component_is_fitted_to_its_parents_lots(aligning, lots, component, expected):
    parents = shop(*(sold(code, source="make", lot_size=lot) for code, lot in zip("AB", lots, strict=True)))
    part = sold("C", lot_size=component[0], safety_stock=component[1])
    plant = replace(parents, items=(*parents.items, part), bom=(BomLine("A", "C", 2), BomLine("B", "C", 2)))
    values = nested(plant, PlantStatistics(plant), Bounds.of(plant), Policy.of(plant), aligning=aligning).policy.values
    assert [*values[:, 0], values[2, 1]] == expected


def test_an_item_is_credited_with_its_family_and_the_lateness_above_it():
    items = tuple(Item(code, source="make") for code in "ABCD")
    families = Families(
        PlantStatistics(Plant(items, (BomLine("A", "C", 1), BomLine("B", "C", 1), BomLine("C", "D", 1))))
    )
    nothing = np.zeros(4)
    each = np.array([1.0, 10, 100, 1000])
    none = ItemCosts(nothing, nothing, 0)
    assert families.difference(ItemCosts(each, nothing, 0), none).tolist() == [1101, 1110, 1111, 1111]
    assert families.difference(ItemCosts(nothing, each, 0), none).tolist() == [1, 10, 111, 1111]


def test_in_a_large_part_a_component_weighs_by_the_share_that_the_item_takes_of_it():
    items = tuple(Item(code, source="make") for code in "ABCD")
    bom = BomLine("A", "C", 1), BomLine("B", "C", 1), BomLine("C", "D", 2)
    stats = PlantStatistics(Plant(items, bom, demand=(Demand("A", 1), Demand("B", 9))))
    weights = Families(stats, by_share=np.ones(4, bool)).family.toarray()
    assert weights == pytest.approx(np.array([[1, 0, 0.2, 0.2], [0, 1, 1, 1], [1, 1, 1, 1], [1, 1, 1, 1]]))


def test_a_part_answers_for_its_own_costs_and_those_with_a_phantom_for_the_rest_too():
    items = (Item("A", source="make"), Item("B"), Item("C"), Item("KIT", source="phantom"), Item("D"))
    stats = PlantStatistics(Plant(items, (BomLine("A", "B", 1), BomLine("KIT", "D", 1))))
    nothing = np.zeros(4)
    costs = ItemCosts(np.array([1.0, 10, 100, 1000]), nothing, 1111 + 5)
    assert part_differences(stats.part, costs, ItemCosts(nothing, nothing, 0)).tolist() == [11, 11, 100, 1005]
    assert stats.is_alone.tolist() == [False, False, True, False]


def objective_of(plant):
    problem = Problem(plant, RunOptions(), SearchOptions())
    return Lagrangian(problem.stats, FormulaEstimates.of(problem.stats, problem.stats.usage), problem.goals, 20)


def with_lots(plant, lots):
    policy = Policy.of(plant)
    policy.values[:, LOT_SIZE] = lots
    return policy


def test_each_part_begins_from_the_policy_that_suits_it_and_small_parts_choose_together():
    """The economic lot is 200. Twenty items share a component, and three stand alone."""
    family = [sold(f"F{number}", source="make", safety_stock=300) for number in range(20)]
    plant = shop(*family, *(sold(code, safety_stock=300) for code in "XYZ"))
    bom = tuple(BomLine(item.code, "C", 1) for item in family)
    plant = replace(plant, items=(*plant.items, sold("C", 0.0, safety_stock=1e5)), bom=bom)
    policies = with_lots(plant, [200] * 20 + [10, 10, 200, 30]), with_lots(plant, [10] * 20 + [200, 200, 100, 30])
    with local_evaluator(plant, RunOptions(200, 50, by_item=True)) as evaluator:
        screened = [Candidate(1, policy, evaluator([Job(policy, 1)])) for policy in policies]
    chosen = best_by_part(PlantStatistics(plant), objective_of(plant), screened)
    assert chosen.values[:, LOT_SIZE].tolist() == [200] * 20 + [200, 200, 100, 30]


def test_two_probes_measure_the_changes_of_any_number_of_items_that_stand_alone():
    plant = shop(*(sold(f"X{number}", lot_size=10, safety_stock=300) for number in range(30)))
    base, other = Policy.of(plant), with_lots(plant, [200, 5] * 15)
    with local_evaluator(plant, RunOptions(200, 50, by_item=True)) as evaluator:
        selection = PolicySelection(BudgetedEvaluator(evaluator, 100), SearchOptions(), 6, lambda policy: True)
        families = Families(PlantStatistics(plant))
        estimator = EffectEstimator(selection, objective_of(plant), families, np.random.default_rng(1))
        effects = estimator.effects(base, other, Moves.of_items(base.differences(other)), budget=2)
    assert (effects.cost < 0).tolist() == [True, False] * 15
    assert (effects.cost[1::2] >= 0).all() and np.isfinite(effects.error).all()


def test_spillover_is_learnt_from_many_noisy_moves():
    stream = np.random.default_rng(1)
    spillover = Spillover(np.zeros(2))
    for _ in range(400):
        features = stream.normal(size=(2, 50))
        caused = 0.8 * features[0] - 0.3 * features[1]
        estimate = spillover.estimate(features, np.full(50, caused.sum() + stream.normal(0, 5)))
    assert estimate == pytest.approx(caused, abs=0.5)


def contest(how, means, sbm=(0.05, 0.4)):
    """Return the best mean and each policy's replications, where the common noise is far larger than the gaps."""

    def evaluator(jobs):
        noise = (np.random.default_rng([job.candidate, job.replication]).normal(0, 0.5) for job in jobs)
        costs = (
            job.policy.values[0, 0] + 100 * (job.replication % 4) + each for job, each in zip(jobs, noise, strict=True)
        )
        return [Outcome(cost, 0, 0, 0, 0) for cost in costs]

    tried = []
    selection = PolicySelection(
        BudgetedEvaluator(evaluator, 1000, tried.extend), SearchOptions(sbm=sbm), 12, lambda policy: True
    )
    getattr(selection, how)([Policy(np.full((1, 6), float(mean))) for mean in means], 100, plain_costs)
    return selection.incumbent.policy.values[0, 0], [len(candidate.outcomes) for candidate in tried]


def test_a_screening_stops_poor_candidates_by_sbm():
    assert contest("screen", [20, 30, 40, 10, 50]) == (10, [12, 12, 3, 12, 3])
    assert contest("screen", [20, 30, 40, 10, 50], sbm=None) == (10, [12] * 5)


def test_the_final_selection_drops_those_that_are_surely_behind():
    best, replications = contest("select_best", [20, 10.01, 10, 15])
    assert best < 11 and replications == [4, 12, 12, 4]


@pytest.mark.parametrize(
    ("asked", "expected"), [({}, 3000), ({"budget": 6000}, 6000), ({"method": "err"}, 6000)], ids=str
)
def test_a_large_plant_gets_a_smaller_budget_unless_one_is_asked_for(asked, expected):
    source = PlantSource("large", shop(*(sold(f"X{number}") for number in range(2000))))
    options, _ = tuning_options(TuningJobRequest(source, days=60, warmup=20, **asked))
    assert check_for_run(source, options)[1].search.budget == expected
