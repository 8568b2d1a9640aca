"""What ERPNext's documents mean for demand and supply."""

import csv
import shutil
from datetime import date

import pytest

from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.mrp.orders import plan_as_of
from tests.support import TESTS
from tests.unit.extracts import items, noted, orders, read, sold

ITEM = "ID,Maintain Stock,Lead Time in days\nA,1,4\nB,1,7\nC,1,7\nSET,0,0\nWELDING,0,0\n"
BOM = "ID,Item,Item Code (Items),Qty (Items)\nBOM-A,A,B,3\n"
SALES = "ID,Date,Status,Delivery Date,Item Code (Items),Quantity (Items),Delivered Qty (Items)"
PURCHASES = "ID,Status,Required By,Item Code (Items),Quantity (Items),Received Qty (Items)"
DATES = "2026-12-01,{},2027-01-20"


def imported(site=None, **tables):
    return read(site, **{"Item": ITEM} | {name.replace("_", " "): text for name, text in tables.items()})


def quantities(extract):
    return [order[:3] for order in orders(extract)]


@pytest.mark.parametrize(
    "name",
    [
        "bought-in-whole-boxes",
        "product-bundle",
        "subcontract-order-names-a-service",
        "unstarted-order-needs-components",
    ],
)
def test_a_reported_export_gives_its_orders(name, tmp_path):
    folder = shutil.copytree(TESTS / "reported" / name, tmp_path / name)
    expected = list(csv.reader((folder / "expected.csv").read_text().splitlines()))[1:]
    (folder / "expected.csv").unlink()
    plan = plan_as_of(read_plant(folder).plant, date(2027, 1, 4))
    assert [[o.item, f"{o.quantity:g}", str(o.start), str(o.due)] for o in plan.orders] == expected


@pytest.mark.parametrize(
    ("stock_uom", "purchase_uom", "uoms", "multiple"),
    [
        ("Nos", "Box", None, 100),
        ("Nos", "Box", "Box,0", None),
        ("Kg", "Drum", "Drum,1", 12.5),
        ("Kg", "Drum", None, None),
        ("Gram", "Kg", "Kg,1", 1000),
        ("Set", "", None, 1),
        ("Nos", "", "Nos,1", None),
    ],
)
def test_a_purchase_uom_that_must_be_whole_is_a_multiple(stock_uom, purchase_uom, uoms, multiple):
    header = "ID,stock_uom,purchase_uom,uoms.uom,uoms.conversion_factor"
    tables = {"UOM": f"ID,Must be Whole Number\n{uoms}\n"} if uoms else {}
    extract = imported(Item=f"{header}\nA,{stock_uom},{purchase_uom},Box,100\n,,,Drum,12.5\n", **tables)
    assert items(extract)["A"].lot_multiple == multiple


BUNDLE = "Parent Item,Item (Items),Qty (Items)\nSET,B,1\n,C,2\n"


@pytest.mark.parametrize(
    ("bundles", "packed", "left"),
    [
        (BUNDLE, None, [("SET", 6)]),
        (BUNDLE, (10, 20), [("SET", 6)]),
        (BUNDLE, (10, 30), [("B", 6), ("C", 18)]),
        (None, (10, 20), [("B", 6), ("C", 12)]),
    ],
)
def test_a_bundle_ships_as_its_order_packs_it(bundles, packed, left):
    line = f"S,{DATES.format('To Deliver')},SET,10,4"
    sales = f"{SALES}\n{line}\n"
    if packed:
        titles = "Parent Item (Packed Items),Item Code (Packed Items),Qty (Packed Items)"
        sales = f"{SALES},{titles}\n{line},SET,B,{packed[0]}\n,,,,,,,SET,C,{packed[1]}\n"
    extract = imported(Sales_Order=sales, **({"Product_Bundle": bundles} if bundles else {}))
    assert quantities(extract) == [(code, "customer", quantity) for code, quantity in left]
    assert sold(extract) == [(code, quantity / 6 * 10) for code, quantity in left]


