"""The Python functions on a stored plant, where the commands' tests do not reach."""

import csv
from datetime import date

import pytest

import lotwise
from tests.support import code_blocks


def test_the_manuals_example_takes_a_plant_to_an_export_and_prints_nothing(database, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (example,) = (code for language, code in code_blocks("reference/python.md") if language == "python")
    exec(example, names := {})
    assert capfd.readouterr() == ("", "")
    with (tmp_path / "changes.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {row["item"] for row in rows} == {change.item for change in names["run"].changes}
    assert set(names["exported"].changes) == set(names["run"].changes)
    assert {row["approved_by"] for row in rows} == {"planning"}
    assert ("20", "lot_size") not in {(change.item, change.parameter) for change in names["run"].changes}
    assert {change.status for change in lotwise.outgoing("works").changes} == {"exported"}


def test_rows_take_pythons_own_values_and_are_logged_under_the_user(small_plant):
    lotwise.set_row("small", "items", {"item": "STEEL"}, {"safety_stock": 1.125, "order_cost": None}, user="buyer")
    lotwise.add_row("small", "forecasts", {"item": "007", "start_date": date(2027, 3, 4), "quantity": 12})
    (steel,) = lotwise.show_rows("small", "items", {"item": "STEEL"}).rows
    assert (steel["safety_stock"], steel["order_cost"]) == (1.125, None)
    assert [row["start_date"] for row in lotwise.list_rows("small", "forecasts").rows] == [date(2027, 3, 4)]
    logged = lotwise.log("small", user="buyer").entries
    assert {(entry.made_with, entry.change.field) for entry in logged} == {
        ("item set", "safety_stock"),
        ("item set", "order_cost"),
    }


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lotwise.list_rows("small", "item"), "table: it must be one of"),
        (lambda: lotwise.set_row("small", "items", {"item": "BOX"}, {"lotsize": 5}), "there is no lotsize"),
        (lambda: lotwise.set_row("small", "items", {}, {"lot_size": 5}), "key: it must have item"),
        (lambda: lotwise.set_row("small", "items", {"source": "make"}, {"lot_size": 5}), "key: "),
        (lambda: lotwise.remove_rows("small", "items", {}, all=True), "key: it must have item"),
        (lambda: lotwise.remove_rows("small", "settings", {}), "table: "),
        (lambda: lotwise.add_row("small", "settings", {"horizon": 9}), "table: "),
        (lambda: lotwise.add_row("small", "items", "NUT"), "values: it must be a dictionary"),
        (lambda: lotwise.remove_rows("small", "items", {"item": "BOX"}), "cascade=True"),
        (lambda: lotwise.approve("1"), "run: it must be the number"),
        (lambda: lotwise.outgoing(5), "plant: it must be"),
        (lambda: lotwise.export(1, to="baan", out="x"), "to: it must be one of"),
        (lambda: lotwise.queue_tuning("small"), "LOTWISE_BROKER_URL is not set"),
    ],
)
def test_a_wrong_call_is_refused_in_pythons_words_and_changes_nothing(small_plant, call, words):
    before = lotwise.load_plant(name="small").data
    with pytest.raises(lotwise.LotwiseError) as raised:
        call()
    assert words in str(raised.value) and "--" not in str(raised.value)
    assert lotwise.load_plant(name="small").data == before
