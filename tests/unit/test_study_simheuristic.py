import pytest

from lotwise.cli.study_tables import print_simheuristic
from lotwise.connectors.folder import locate, read_folder
from lotwise.studies.simheuristic import (
    DesignPoint,
    ExtensionGain,
    SearchRun,
    SearchRunResult,
    SimheuristicRow,
    SimheuristicSize,
    SimheuristicStudy,
    design_points,
    gain,
    search,
)


def test_table_four_has_36_cells():
    published = {point.name: point.published for point in design_points(SimheuristicSize())}
    assert len(published) == 36
    named = ["STR+SA 100", "STR+SBM+SA 300", "ERR+SBM+SA 300", "BSBR+SBM+SA 300", "STR 300", "ERR 300", "BSBR 300"]
    assert [published[name] for name in named] == [3159, 2720, 1947, 2525, 3286, 2308, 3257]


def test_sbm_tries_more_sets_on_the_same_budget():
    plant = read_folder(locate("example:ps1")).plant
    plain, managed = (search(plant, 150, SearchRun(DesignPoint("str", sbm, False, 20), 1)) for sbm in (False, True))
    assert plain.sets == 20 < managed.sets and plain.replications == managed.replications == 400 + 20
    assert plain.fresh != plain.lowest_mean


def test_a_gain_is_paired_by_seed():
    fresh = {(False, 1): 3000, (True, 1): 2900, (False, 2): 5000, (True, 2): 4900}
    found = {
        SearchRun(DesignPoint("str", sbm, True, 300), seed): SearchRunResult(0, cost, 0, 0)
        for (sbm, seed), cost in fresh.items()
    }
    assert gain("str", "sbm", found) == ExtensionGain("str", "sbm", 3026 - 2720, 100, 0)


def test_the_quick_study_finds_err_best_as_the_paper_does(lotwise, tmp_path):
    study = lotwise.json("study", "simheuristic", "--quick", "--chart", tmp_path / "chart.svg")
    rows = study["rows"]
    assert len(rows) == 12 and len(study["gains"]) == 6 and study["replications"] == 12 * 3 * 2020
    err, others = ([row for row in rows if (row["method"] == "err") == wanted] for wanted in (True, False))
    assert max(row["fresh"] for row in err) < min(row["fresh"] for row in others)
    assert all(row["measured"] == pytest.approx(row["published"], rel=0.2) for row in others)
    assert "ERR+SBM+SA 100" in (tmp_path / "chart.svg").read_text()


def test_the_tables_show_the_papers_figures_beside_ours(capsys):
    row = SimheuristicRow("", 1947, 1100, 90, 1120, 95, "err", True, False, 300, 512.3)
    print_simheuristic(SimheuristicStudy([row], [ExtensionGain("err", "anneal", -50, 12, 30)], 4, 1800, 6020))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "ERR yes no 300 512 1,947 1,100 ± 90 1,120 ± 95" in lines and "ERR annealing -50 12 ± 30" in lines