def test_of_a_line_that_was_closed_short_only_the_delivered_part_is_demand():
    closed, still_open = DATES.format("Closed"), DATES.format("To Deliver")
    sales = f"{SALES},Closed (Items)\nS1,{closed},A,70,63,0\n,,,,B,9,0,0\nS2,{still_open},A,20,5,1\n,,,,B,8,2,0\n"
    purchases = (
        f"{PURCHASES},Closed (Items)\nP1,Closed,2027-01-15,B,100,60,0\nP2,To Receive,2027-01-15,B,9,1,1\n,,,C,7,2,0\n"
    )
    extract = imported(Sales_Order=sales, Purchase_Order=purchases)
    assert sold(extract) == [("A", 63), ("A", 5), ("B", 8)]
    assert quantities(extract) == [("B", "customer", 6), ("C", "supply", 5)]


@pytest.mark.parametrize(
    ("status", "setting", "left"), [("Completed", 0, []), ("To Deliver", 0, [12 + 5]), ("To Deliver", 1, [5])]
)
def test_a_return_opens_a_sale_again_unless_selling_settings_say_not(status, setting, left):
    extract = imported(
        Sales_Order=f"{SALES},Returned Qty (Items)\nS,{DATES.format(status)},A,35,18,12\n",
        Selling_Settings=f"Don't Reserve Sales Order Qty on Sales Return\n{setting}\n",
    )
    assert [order.quantity for order in extract.plant.open_orders] == left


def test_what_never_touches_the_companys_stock_is_neither_demand_nor_supply():
    dates = DATES.format("To Deliver")
    extract = imported(
        "North",
        Item="ID,Delivered by Supplier (Drop Ship)\nA,0\nB,1\n",
        Warehouse="ID,Company\nN,North\nS,South\n",
        Sales_Order=f"{SALES},Represents Company\nS1,{dates},A,1,0,North\nS2,{dates},A,2,0,South\nS3,{dates},B,3,0,\n",
        Purchase_Order=f"{PURCHASES},Target Warehouse (Items)\n"
        "P,To Receive,2027-01-15,A,4,0,S\n,,,A,5,0,N\n,,,B,3,0,N\n",
    )
    assert sold(extract) == [("A", 2)] and quantities(extract) == [("A", "customer", 2), ("A", "supply", 5)]


@pytest.mark.parametrize("name", ["Quotation", "Blanket Order", "Supplier Quotation"])
def test_an_offer_or_an_agreement_is_no_order(name):
    extract = imported(
        **{name: "transaction_date,delivery_date,items.item_code,items.qty\n2027-01-02,2027-12-01,A,900\n"}
    )
    assert not sold(extract) and not orders(extract) and noted(extract.left_out, "files_not_read", f"{name}.csv")


def test_what_left_the_stock_without_an_order_is_a_sale():
    extract = imported(
        Delivery_Note="Date,Item Code (Items),Quantity (Items),Against Sales Order (Items)\n2026-11-10,A,5,\n",
        Sales_Invoice="Date,Update Stock,Item (Items),Quantity (Items),Sales Order (Items)\n"
        "2026-11-11,1,B,7,\n2026-11-12,0,A,5,\n2026-11-13,1,B,-2,\n",
    )
    assert sold(extract) == [("A", 5), ("B", 7)]


WORK = "Status,Item To Manufacture,Qty To Manufacture,Manufactured Qty,Planned Start Date,Planned End Date"
MOVED = "Material Transferred for Manufacturing"
LISTED = ",".join(
    f"{label} (Required Items)" for label in ("Item Code", "Required Qty", "Transferred Qty", "Consumed Qty")
)


@pytest.mark.parametrize(
    ("titles", "status", "made", "cells", "in_the_shop", "reserved"),
    [
        ("ID", "Not Started", 0, "W", 0, [("B", 120)]),
        (MOVED, "In Process", 10, "25", 45, [("B", 45 + 45)]),
        (MOVED, "In Process", 10, "25", 0, [("B", 45)]),  # The Bins are those of the stores alone.
        ("ID", "In Process", 10, "W", 90, [("B", 90)]),
        ("ID", "In Process", 10, "W", 0, []),
        ("Skip Material Transfer to WIP Warehouse", "In Process", 10, "1", 0, [("B", 90)]),
        (LISTED, "In Process", 10, "B,130,50,30", 20, [("B", 80 + 20)]),
        ("Item Code (Required Items),Required Qty (Required Items)", "Not Started", 0, "C,7", 0, [("C", 7)]),
        ("Use Multi-Level BOM", "Not Started", 0, "1", 0, [("C", 240)]),
        ("BOM No", "Not Started", 0, "BOM-A2", 0, [("C", 200)]),
        ("ID", "Stopped", 10, "W", 90, []),
    ],
)
def test_a_work_order_reserves_what_it_has_yet_to_consume(titles, status, made, cells, in_the_shop, reserved):
    extract = imported(
        BOM=f"{BOM}BOM-A2,A,C,5\nBOM-B,B,C,2\n",
        Bin=f"Item Code,Warehouse,Actual Qty\nB,Stores - X,500\nB,Work In Progress - X,{in_the_shop}\n",
        Work_Order=f"{WORK},{titles}\n{status},A,40,{made},2027-01-18,2027-01-22,{cells}\n",
    )
    assert orders(extract)[1:] == [(code, "reservation", quantity, "2027-01-18") for code, quantity in reserved]


