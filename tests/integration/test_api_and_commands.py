"""The Python API gives the commands' numbers."""

import pytest

from lotwise import LotwiseError, load_plant, simulate, tune
from lotwise.search import methods
from tests.support import TESTS

QUICK = {"days": 150, "replications": 3, "seed": 7}
ONLY_STORED = ("run", "run_id", "plant", "snapshot")
# These name options as each front end spells them.
SENTENCES = ("assumptions", "warnings", "notices")


def flags(options):
    names = {f"--{name.replace('_', '-')}": value for name, value in options.items()}
    return [name if value is True else f"{name}={value}" for name, value in names.items()]


def untimed(document):
    if not isinstance(document, dict):
        return document
    return {key: untimed(value) for key, value in document.items() if key != "seconds" and not key.endswith("_at")}


def unworded(document):
    return [(notice["code"], notice["level"], notice["values"]) for notice in document["notices"]]


def assert_same(result, printed, but=()):
    ours = untimed(result.to_dict())
    shared = ours.keys() - set(but)
    assert unworded(ours) == unworded(printed)
    assert {key: ours[key] for key in shared} == {key: untimed(printed[key]) for key in shared}


def test_tuning_a_folder(small_plant, lotwise):
    for options in (
        {"budget": 200, "choose_lot_rules": True, "min_service": "95%"},
        {"budget": 90, "method": "err", "anneal": True, "sbm": "s2", "max_change": 0.3, "max_items": 2},
    ):
        printed = lotwise.json("tune", "small", *flags(QUICK | options))
        assert_same(tune(load_plant(small_plant), **QUICK | options), printed, but=(*ONLY_STORED, *SENTENCES))


def test_an_erps_export_from_its_files_and_from_the_database(database, lotwise):
    lotwise.json("import", TESTS / "exports/sap", "--plant", "sap")
    printed = lotwise.json("simulate", "sap", *flags(QUICK))
    from_files = load_plant(TESTS / "exports/sap")
    for plant in (from_files, load_plant(name="sap")):
        assert "parameter_not_writable" in {warning.code for warning in plant.warnings}
        assert_same(simulate(plant, **QUICK), printed, but=("plant", *SENTENCES))
    printed = lotwise.json("tune", "sap", *flags(QUICK | {"budget": 40}))
    assert_same(tune(from_files, budget=40, **QUICK), printed, but=(*ONLY_STORED, *SENTENCES))


def test_a_stored_plant_gets_a_stored_run_unless_it_has_changed(small_plant, lotwise, monkeypatch):
    plant = load_plant(name="small")
    first = tune(plant, budget=60, **QUICK)
    second = tune(plant, budget=60, warm_start=True, time_limit="10m", **QUICK)
    assert second.began_from == first.run
    assert_same(second, lotwise.json("run", "show", second.run))

    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(methods, "tunables", press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        tune(plant, **QUICK)
    assert lotwise.json("run", "show", second.run + 1)["status"] == "cancelled"

    lotwise.json("item", "set", "small", "007", "--safety-stock", 9)
    with pytest.raises(LotwiseError, match="has changed in the database"):
        tune(plant)


def test_a_stored_run_keeps_the_interval_that_it_was_judged_by(small_plant, lotwise):
    run = tune(load_plant(name="small"), budget=60, **QUICK).run
    lotwise.json("sql", "--write", "UPDATE comparisons SET saving_high = 12345")
    assert lotwise.json("run", "show", run)["winner"]["saving"]["high"] == 12345
