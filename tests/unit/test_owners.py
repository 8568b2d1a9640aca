"""Each item's planner and supplier, as the connectors read them from files."""

import pytest

from lotwise.connectors.importing import read_plant
from tests.support import ROOT
from tests.unit.extracts import read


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
