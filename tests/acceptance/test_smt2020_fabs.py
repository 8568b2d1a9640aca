import pytest

from benchmarks.fab import BOTTLENECK, HVLM, PUBLISHED, TOLERANCE, figures, replicate, steady_fab
from lotwise.connectors.importing import read_plant
from tests.support import TESTS
from tests.unit.extracts import says


def test_the_command_lists_what_it_leaves_out(database, lotwise):
    sample = TESTS / "exports" / "smt2020"
    said = lotwise.json("import", sample, "--plant", "fab")
    assert (said["format"], said["rows"]["routings"], said["rows"]["opening_lots"]) == ("smt2020", 8, 3)
    assert says(said["left_out"], "Rework", "1 step")
    shown = lotwise("import", sample, "--plant", "again").out
    assert all(line in shown for line in said["left_out"])


@pytest.mark.skipif(not HVLM.exists(), reason=f"SMT2020's HVLM fab is not in {HVLM}")
def test_hvlm_has_the_published_cycle_times():
    """It starts from its usual WIP, so one short run comes close. The benchmark takes ten of two years."""
    extract = read_plant(HVLM)
    plant = extract.plant
    tables = plant.work_centers, plant.routings, plant.changeovers, plant.planned_maintenance, plant.opening_lots
    assert list(map(len, tables)) == [106, 583 + 343, 13, 292, 2255]
    assert says(extract.left_out, "Rework", "14 steps") and says(extract.left_out, "Queue-time", "66 steps")

    fab = steady_fab(plant, weeks=12)
    measured = figures(fab, replicate(fab, 1))
    assert measured == pytest.approx(PUBLISHED, rel=TOLERANCE)
    assert measured[BOTTLENECK] == pytest.approx(PUBLISHED[BOTTLENECK], abs=3)
