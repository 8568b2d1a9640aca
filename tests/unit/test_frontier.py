import pytest

from lotwise.runs.frontier import FrontierPoint, as_a_curve


def test_cost_and_its_slope_only_rise():
    found = [(0.5, 100), (0.6, 130), (0.7, 120), (0.8, 170), (0.9, 200)]
    curve = as_a_curve([FrontierPoint(level, run, level, 0, cost, 0, 0, 10) for run, (level, cost) in enumerate(found)])
    assert [(point.level, point.run) for point in curve] == [(0.5, 0), (0.6, 2), (0.7, 2), (0.8, 3), (0.9, 4)]
    assert [point.cost_per_order for point in curve] == pytest.approx([None, 10, None, 40, 40])


def test_one_level_has_no_slope():
    assert as_a_curve([FrontierPoint(0.9, 1, 0.91, 0, 5, 0, 0, 10)])[0].cost_per_order is None
