import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from lotwise.connectors.folder import read_folder
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import Item
from lotwise.plant.policy import Policy
from lotwise.simulation.compiled import engine
from lotwise.simulation.compiled.prefetching import LARGE_PART
from lotwise.simulation.compiled.state import with_room
from lotwise.simulation.fab import spread_evenly
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import price
from lotwise.simulation.replicator import engine_named
from lotwise.simulation.scenario import draw_scenario
from tests.parity.generated_fabs import fabs
from tests.parity.generated_networks import networks
from tests.parity.generated_plants import TODAY, by_supply_periods, plants
from tests.support import ROOT, TESTS, example

EXAMPLES = int(os.environ.get("PARITY_EXAMPLES", "300"))
FAB_EXAMPLES = int(os.environ.get("PARITY_FAB_EXAMPLES", EXAMPLES // 3))


def run_both(plant, days, warmup, seed, as_of=None):
    layout = Layout(plant, days, warmup, as_of)
    scenario = draw_scenario(layout, seed, 1)
    return (
        layout,
        scenario,
        [engine_named(name).simulate_policy(layout, Policy.of(plant), scenario) for name in ("compiled", "simpy")],
    )


def assert_agree(layout, compiled, reference):
    for ours, theirs in zip(compiled, reference, strict=True):
        for field in ours.dtype.names:
            assert ours[field] == pytest.approx(theirs[field], rel=1e-9, abs=1e-5), field
    assert price(layout, compiled.items)[:5] == pytest.approx(price(layout, reference.items)[:5], rel=1e-9, abs=1e-8)


@settings(max_examples=EXAMPLES)
@given(plants(), st.sampled_from([0, 10]), st.integers(0, 1000), st.sampled_from([None, TODAY]))
def test_generated_plants_cost_the_same(plant, warmup, seed, as_of):
    layout, _, tallies = run_both(plant, 45, warmup, seed, as_of)
    assert_agree(layout, *tallies)


@settings(max_examples=EXAMPLES // 4)
@given(by_supply_periods(), st.integers(0, 1000), st.sampled_from([None, TODAY]))
def test_plants_under_supply_periods_cost_the_same(plant, seed, as_of):
    layout, _, tallies = run_both(plant, 45, 0, seed, as_of)
    assert_agree(layout, *tallies)


@settings(max_examples=FAB_EXAMPLES)
@given(fabs(), st.sampled_from([0, 10]), st.integers(0, 1000), st.sampled_from([None, TODAY]))
def test_generated_fabs_cost_the_same(plant, warmup, seed, as_of):
    layout, _, tallies = run_both(plant, 30, warmup, seed, as_of)
    assert_agree(layout, *tallies)


def test_generated_networks_cost_the_same():
    seen = set()

    @settings(max_examples=2 * FAB_EXAMPLES)
    @given(networks(), st.sampled_from([0, 10]), st.integers(0, 1000), st.sampled_from([None, TODAY]))
    def compare(plant, warmup, seed, as_of):
        layout, _, tallies = run_both(plant, 30, warmup, seed, as_of)
        assert_agree(layout, *tallies)
        rules = layout.network.rules(Policy.of(plant))
        for tally, _ in tallies:
            came = layout.opening.stock(rules) + tally["received"] + tally["yielded"]
            gone = tally["issued"] + tally["shipped"] + tally["expired"]
            assert came == pytest.approx(gone + tally["stock"], abs=1e-6)
        is_released = tally["releases"] > 0
        happened = {
            **{name: tally[name] for name in ("write_off_cost", "price_cost", "overtime_cost", "yielded")},
            "short transfer": tally["short"][
                [n for n, item in enumerate(layout.network.items) if is_sent(item, plant)]
            ],
            "second supplier": is_released & (rules["end_supplier"] > rules["first_supplier"] + 1),
            "alternative": is_released[layout.network.number[each.item]] if (each := alternative_of(plant)) else [],
            "dated line": layout.network.lines["last_day"] < 30,
        }
        seen.update((name, bool(np.any(values))) for name, values in happened.items())

    compare()
    if FAB_EXAMPLES >= 100:
        assert [name for name, _ in seen if (name, True) not in seen] == []


def is_sent(item, plant):
    return any(other.origin == item.code for other in plant.items)


def alternative_of(plant):
    made = {item.code for item in plant.items if item.source == "make"}
    return next((each for each in plant.alternatives if each.item in made), None)


@settings(max_examples=FAB_EXAMPLES)
@given(fabs(), st.integers(0, 1000))
def test_a_release_plan_takes_the_same_course(plant, seed):
    routed = {step.item for step in plant.routings}
    items = tuple(Item(item.code, source="make") for item in plant.items if item.code in routed)
    assume(items)
    shop = replace(plant, items=items, bom=(), demand=(), forecasts=(), open_orders=())
    layout = Layout(shop, 21, 0, TODAY, has_release_plan=True)
    lots = np.random.default_rng(seed).integers(0, 9, (len(items), 3))
    starts, scenario = spread_evenly(lots, np.full(len(items), 4.0)), draw_scenario(layout, seed, 1)
    compiled, reference = (
        engine_named(name).simulate_releases(layout, starts, 3, scenario) for name in ("compiled", "simpy")
    )
    assert compiled.wip == pytest.approx(reference.wip)
    assert compiled.output == pytest.approx(reference.output)
    for ours, theirs in zip(compiled[2:], reference[2:], strict=True):
        for field in ours.dtype.names:
            assert ours[field] == pytest.approx(theirs[field], rel=1e-9, abs=1e-5), field
    entered = compiled.wip[0].sum() + compiled.output[0].sum() + 4 * np.cumsum([0, *lots.sum(axis=0)])
    assert compiled.wip.sum(axis=1) + compiled.output.sum(axis=1) == pytest.approx(entered)


def opening_stock(item, as_of):
    if item.source == "phantom":
        return item.on_hand if as_of else 0.0
    return 0.0 if item.planning == "make_to_order" else item.on_hand if as_of else getattr(item, item.buffer)


@settings(max_examples=EXAMPLES // 2)
@given(plants(), st.integers(0, 1000), st.sampled_from([None, TODAY]))
def test_no_unit_appears_or_vanishes(plant, seed, as_of):
    layout, scenario, tallies = run_both(plant, 45, 0, seed, as_of)
    items = layout.network.items
    opening = np.array([opening_stock(item, as_of) for item in items])
    supplies, rules = layout.opening.supplies, layout.network.rules(Policy.of(plant))
    reserved = np.bincount(supplies["item_number"], np.minimum(supplies["quantity"], 0), len(opening))
    for tally, _ in tallies:
        assert opening + tally["received"] == pytest.approx(tally["issued"] + tally["shipped"] + tally["stock"])
        assert tally["released"] == pytest.approx(tally["received"] + tally["scrapped"] + tally["in_progress"])
        assert (tally["stock"] > np.minimum(opening, 0) + reserved - 1e-6).all()

        # Orders that were open at the start have their components already.
        built_in = np.zeros(len(opening))
        started = tally["released"] - np.bincount(supplies["item_number"], supplies["quantity"], len(opening))
        for parent, rule in enumerate(rules):
            for component, each, per_order, *_ in layout.network.lines[rule.first_line : rule.end_line].tolist():
                built_in[component] += started[parent] * each + tally["releases"][parent] * per_order
        assert tally["issued"] == pytest.approx(built_in)

        # What shipped is a run of whole orders, in order of due time, none before it was due.
        for item, orders in enumerate(np.split(scenario.by_due, scenario.first_order[1:-1])):
            fell_due = orders[scenario.due[orders] < 45 * 1440]
            assert tally["orders_due"][item] == len(fell_due)
            assert np.isclose(tally["shipped"][item], np.cumsum([0, *scenario.quantity[fell_due]])).any()


@pytest.mark.parametrize("name", ["ps1", "ps2", "mid200"])
def test_the_named_plants_cost_the_same(name):
    plant = read_folder(TESTS / "plants" / name).plant if name == "mid200" else example(name)
    layout, _, tallies = run_both(plant, 200, 50, seed=3)
    assert_agree(layout, *tallies)


@pytest.mark.parametrize("shape", ["spares", "mixed"])
def test_slow_movers_cost_the_same_though_the_compiled_engine_skips_their_idle_days(shape):
    layout, _, tallies = run_both(generate_plant(60, shape, 1), 800, 100, seed=3)
    assert len(layout.parts.spans) > 10
    assert_agree(layout, *tallies)


def test_a_part_that_is_large_enough_for_prefetching_costs_the_same():
    layout, _, tallies = run_both(generate_plant(LARGE_PART + 500, "assembly", 1), 12, 0, seed=3)
    assert layout.parts.rows.max() >= LARGE_PART
    assert_agree(layout, *tallies)


def test_a_replication_that_outgrows_its_room_for_orders_costs_the_same(monkeypatch):
    rooms = []
    monkeypatch.setattr(engine, "_SPARE_ORDERS", 1)
    monkeypatch.setattr(engine, "_USUAL_DAYS_BETWEEN_ORDERS", 10**6)
    monkeypatch.setattr(engine, "with_room", lambda *given: rooms.append(given[-1]) or with_room(*given))
    layout, _, tallies = run_both(generate_plant(60, "mixed", 1), 200, 50, seed=3)
    assert len(rooms) > 3
    assert_agree(layout, *tallies)


def test_the_compiled_engine_also_runs_as_plain_python():
    """There, an index past the end of an array is an error and not a stray write."""
    tests = [__file__, "-k", "generated or release_plan"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PARITY_EXAMPLES": "30", "PARITY_FAB_EXAMPLES": "8"}
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *tests], env=environment, cwd=ROOT, capture_output=True
    )
    assert result.returncode == 0, result.stdout.decode()
