"""The demo's plant is what its page says it is."""

import lotwise
from lotwise.connectors.folder import locate, read_folder


def test_every_item_has_a_planner_and_every_bought_one_a_supplier():
    items = read_folder(locate("example:pumps")).plant.items
    assert {item.planner for item in items} == {"P01", "P02", "P03"}
    assert [item.code for item in items if item.supplier] == [item.code for item in items if item.planner == "P03"]


def test_it_is_planned_poorly_and_its_only_warning_is_the_late_foundry():
    today = lotwise.simulate(lotwise.load_plant("example:pumps"))
    assert 0.85 < today.service_level < 0.94
    assert [warning.names for warning in today.warnings] == [["CA-4032", "CA-4040", "CA-4050"]]


def test_a_short_search_finds_a_change():
    assert lotwise.tune(lotwise.load_plant("example:pumps"), budget=1500).verdict == "change"
