"""A long run that stops itself, and the pilot runs that choose a replication's length."""

import tracemalloc

import pytest
from msgspec.structs import replace

import lotwise
from lotwise.changes.outgoing import fingerprint
from lotwise.errors import LotwiseError
from lotwise.plant.check import check
from lotwise.plant.distributions import Constant, Exponential
from lotwise.plant.model import BomLine, Demand, Importance, Item, Plant, Step, WorkCenter
from lotwise.plant.policy import Policy
from lotwise.simulation.options import run_options
from lotwise.steady_state.analysis import SteadyStateRun
from lotwise.steady_state.options import AnalysisOptions
from lotwise.steady_state.pilot import choose_length
from tests.support import example

DAY = 1440.0


def shop(rates, *minutes):
    """Return a plant whose products are made to order, in lots of 1, and pass one work centre after the other."""
    return Plant(
        tuple(Item(code, source="make", holding_cost=1.0, max_lot=1.0) for code in rates),
        work_centers=tuple(WorkCenter(f"W{place}") for place in range(len(minutes))),
        routings=tuple(Step(code, n, f"W{n}", run_time=each) for code in rates for n, each in enumerate(minutes)),
        demand=tuple(Demand(code, rate) for code, rate in rates.items()),
    )


def queue(load):
    return shop({"JOB": load / 5}, Exponential(5 * DAY))


def analyze(plant, **options):
    checked = check(plant)
    return SteadyStateRun(checked, Policy.of(checked.plant), AnalysisOptions(**options)).analyze()


def means(analysis, measure):
    return {each.subject: each.mean for each in analysis.of(measure)}


def length_of(plant, days=None):
    options, (note, *_) = choose_length(run_options(days, "auto", 20, 1, "compiled"), check(plant))
    return options.days, options.warmup, note


def test_m_m_1_has_the_cycle_time_utilisation_cost_and_histogram_of_theory():
    found = analyze(queue(0.5), precision=0.01)
    (job,) = found.of("cycle_time")
    assert (found.stopped, job.finding) == ("precise", "precise")
    assert job.half_width <= 0.01 * job.mean and job.mean == pytest.approx(10, rel=0.02)
    assert means(found, "utilisation") == {"W0": pytest.approx(0.5, rel=0.01)}
    assert means(found, "cost")["inventory"] == pytest.approx(1, rel=0.03)  # the lots in the shop
    assert (job.histogram[0].high, job.histogram[0].share) == (5, pytest.approx(0.393, abs=0.03))  # 1 - exp(-5 / 10)


def test_the_default_rule_covers_the_true_mean():
    jobs = [analyze(queue(0.8), precision=0.2, seed=seed).results[0] for seed in range(100)]
    assert sum(abs(job.mean - 25) <= job.half_width for job in jobs) >= 90


def test_at_a_work_centre_the_cycle_time_is_the_wait_and_the_work_there():
    tandem = shop({"JOB": 0.1}, Exponential(2 * DAY), Exponential(5 * DAY))  # two M/M/1 queues, by Burke's theorem
    days = [means(analyze(tandem, precision=0.02, at=at), "cycle_time")["JOB"] for at in ("W0", "W1", None)]
    assert days == pytest.approx([2.5, 10, 12.5], rel=0.04)


@pytest.mark.parametrize("rule", ["careful", "paper"])
def test_the_run_waits_for_the_important_products_alone(rule):
    plant = shop({"BUSY": 1.0, "RARE": 0.005}, Exponential(0.1 * DAY))
    tables = (), (Importance("BUSY"),), (Importance("RARE", important=False),)
    for_all, marked, waived = (analyze(replace(plant, importance=rows), rule=rule, precision=0.2) for rows in tables)
    assert marked.days == waived.days < marked.planned_days < for_all.days
    assert [(each.important, each.finding) for each in marked.of("cycle_time")] == [
        (True, "precise"),
        (False, "too few"),
    ]
    assert (marked.joint_confidence, for_all.joint_confidence) == (0.95, 0.9)
    assert "It extended itself past the 3,650" in for_all.summary
    cut_off = analyze(plant, rule=rule, precision=0.2, max_days=5000)
    assert (cut_off.stopped, cut_off.days) == ("limit", 5000) and "RARE (only " in cut_off.summary


def test_a_stricter_run_waits_longer_also_for_cost_and_utilisation():
    asked = [{}, {"confidence": 0.999}, {"precision": 0.02}]
    usual, surer, tighter = (analyze(queue(0.5), **options).days for options in asked)
    assert usual < surer < tighter
    found = analyze(queue(0.5), measures=("cost", "utilisation"))
    waited_for = [each for each in found.results if each.important]
    assert [each.subject for each in waited_for] == ["W0", "total"]
    assert all(each.half_width <= 0.05 * each.mean for each in waited_for)


@pytest.mark.parametrize(
    ("minutes", "overloaded"),
    [((0.5, 1.05), ["W1"]), ((1.0, 0.5), ["W0"]), ((2.0, 1.2), ["W0", "W1"])],
    ids=["slightly", "exactly full", "one hides behind another"],
)
def test_an_overloaded_work_centre_is_named_and_there_is_no_interval(minutes, overloaded):
    found = analyze(shop({"JOB": 1.0}, *(Exponential(each * DAY) for each in minutes)))
    assert (found.stopped, list(found.overloaded), found.results) == ("unstable", overloaded, ())
    assert all(f"{code} (load 1" in found.summary or f"{code} (load 2" in found.summary for code in overloaded)


