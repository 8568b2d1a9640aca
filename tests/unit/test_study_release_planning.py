import pytest

from lotwise.cli.study_tables import print_release_planning
from lotwise.fab.results import PlanScore
from lotwise.studies.release_planning import ACF, APPROACHES, SCENARIOS, summarise


def test_savings_are_paired_by_replication_over_the_draws(capsys):
    def draw(acf, others):
        def scores(totals):
            return [PlanScore("auto", number, total - 30, 10, 20, 500) for number, total in enumerate(totals, 1)]

        return {key: [scores(acf if each == ACF else others) for each in APPROACHES] for key in SCENARIOS}

    study = summarise("A fab", [draw([90, 110], [70, 94]), draw([100, 100], [100, 104])], 60, 2)
    auto = next(row for row in study.rows if row.case == "70% CV 0.1 auto")
    assert (auto.measured, auto.half_width, auto.wins) == pytest.approx((8, 12.706 * 2, 1), abs=0.01)
    assert (auto.wip, auto.backlog, auto.inventory, auto.total, auto.profit) == (62, 20, 10, 92, 408)
    print_release_planning(study)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "70 10 auto 62 20 10 92 ± 89 408 ± 89 8.0 ± 25.4 4.2 1" in lines


def test_the_study_has_every_approach_in_every_scenario_and_keeps_to_its_time(lotwise, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = lotwise.json("study", "release-planning", "--quick", "--budget", 12, "--draws", 3, "--time-limit", "1s")
    rows = {row["case"]: row for row in study["rows"]}
    assert (len(rows), study["draws"]) == (4 * 8, 1)
    assert [row["published"] for row in rows.values() if row["approach"] == "auto"] == [4.2, 4.7, 2.4, 2.1]
    assert rows["90% CV 0.25 RVNS-S-5"]["published"] == -1.0
    assert rows["70% CV 0.1 ACF"]["total"] < rows["90% CV 0.25 ACF"]["total"] < rows["90% CV 0.25 demand"]["total"]
    assert "Load 90%, CV 0.25" in (tmp_path / "lotwise-study-release-planning.svg").read_text()