SERVICE = (
    f"{PURCHASES},Is Subcontracted,Finished Good (Items),Finished Good Qty (Items)\nP,To Receive,2027-01-15,WELDING"
)
SUPPLIED = ",".join(
    f"{label} (Supplied Items)" for label in ("Raw Material Item Code", "Required Qty", "Supplied Qty", "Consumed Qty")
)


def test_a_service_line_brings_its_finished_good_in_proportion():
    extract = imported(BOM=BOM, Purchase_Order=f"{SERVICE},10,4,1,A,50\n")
    assert orders(extract) == [("A", "supply", 30, "2027-01-15"), ("B", "reservation", 90, "2027-01-11")]


def test_a_subcontracting_order_takes_the_place_of_its_part_of_the_purchase():
    extract = imported(
        BOM=BOM,
        Bin="Item Code,Warehouse,Actual Qty\nB,Welder,40\nB,Depot,99\n",
        Purchase_Order=f"{SERVICE},50,0,1,A,50\n",
        Subcontracting_Order=f"{PURCHASES},Subcontracting Purchase Order,Job Worker Warehouse,{SUPPLIED}\n"
        "SC,Partially Received,2027-01-12,A,30,10,P,Welder,B,90,70,30\n",
    )
    assert quantities(extract) == [
        ("A", "supply", 20),
        ("B", "reservation", 20 + 40),
        ("A", "supply", 20),
        ("B", "reservation", 60),
    ]


@pytest.mark.parametrize(("titles", "cells", "reserved"), [("Date", "2027-01-02", 120), (SUPPLIED, "B,150,100,30", 50)])
def test_the_old_flow_names_the_part_itself(titles, cells, reserved):
    purchases = f"{PURCHASES},Is Subcontracted,{titles}\nP,To Receive,2027-01-15,A,50,10,Yes,{cells}\n"
    assert quantities(imported(BOM=BOM, Purchase_Order=purchases)) == [
        ("A", "supply", 40),
        ("B", "reservation", reserved),
    ]


REQUESTS = "ID,Status,Purpose,Required By,Item Code (Items),Quantity (Items)"


def test_material_requests_count_until_an_order_takes_their_place():
    rows = [
        "Partially Ordered,Purchase,2027-01-15,C,50,20",
        "Stopped,Purchase,2027-01-15,C,9,0",
        "Pending,Material Transfer,2027-01-15,C,9,0",
        "Pending,Material Issue,2027-01-15,C,4,0",
        "Pending,Manufacture,2027-01-15,A,5,0",
    ]
    extract = imported(
        BOM=BOM, download=f"{REQUESTS},Completed Qty (Items)\n" + "".join(f"M{n},{row}\n" for n, row in enumerate(rows))
    )
    assert quantities(extract) == [
        ("C", "supply", 30),
        ("C", "reservation", 4),
        ("A", "supply", 5),
        ("B", "reservation", 15),
    ]


def test_an_item_past_its_end_of_life_is_not_planned():
    extract = imported(Item="ID,End of Life,Safety Stock\nA,2020-01-01,9\nB,2099-12-31,9\nC,0000-00-00,9\n")
    assert list(items(extract)) == ["B", "C"] and noted(extract.left_out, "items_not_planned", "A")


