"""Each item's planner and supplier, as the connectors read them from files."""

import shutil
from typing import get_args

import pytest
from msgspec.structs import replace

from lotwise.connectors.dumping import dump_plant
from lotwise.connectors.importing import read_plant
from lotwise.plant.generation import stages
from lotwise.plant.generation.shapes import Shape
from lotwise.plant.model import History, Item, Plant
from tests.erps import CODES, Frepple, tables_in
from tests.support import ROOT, TESTS, write_folder
from tests.unit.extracts import noted, read


def owners(extract):
    return {item.code: (item.planner, item.supplier) for item in extract.plant.items}


def test_the_tutorial_has_three_planners():
    assert owners(read_plant(ROOT / "examples/tutorial/extracts")) == {
        "PUMP-S": ("P01", None),
        "PUMP-L": ("P01", None),
        "HOUSING": ("P02", None),
        "CASTING": ("P02", "001"),
        "MOTOR": ("P03", "002"),
        "SEAL": ("P03", "002"),
    }


def test_saps_codes_keep_their_zeros_and_only_what_is_bought_has_a_supplier():
    extract = read(MARC="MATNR;BESKZ;SCHGT;DISPO;EKGRP\nA;E;;001;010\nB;F;;000;010\nC;F;X;;020\nD;F;;NULL;\n")
    assert owners(extract) == {"A": ("001", None), "B": ("000", "010"), "C": (None, "020"), "D": (None, None)}


def test_saps_vendor_stands_in_for_an_empty_purchasing_group():
    extract = read(
        site="1000",
        MARC="MATNR;WERKS;BESKZ;EKGRP;LIFNR\nA;1000;F;001;JOINED\nB;1000;F;;JOINED\nC;1000;F;;\nD;1000;F;;\n",
        EKKO="EBELN;BEDAT;BSTYP;LIFNR\n1;20260301;F;0000100234\n2;20260201;F;OLD\n3;20260401;F;FAR\n4;20260501;A;ASKED\n",
        EKPO="EBELN;EBELP;MATNR;WERKS\n1;10;B;1000\n1;20;C;1000\n2;10;C;1000\n3;10;C;2000\n4;10;C;1000\n",
        EINA="INFNR;MATNR;LIFNR;LOEKZ\n9;D;EARLY;\n10;D;LATE;\n11;D;GONE;X\n12;C;LISTED;\n",
        EINE="INFNR;APLFZ\n10;0\n",
    )
    assert [supplier for _, supplier in owners(extract).values()] == ["001", "JOINED", "0000100234", "LATE"]


@pytest.mark.parametrize(("cell", "planner"), [("#N/A", None), ("1E+03", None), ('"P\n1"', "P 1"), ("=1+1", "=1+1")])
def test_no_planners_cell_refuses_an_import(cell, planner):
    assert owners(read(MARC=f"MATNR;BESKZ;DISPO\nA;F;{cell}\n")) == {"A": (planner, None)}


def test_saps_rows_may_repeat_for_each_vendor():
    extract = read(MARC="MATNR;BESKZ;LIFNR;DISPO;DISPO\nA;F;FIRST;1;2\nA;F;SECOND;1;2\nA;F;;1;2\n")
    assert owners(extract) == {"A": (None, "FIRST")}


def test_odoo_names_the_responsible_user_and_the_vendor_that_it_buys_from():
    extract = read(
        **{
            "product.template": "Internal Reference,Name,Responsible\nA,Frame,Planning\nB,Bolt,OdooBot\nC,Nut,False\n",
            "product.supplierinfo": "product_tmpl_id,partner_id,sequence,delay\nA,Forge,2,3\nA,Mill,1,5\nB,Forge,1,2\n",
        }
    )
    assert owners(extract) == {"A": ("Planning", "Mill"), "B": (None, "Forge"), "C": (None, None)}


def test_a_variant_has_its_templates_responsible_user():
    extract = read(
        **{
            "product.template": "id,name,responsible_id/id\nt.1,Frame,works.planning\n",
            "product.product": "id,default_code,product_tmpl_id/id\nv.1,A,t.1\n",
        }
    )
    assert owners(extract) == {"A": ("works.planning", None)}


def test_erpnext_names_the_companys_default_supplier_or_else_the_first():
    extract = read(
        site="Works",
        Item="ID,Default Unit of Measure,Company (Item Defaults),Default Supplier (Item Defaults),"
        "Supplier (Supplier Items)\nA,Nos,Depot,Far,Forge\n,,Works,Mill,\nB,Nos,Depot,Far,Forge\n,,,,Mill\nC,Nos,,,\n",
        Warehouse="ID,Company\nStores - W,Works\nStores - D,Depot\n",
    )
    assert owners(extract) == {"A": (None, "Mill"), "B": (None, "Forge"), "C": (None, None)}


def test_frepple_names_the_supplier(tmp_path):
    found = owners(read_plant(Frepple(tmp_path / "erp").export()))
    assert found == dict.fromkeys(CODES, (None, "Mill")) | {CODES[0]: (None, None)}


def test_tryton_names_the_first_supplier_that_has_a_lead_time(tmp_path):
    folder = shutil.copytree(TESTS / "exports" / "tryton", tmp_path / "erp")
    assert not any(supplier for _, supplier in owners(read_plant(folder)).values())
    rows = "id,template/id,sequence,lead_time,party/name\n1,2,1,,Forge\n2,2,2,604800,Mill\n3,3,,,Yard\n"
    found = owners(read_plant(write_folder(folder, **{"purchase.product_supplier": rows})))
    assert [supplier for _, supplier in found.values() if supplier] == ["Mill", "Yard"]


def test_a_mapping_file_names_their_columns(tmp_path):
    write_folder(tmp_path, articles="No,Desk,Vendor\nA,001,0042\n")
    columns = '{ item = "No", planner = "Desk", supplier = "Vendor" }'
    (tmp_path / "mapping.toml").write_text(f'[items]\nfile = "articles.csv"\ncolumns = {columns}\n')
    assert owners(read_plant(tmp_path)) == {"A": ("001", "0042")}


def test_a_plant_folder_with_such_columns_of_its_own_still_imports():
    extract = read(items="item,planned,supplier\nA,yes,#N/A\nB,no,Mill\n")
    assert owners(extract) == {"A": (None, None), "B": (None, "Mill")}
    assert noted(extract.notes, "columns_not_used", "planned") and noted(extract.notes, "cells_not_read", "'#N/A'")


def test_a_dumped_workbook_holds_them_as_text(tmp_path):
    plant = Plant((Item("A", planner="001", supplier="=1+1"),))
    dump_plant(plant, History(), path := tmp_path / "dump.xlsx")
    assert tables_in(path)["items"][0].items() >= {"planner": "001", "supplier": "=1+1"}.items()
    assert read_plant(path).plant == plant


@pytest.mark.parametrize("shape", get_args(Shape))
@pytest.mark.parametrize(("size", "planners"), [(20, 3), (200, 3), (1500, 5)])
def test_generated_owners_change_no_other_value(shape, size, planners, monkeypatch):
    plant = stages.generate_plant(size, shape, 1)
    assert {item.planner for item in plant.items} == {f"P0{number + 1}" for number in range(planners)}
    assert all(bool(item.supplier) == (item.source == "buy") for item in plant.items)
    monkeypatch.setattr(stages, "with_owners", lambda plant, *_: plant)
    unowned = tuple(replace(item, planner=None, supplier=None) for item in plant.items)
    assert replace(plant, items=unowned) == stages.generate_plant(size, shape, 1)
