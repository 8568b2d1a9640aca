"""Each ERP's finished production orders become receipts, by their actual dates alone."""

from datetime import date

import pytest

from lotwise.errors import LotwiseError
from tests.unit.extracts import items, noted, orders, read

# A is made on a routing, and B without one.
SHOP = {"work_centers": "work_center\nSAW\n", "routings": "item,step,work_center,run_time\nA,10,SAW,5\n"}
MARC = "MATNR;BESKZ;DZEIT;WEBAZ\nA;E;4;2\nB;E;4;\n"
FREPPLE = {
    "parameter": "name,value\ncurrentdate,2027-01-04\n",
    "item": "name\nA\nB\n",
    "operation": "name,type,item,owner,priority,duration\n"
    "Make,routing,A,,1,\nCut,fixed_time,,Make,1,01:00:00\nGlue,fixed_time,,Make,2,01:00:00\n",
    "operationmaterial": "operation,item,quantity\nCut,B,-1\nGlue,A,2\n",
}


def finished(extract):
    """By the days of November."""
    return [(each.item, each.order_date.day, each.receipt_date.day, each.quantity) for each in extract.history.receipts]


def test_sap_counts_from_the_release_to_the_delivery():
    extract = read(
        MARC=MARC,
        AFKO="AUFNR;GLTRP;FTRMI;GSTRI;GETRI;GLTRI\n1;20261130;20261102;20261104;20261105;20261106\n"
        "2;20261130;00000000;20261110;20261112;\n3;20261130;20261102;;;\n4;20261130;20261102;;;20261120\n"
        "5;20261130;20261102;;;20261120\n6;20261130;20261102;;;20261120\n",
        AFPO="AUFNR;MATNR;PSMNG;WEMNG;ELIKZ;LTRMI\n1;A;10;10;;20261109\n2;A;10;8;X;\n3;A;10;10;X;\n4;A;10;4;;20261120\n"
        "5;A;10;0;X;\n6;B;10;10;X;\n",
        **SHOP,
    )
    assert finished(extract) == [("A", 2, 9, 10), ("A", 10, 12, 8)]
    assert orders(extract) == [("A", "supply", 6, "2026-12-02")]
    assert noted(extract.notes, "sap_release_date_missing", names=["2"]) and noted(
        extract.left_out, "undated_production", names=["3"]
    )
    assert items(extract)["B"].supply_time is None and noted(
        extract.left_out, "production_orders_without_routing", names=["B"]
    )


def test_a_faulty_actual_date_is_named():
    with pytest.raises(LotwiseError, match=r"AFKO\.csv, row 2, column FTRMI: 'soon': it is not a date"):
        read(MARC=MARC, AFKO="AUFNR;GLTRP;FTRMI\n1;20261130;soon\n", AFPO="AUFNR;MATNR;PSMNG\n1;A;10\n")


def test_a_purchase_of_a_routed_item_does_not_pass_for_a_production_order():
    extract = read(
        MARC=MARC,
        EKKO="EBELN;BEDAT\n1;20261102\n",
        EKPO="EBELN;EBELP;MATNR;ELIKZ\n1;10;A;X\n1;20;B;X\n",
        EKBE="EBELN;EBELP;BUDAT;MENGE\n1;10;20261120;5\n1;20;20261120;7\n",
        receipts="item,order_date,receipt_date,quantity\nA,2026-11-03,2026-11-05,1\n",
        **SHOP,
    )
    assert finished(extract) == [("B", 2, 20, 7), ("A", 3, 5, 1)]
    assert noted(extract.left_out, "purchases_of_made_items", names=["A"])


def test_odoo_takes_orders_that_are_done_and_no_planned_date():
    extract = read(
        product_template="id,default_code,name\nx.a,A,Table\nx.b,B,Leg\n",
        mrp_bom="product_tmpl_id,bom_line_ids/product_id,bom_line_ids/product_qty\n[A] Table,[B] Leg,4\n",
        mrp_production="name,product_id,product_qty,qty_produced,state,date_planned_start,date_start,date_finished\n"
        "MO1,[A] Table,10,9,done,2026-11-01,2026-11-03 07:00:00,2026-11-06 15:00:00\n"
        "MO2,[A] Table,10,10,done,2026-11-01,False,2026-11-06 15:00:00\n"
        "MO3,[A] Table,10,0,progress,2026-11-01,2026-11-03 07:00:00,2026-11-09 15:00:00\n"
        "MO4,[A] Table,10,0,cancel,2026-11-01,2026-11-03 07:00:00,2026-11-09 15:00:00\n",
        **SHOP,
    )
    assert finished(extract) == [("A", 3, 6, 9)] and noted(extract.left_out, "undated_production", names=["MO2"])


def test_erpnext_takes_work_orders_that_were_made_in_full():
    dates = "2026-11-01 08:00:00,2026-11-30 08:00:00,2026-11-03 08:00:00.250000,2026-11-06 16:00:00"
    extract = read(
        Item="ID,Default Unit of Measure,Default Material Request Type\nA,Nos,Manufacture\n",
        Work_Order="ID,Status,Item To Manufacture,Qty To Manufacture,Manufactured Qty,"
        "Planned Start Date,Planned End Date,Actual Start Date,Actual End Date\n"
        f"W1,Completed,A,10,9,{dates}\nW2,In Process,A,10,4,{dates}\nW3,Stopped,A,10,4,{dates}\n"
        f"W4,Closed,A,12,12,{dates}\nW5,Completed,A,10,10,2026-11-01,2026-11-30,,\n"
        f"W6,In Process,A,,4,{dates}\n",
        **SHOP,
    )
    assert finished(extract) == [("A", 3, 6, 9), ("A", 3, 6, 12)]
    assert orders(extract) == [("A", "supply", 6, "2026-11-30")]


def test_frepple_takes_closed_orders_for_a_whole_routing():
    extract = read(
        **FREPPLE,
        manufacturingorder="reference,operation,owner,quantity,completed quantity,start date,end date,status\n"
        "1,Make,,10,10,2026-11-02 08:00:00,2026-11-06 12:00:00,closed\n"
        "2,Glue,1,10,10,2026-11-05 08:00:00,2026-11-06 12:00:00,closed\n"
        "3,Glue,,10,10,2026-11-12 08:00:00,2026-11-13 12:00:00,closed\n"
        "4,Make,,10,,,2026-11-20 12:00:00,closed\n",
    )
    assert list(extract.history.receipts) == [("A", date(2026, 11, 2), date(2026, 11, 6), 20)]
