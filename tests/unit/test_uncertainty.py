"""What a history leaves open, how replications draw it, and what may then be promised."""

from datetime import date
from statistics import fmean

import numpy as np
import pytest
from msgspec.structs import replace

import lotwise
from benchmarks.uncertainty.generated import HISTORIES, trial
from benchmarks.uncertainty.stated import costs_at_levels
from lotwise.errors import OptionError
from lotwise.plant.distributions import Constant
from lotwise.plant.estimating import with_uncertainty
from lotwise.plant.model import Demand, History, Item, Plant, Step, WorkCenter
from lotwise.plant.uncertainty import DemandUncertainty, Uncertainty
from lotwise.search.comparison import Comparison
from lotwise.search.promise import HoldOut, least_without_windfalls, overstatement, with_promise
from lotwise.simulation.evaluator import Evaluation
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.plant_sampling import INNER_OFFSET, PlantSampler
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION
from lotwise.usecases.options import uncertainty_of
from tests.histories import DAYS, fitted, many, receipts_of, sales_of
from tests.support import example, summary_of, winner_of

BOUGHT = Plant((Item("X", holding_cost=1, lead_time=5),), demand=(Demand("X", 10),))
FITTED = replace(BOUGHT, uncertainty=Uncertainty(demand=(DemandUncertainty("X", 2.0, 0.3, 0.2),)))


def estimated(sales=(), receipts=()):
    return with_uncertainty(fitted(sales, receipts).plant, History(sales, receipts), "auto").uncertainty


def drawn(plant, replications):
    sampler = PlantSampler(Layout(plant, 360, 0), plant.uncertainty)
    return [sampler.draw(1, replication) for replication in replications]


def test_the_error_of_a_rate_is_one_over_the_root_of_its_orders():
    stream = np.random.default_rng(1)
    found = estimated(sales_of(stream, "FAST", 2.0) + sales_of(stream, "SLOW", 0.02))
    fast, slow = found.demand
    assert fast.rate_cv == pytest.approx((2.0 * DAYS) ** -0.5, rel=0.15) and fast.level == pytest.approx(1, abs=0.03)
    assert slow.rate_cv == pytest.approx((0.02 * DAYS) ** -0.5, rel=0.3) and slow.size_cv > 5 * fast.size_cv
    assert found.half_life is None and found.item_drift < 0.1


def test_slow_items_lean_on_their_peers():
    stream = np.random.default_rng(2)
    sales = many(150, lambda code: sales_of(stream, code, 0.005))
    plain = {each.item: each.daily_demand for each in fitted(sales).plant.demand}
    leaning = [plain[each.item] * each.level for each in estimated(sales).demand]
    assert np.std(leaning) < 0.8 * np.std(list(plain.values()))


@pytest.mark.parametrize("is_common", [False, True])
def test_levels_move_by_as_much_as_the_history_shows(is_common):
    stream = np.random.default_rng(3)

    def walk():
        return np.exp(np.cumsum(stream.normal(0, 0.6 / 365**0.5, DAYS)))

    common = walk()
    found = estimated(many(20, lambda code: sales_of(stream, code, 0.5 * (common if is_common else walk()))))
    larger, smaller = (found.plant_drift, found.item_drift)[:: 1 if is_common else -1]
    assert found.half_life and larger > max(0.2, smaller)


def test_few_receipts_leave_a_suppliers_time_open():
    waits = [16, 24, 18, 22]
    found = estimated(
        receipts=receipts_of("FEW", range(0, 120, 30), waits) + receipts_of("MANY", range(400), waits * 100)
    )
    few, plenty = found.supply
    assert few.cv > 0.08 and plenty.cv < 0.02


def test_stated_demand_is_off_by_a_tenth_and_ten_replications_cover_that():
    levels = [each.demand.rates[0].mean() for each in drawn(with_uncertainty(BOUGHT, History(), "auto"), range(1, 201))]
    assert np.mean(levels) == pytest.approx(1, abs=0.01) and np.std(levels) == pytest.approx(0.073, abs=0.01)
    assert min(levels[:10]) < 0.95 and max(levels[:10]) > 1.05


def test_fitted_demand_is_drawn_from_its_posterior_and_an_inner_replication_meets_the_same_plant():
    fresh = range(FIRST_FRESH_REPLICATION, FIRST_FRESH_REPLICATION + 500)
    plants = drawn(FITTED, fresh)
    rates, sizes = np.transpose([(each.demand.rates[0][0], each.demand.sizes[0]) for each in plants])
    assert (rates.mean(), rates.std(), sizes.mean(), sizes.std()) == pytest.approx((2, 0.6, 1, 0.2), rel=0.1)
    (inner,) = drawn(FITTED, [fresh[0] + INNER_OFFSET])
    assert (inner.demand.rates[0][0], inner.demand.sizes[0]) == (rates[0], sizes[0])


def test_a_draw_that_would_overload_the_shop_gets_the_hours_that_it_lacks():
    shop = {"work_centers": (WorkCenter("M"),), "routings": (Step("X", 1, "M", run_time=Constant(130.0)),)}
    plant = replace(BOUGHT, items=(Item("X", source="make"),), uncertainty=Uncertainty(0.3), **shop)
    run = Layout(plant, 360, 0).steps["run"][0]
    loads = [each.demand.rates[0].max() * each.timings[run] * 1300 / 1440 for each in drawn(plant, range(1, 50))]
    assert max(loads) == pytest.approx(0.95) and min(loads) < 0.8