FORECASTS = """ID,Posting Date,Frequency,Item Code (Items),Delivery Date (Items),Demand Qty (Items)
F1,2026-11-01,Weekly,A,2027-02-03,70
,,,B,2027-02-03,14
F2,2026-12-01,Monthly,A,2027-02-03,280
"""


@pytest.mark.parametrize(
    ("tables", "periods"),
    [
        ({}, [("A", 1, 28, 280), ("B", 3, 9, 14)]),
        ({"Master_Production_Schedule": "ID,Sales Forecast\nM,F1\n"}, [("A", 3, 9, 70), ("B", 3, 9, 14)]),
        ({"Production_Plan": "ID\nP\n"}, []),
    ],
)
def test_the_forecast_is_the_one_that_the_mrp_report_reads(tables, periods):
    forecasts = imported(Sales_Forecast=FORECASTS, **tables).plant.forecasts
    assert [(each.item, each.start_date.day, each.end_date.day, each.quantity) for each in forecasts] == periods


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"Sales_Order": f"{SALES}\nS,{DATES.format('Entwurf')},A,5,0\n"}, r"row 2, column Status: .*English"),
        ({"Item": "ID,stock_uom,purchase_uom\nA,Nos,Box\n"}, r"row 2, column purchase_uom: .*Export the table UOMs"),
        (
            {"Purchase_Order": f"{PURCHASES},Is Subcontracted\nP,To Receive,2027-01-15,WELDING,5,0,1\n"},
            "Export Finished Good",
        ),
        ({"Purchase_Order": f"{SERVICE},5,0,1,A,\n"}, "Export Finished Good Qty"),
        (
            {
                "Purchase_Order": f"{SERVICE},5,0,1,A,5\n",
                "Subcontracting_Order": f"{PURCHASES}\nS,Open,2027-01-15,A,5,0\n",
            },
            "column Subcontracting Purchase Order",
        ),
        ({"Material_Request": f"{REQUESTS}\nM,Partially Ordered,Purchase,2027-01-15,C,5\n"}, "Completed Qty"),
    ],
)
def test_an_export_that_lacks_what_the_result_depends_on_is_refused(tables, message):
    with pytest.raises(LotwiseError, match=message):
        imported(**tables)


@pytest.mark.parametrize(("column", "value"), [("Customer", "Ames"), ("Sales Order (Items)", "S1")])
def test_a_purchase_without_its_box_is_a_drop_shipment_by_its_customer_or_its_sale(column, value):
    extract = imported(
        Sales_Order=f"{SALES},Supplier delivers to Customer (Items)\nS1,{DATES.format('To Deliver')},B,40,0,1\n",
        Purchase_Order=f"{PURCHASES},{column}\nP1,To Receive,2027-01-15,B,40,0,{value}\n"
        "P2,To Receive,2027-01-15,B,7,0,\n",
    )
    assert quantities(extract) == [("B", "supply", 7)]


def test_an_orders_percentage_stands_in_for_what_its_lines_have_done():
    extract = imported(
        Sales_Order=SALES.replace("Delivered Qty (Items)", "% Delivered")
        + f"\nS1,{DATES.format('To Deliver')},B,40,25\n",
        Purchase_Order=PURCHASES.replace("Received Qty (Items)", "% Received")
        + "\nP1,To Receive,2027-01-15,B,100,80\n",
    )
    assert quantities(extract) == [("B", "customer", 30), ("B", "supply", 20)]


def test_a_bundle_ships_its_parts_although_the_item_list_lacks_it():
    extract = imported(
        Product_Bundle="Parent Item,Item (Items),Qty (Items)\nDUO,B,2\n",
        Sales_Order=f"{SALES}\nS1,{DATES.format('To Deliver')},DUO,10,4\n",
    )
    assert [(order.item, order.quantity) for order in plan_as_of(extract.plant, date(2027, 1, 4)).orders] == [("B", 12)]


def test_a_bins_totals_stand_in_for_the_orders_that_are_not_exported():
    extract = imported(
        Bin="Item Code,Actual Qty,Ordered Qty,Reserved Qty,Reserved Qty for Production\nB,0,100,40,6\n",
        Sales_Order=f"{SALES}\nS1,{DATES.format('To Deliver')},B,40,0\n",
    )
    assert sorted(quantities(extract)) == [("B", "customer", 40), ("B", "reservation", 6), ("B", "supply", 100)]
