import numpy as np
import pytest

from benchmarks.searches import plants
from benchmarks.searches.__main__ import main
from benchmarks.searches.methods import RIVALS
from benchmarks.searches.optuna_search import Scale, cma_es, tpe
from benchmarks.searches.results import Run, load_results
from benchmarks.searches.standings import Standing
from lotwise.plant.generation.stages import generate_plant
from lotwise.search.space import Space


def test_optuna_reaches_the_points_of_our_space_and_no_others():
    space = Space(generate_plant(30, "assembly", 1))
    scale = Scale(space)
    for point in (space.low, space.start, space.high):
        assert np.array_equal(scale.policy(scale.position(point)).values, space.policy(point).values)
    far_below = np.full(len(space.start), -1000.0)
    assert np.array_equal(scale.policy(far_below).values, space.policy(space.min).values)


@pytest.mark.parametrize("make", [tpe, cma_es])
def test_optuna_begins_at_todays_point_and_learns(make):
    space = Space(generate_plant(5, "assembly", 1))
    search = make(space, 1, 0.3)
    target = space.policy(space.low).values
    costs = []
    for _ in range(150):
        (policy,) = search.ask(1)
        assert costs or np.array_equal(policy.values, space.policy(space.start).values)
        costs.append(float(np.abs(np.log1p(policy.values) - np.log1p(target)).sum()))
        search.tell(costs[-1:])
    assert np.mean(costs[-10:]) < np.min(costs[:10])


def test_a_verdict_weighs_the_seeds_and_pairs_the_replications():
    customers = np.random.default_rng(1).normal(0, 20, 40)  # far more than the lead, but the same for all
    means = {
        "auto": [100, 101, 99, 100, 100],
        "err": [104, 105, 106, 105, 105],
        "grasp": [80, 90, 110, 120, 130],
        "tpe": [200, 210, 190, 200, 200],
        "cma": [95, 94, 96, 95, 95],
    }
    standing = Standing("P", 5, 100, {method: np.add.outer(each, customers) for method, each in means.items()})
    assert [standing.lead_over(rival).verdict for rival in RIVALS] == ["ahead", "level", "ahead", "behind"]
    assert standing.best_rival == "cma"
    assert standing.lead_over("tpe").value == pytest.approx(0.5, abs=0.02)


def test_only_missing_runs_are_made_and_the_chart_repeats(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(plants, "ADVENTUREWORKS", tmp_path / "missing")
    cache = tmp_path / "cache.jsonl"
    chart = tmp_path / "chart.svg"
    common = f"--plants ps2 adventureworks --seeds 1 --budget 60 --cache {cache} --chart {chart} --methods".split()

    main([*common, *RIVALS])
    first = load_results(cache)
    drawn = chart.read_bytes()
    (table, log) = capsys.readouterr()
    assert [first[Run("ps2", rival, 1, 60)].spent for rival in RIVALS] == [60] * 4
    assert f"| PS2 | 8 | 60 | {np.mean(first[Run.today('ps2')].costs):,.0f} (" in table
    assert "adventureworks is skipped" in log

    main([*common, *RIVALS])
    assert len(cache.read_text().splitlines()) == 5
    main([*common, "cma", "--again"])
    assert len(cache.read_text().splitlines()) == 7
    assert (capsys.readouterr().out, chart.read_bytes()) == (2 * table, drawn)