def test_both_engines_meet_the_same_drawn_plants():
    plant = with_uncertainty(example("ps1"), History(), "auto")
    short = {"days": 60, "warmup": 10, "replications": 2}
    compiled, simpy = (summary_of(plant, engine=engine, **short).cost.total for engine in ("compiled", "simpy"))
    assert compiled == pytest.approx(simpy) != summary_of(example("ps1"), **short).cost.total


def test_the_default_answer_survives_a_tenth_more_demand():
    ps1 = example("ps1")
    busy = replace(ps1, demand=tuple(replace(each, daily_demand=1.1 * each.daily_demand) for each in ps1.demand))
    plants = (with_uncertainty(ps1, History(), "auto"), ps1)
    robust, brittle = (winner_of(each, budget=800, days=465, options={"choose_lot_rules": True})[0] for each in plants)
    formula, _ = winner_of(ps1, "formula")
    costs = [summary_of(busy, each, seed=9).cost.total for each in (robust, formula, brittle)]
    assert costs == sorted(costs)


def test_a_finalist_that_breaks_down_in_the_busiest_years_does_not_win():
    """With this seed, one that wins each of the selection's first replications costs 1,519 over the five levels."""
    ps1 = lotwise.load_plant("example:ps1")
    assert fmean(costs_at_levels(ps1.data, lotwise.tune(ps1, days=465, seed=3), 200)) <= 1400


def promised(between, within, count, hold_out=None, half_life=None):
    stream = np.random.default_rng(4)
    savings, inner = 100 + stream.normal(0, between, count) + stream.normal(0, within, (2, count))
    today = Evaluation({n: Outcome(0, 0, 1e6 + each, 0, 0) for n, each in enumerate(savings)}, 0)
    tuned = Evaluation(dict.fromkeys(range(count), Outcome(0, 0, 1e6, 0, 0)), 0)
    plant = replace(FITTED, demand=(), uncertainty=replace(FITTED.uncertainty, half_life=half_life))
    return with_promise(Comparison(today, tuned, tuple(inner)), plant, hold_out)


def test_more_replications_remove_chance_but_not_what_the_history_leaves_open():
    assert promised(between=0, within=80, count=4000).verdict == "change"
    open_ = promised(between=80, within=10, count=4000)
    assert open_.simulated_saving.low > 95 and open_.verdict == "keep"
    assert open_.saving.low == pytest.approx(100 - 1.7 * 80, abs=12)


def test_a_level_that_wanders_widens_the_interval_but_makes_no_loss_of_a_sure_saving():
    steady, wandering = (promised(45, 1, 4000, half_life=days).saving for days in (None, 91))
    assert wandering.mean == steady.mean and wandering.high > steady.high + 25
    assert 0 < wandering.low < steady.low - 5


def test_a_rare_large_loss_under_a_wandering_level_gives_keep():
    savings = [-1000.0] * 2 + [10.0] * 98
    today = Evaluation({n: Outcome(0, 0, 1e6 + each, 0, 0) for n, each in enumerate(savings)}, 0)
    tuned = Evaluation(dict.fromkeys(range(100), Outcome(0, 0, 1e6, 0, 0)), 0)
    plant = replace(FITTED, demand=(), uncertainty=replace(FITTED.uncertainty, half_life=91))
    found = with_promise(Comparison(today, tuned, tuple(savings)), plant)
    assert found.verdict == "keep" and found.saving.low < found.saving.mean < 0


def test_a_windfall_is_no_reason_to_doubt_a_saving():
    stream = np.random.default_rng(1)
    assert least_without_windfalls(np.append(stream.normal(100, 10, 18), [3000, 5000])) > 90
    assert fmean(least_without_windfalls(each) > 0 for each in stream.normal(0, 1, (1000, 20))) < 0.025


def held_out(realised, half_width):
    return HoldOut(date(2026, 1, 1), date(2026, 6, 30), 500, 1e6, 1e6, 50, realised, half_width, 0.95, 0.9)


def test_held_out_sales_shrink_a_promise_as_far_as_they_are_sure_and_never_raise_it():
    sure, noisy, lucky = (overstatement(held_out(*each))[0] for each in ((5, 3), (5, 200), (120, 3)))
    assert sure > 0.6 > 0.05 > noisy > lucky == 0
    assert promised(0, 1, 50, held_out(5, 3)).saving.mean == pytest.approx(100 * (1 - sure), abs=1)


def test_the_interval_of_a_thin_history_holds_the_true_saving():
    found = trial(HISTORIES["short"], seed=1, budget=200, truth_replications=40)
    assert found.is_covered and 0.1 < found.width < 0.5 and found.promised > 0.1


@pytest.mark.parametrize(("text", "value"), [("Auto", "auto"), ("off", "off"), ("0", "off"), ("±15%", 0.15)])
def test_the_option_is_a_word_or_a_share(text, value):
    assert uncertainty_of(text) == value


@pytest.mark.parametrize("text", ["high", "15", "-5%", "nan", ""])
def test_any_other_is_refused(text):
    with pytest.raises(OptionError, match="uncertainty"):
        uncertainty_of(text)


def test_simulate_takes_the_plant_as_stated_unless_it_is_asked():
    plant = lotwise.load_plant("example:ps1")
    usual, off, auto = (
        lotwise.simulate(plant, replications=3, **{"uncertainty": u} if u else {}) for u in (None, "off", "auto")
    )
    assert usual.cost == off.cost != auto.cost
