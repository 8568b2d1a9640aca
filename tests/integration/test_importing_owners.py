"""What later imports do to the items' planners and suppliers."""

import csv
from itertools import takewhile

import pytest

from tests.erps import CODES, ErpNext, Sap
from tests.support import codes, write_folder

pytestmark = pytest.mark.usefixtures("database")

BOUGHT = CODES[-1]


def owners(lotwise, item=BOUGHT):
    (row,) = (row for row in lotwise.json("item", "list", "works") if row["item"] == item)
    return row["planner"], row["supplier"]


def imported(lotwise, erp, *options):
    return lotwise.json("import", erp.export(), "--plant", "works", *options)


def without_owners(sap):
    for row in sap.tables["MARC"]:
        del row["DISPO"], row["EKGRP"]
    return sap


def test_the_first_import_that_names_them_changes_nothing_else(lotwise, tmp_path):
    imported(lotwise, without_owners(Sap(tmp_path / "before")))
    result = imported(lotwise, Sap(tmp_path / "after"), "--all")
    assert result["counts"] == {"items": {"added": 0, "changed": len(CODES), "removed": 0}}
    assert {change["field"] for change in result["changes"]} == {"planner", "supplier"}
    assert owners(lotwise) == ("001", "020")


def test_an_export_that_has_lost_their_columns_leaves_them(lotwise, tmp_path):
    imported(lotwise, sap := Sap(tmp_path / "erp"))
    result = imported(lotwise, without_owners(sap))
    assert (result["counts"], owners(lotwise)) == ({}, ("001", "020")) and "owners_kept" in codes(result)
    imported(lotwise, sap, "--replace-edits")
    assert owners(lotwise) == (None, None)


def test_they_follow_the_erp(lotwise, tmp_path):
    imported(lotwise, sap := Sap(tmp_path / "erp"))
    sap.tables["MARC"][-1] |= {"DISPO": "002", "EKGRP": ""}
    imported(lotwise, sap)
    assert owners(lotwise) == ("002", None)


def test_a_planner_that_was_set_stays_where_the_erp_has_none(lotwise, tmp_path):
    imported(lotwise, erp := ErpNext(tmp_path / "erp"))
    lotwise.json("item", "set", "works", BOUGHT, "--planner", "007")
    for days in (4, 5):
        erp.set_lead_time("@x", days)
        result = imported(lotwise, erp)
        assert result["counts"] and owners(lotwise)[0] == "007" and "owners_kept" not in codes(result)


def test_a_planner_that_was_set_stays_until_the_erp_changes_its_own(lotwise, tmp_path):
    imported(lotwise, sap := Sap(tmp_path / "erp"))
    lotwise.json("item", "set", "works", BOUGHT, "--planner", "007")
    imported(lotwise, sap)
    assert owners(lotwise)[0] == "007"
    sap.tables["MARC"][-1]["DISPO"] = "002"
    assert "edits_overruled" in codes(imported(lotwise, sap)) and owners(lotwise)[0] == "002"


def test_a_dump_of_the_last_release_leaves_them(lotwise, tmp_path):
    sap = Sap(tmp_path / "erp")
    sap.tables["MARC"][2] |= {"DISMM": "PD", "DISLS": "EX"}  # That release had no max_stock.
    imported(lotwise, sap)
    lotwise.json("dump", "works", dump := tmp_path / "dump")
    header, *rows = csv.reader((dump / "items.csv").read_text(encoding="utf-8-sig").splitlines())
    width = len(list(takewhile("delivery_days".__ne__, header)))
    with (dump / "items.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(row[:width] for row in (header, *rows))
    lotwise.json("import", dump, "--plant", "works")
    assert owners(lotwise) == ("001", "020")


def test_an_empty_column_of_a_plant_folder_clears_them(lotwise, tmp_path):
    for items, expected in (("item,planner\nA,P01\n", "P01"), ("item\nA\n", "P01"), ("item,planner\nA,\n", None)):
        lotwise.json("import", write_folder(tmp_path / "p", items=items), "--plant", "works")
        assert owners(lotwise, "A")[0] == expected


def test_an_edit_is_still_held_to_a_code(lotwise, tmp_path):
    imported(lotwise, Sap(tmp_path / "erp"))
    assert "line break" in lotwise.refusal("item", "set", "works", BOUGHT, "--planner", "P\n1")