@pytest.mark.parametrize("seed", range(5))
def test_a_nearly_full_work_centre_is_not_called_overloaded(seed):
    assert analyze(queue(0.98), max_days=200_000, seed=seed).stopped == "limit"


def test_the_warm_up_lasts_until_the_first_delivery():
    item = Item("BOLT", source="buy", holding_cost=1.0, supply_time=Constant(300.0))
    plant = Plant((item,), demand=(Demand("BOLT", 20.0),))
    found = analyze(plant, measures=("cost",))
    warmups = sorted(analyze(plant, measures=("cost",), seed=seed).warmup for seed in range(1, 8))
    assert 270 <= warmups[0] <= warmups[2] <= 400  # MSER cuts off more where chance looks like a trend.
    assert means(found, "cost")["tardiness"] == pytest.approx(20 * 300 * 19, rel=0.02)  # by Little's law
    days, warmup, note = length_of(plant)
    assert note.values["settled"] >= 280
    assert (days, warmup) == (600 + 2 * 365, 600) and note.code == "run_length_from_pilot"
    days, warmup, note = length_of(plant, days=400)
    assert (days, warmup) == (400, 200)
    assert (note.code, note.level, note.values["needed"]) == ("pilot_warmup_too_short", "warning", 600)


def test_a_replication_lasts_five_cycles_of_a_large_lot():
    plant = Plant(
        (Item("BOLT", source="buy", holding_cost=1.0, lot_rule="fixed", lot_size=1000.0),),
        demand=(Demand("BOLT", 5.0),),
    )
    days, warmup, note = length_of(plant)
    assert days - warmup == 3 * 365 and note.values["cycle_days"] == pytest.approx(200, rel=0.15)


def test_a_pilot_names_the_overload_and_keeps_the_usual_length():
    days, warmup, note = length_of(shop({"JOB": 1.0}, Constant(1.2 * DAY)))
    assert (days, warmup) == (465, 100)
    assert (note.code, note.level, note.values) == ("pilot_overloaded", "warning", {"work_centers": ["W0"]})


def test_a_component_at_a_bottleneck_is_as_important_as_its_product():
    plant = shop({"A": 1.0, "B": 1.0}, Constant(60.0))
    parts = tuple(Item(code, source="make", holding_cost=1.0) for code in "ab")
    plant = replace(
        plant,
        items=plant.items + parts,
        bom=(BomLine("A", "a", 1.0), BomLine("B", "b", 1.0)),
        work_centers=(*plant.work_centers, WorkCenter("SAW"), WorkCenter("IDLE")),
        routings=(*plant.routings, *(Step(code, 1, "SAW", run_time=Constant(30.0)) for code in "ab")),
        importance=(Importance("A"),),
    )
    assert {each.subject: each.important for each in analyze(plant, at="SAW").of("cycle_time")} == {"a": 1, "b": 0}
    with pytest.raises(LotwiseError, match="Nothing that has demand passes IDLE"):
        analyze(plant, at="IDLE")


@pytest.mark.parametrize("rule", ["careful", "paper"])
def test_memory_stays_flat_as_the_run_grows_tenfold(rule):
    def peak(days):
        tracemalloc.start()
        try:
            assert analyze(example("ps1"), precision=1e-9, days=days, max_days=days, rule=rule).days == days
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(100)  # what is loaded once
    assert peak(600_000) < 1.1 * peak(60_000)


def test_simulate_adds_replications_until_it_is_precise_or_says_that_it_is_not():
    ps1 = lotwise.load_plant("example:ps1")
    found = lotwise.simulate(ps1, precision="3%", warmup="auto")
    assert found.replications > 50 and 0.025 < found.cost.half_width / found.cost.total <= 0.03
    same = lotwise.simulate(ps1, replications=found.replications, days=found.days, warmup=found.warmup)
    assert same.cost == found.cost
    assert lotwise.simulate(ps1, precision=0.5).replications == 50
    cut_off = lotwise.simulate(ps1, precision=0.001, max_replications=30)
    assert cut_off.replications == 30 and cut_off.warnings[-1].code == "precision_not_reached"
    assert cut_off.warnings[-1].values["precision"] == 0.001 and "`max_replications`" in cut_off.warnings[-1]


def test_the_steel_plant_has_the_papers_shape():
    steel = example("steel")
    prices = {item.code: item.unit_cost for item in steel.items}
    revenue = {each.item: each.daily_demand * prices[each.item] for each in steel.demand}
    important = [revenue[row.item] for row in steel.importance]
    assert (len(revenue), len(steel.work_centers), sorted(important)) == (31, 6, sorted(revenue.values())[-4:])
    assert sum(important) / sum(revenue.values()) == pytest.approx(0.8, abs=0.01)


def test_the_importance_table_leaves_stored_approvals_valid():
    ps1 = example("ps1")
    assert fingerprint(replace(ps1, importance=(Importance("10"),)), []) == fingerprint(ps1, [])
