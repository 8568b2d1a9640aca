"""ERPNext's companies and warehouses as a network, and its prices, batches, by-products and workstations."""

from datetime import date

import pytest

from lotwise.connectors.connector import NewParameters
from lotwise.connectors.export_tables import erp_tables
from lotwise.errors import LotwiseError
from lotwise.mrp.orders import plan_as_of
from lotwise.plant.model import ByProduct, Receipt
from lotwise.plant.sites import at_site
from tests.erps.erpnext import ROW_FIELDS, TABLE, data_import, item_rows, reorder_row
from tests.unit.extracts import items, noted, orders, sold, steps
from tests.unit.test_erpnext_orders import BOM, SALES, imported, quantities
from tests.unit.test_erpnext_planning import ERP, TIMES, tuned

WORKS, SHOP, HUB = "Works - X", "Shop - X", "Hub - X"
A_AT_WORKS, A_IN_SHOP, B_AT_WORKS = at_site("A", WORKS), at_site("A", SHOP), at_site("B", WORKS)
SOLD = f"{SALES},Delivery Warehouse (Items)\nS1,2026-12-01,To Deliver,2027-01-20,A,4,0,{SHOP}\n"
REQUESTS = (
    "ID,Transaction Date,Purpose,Status,Required By,Item Code (Items),Quantity (Items),Completed Qty (Items),"
    "Source Warehouse (Items),Target Warehouse (Items)\n"
)
TREE = f"ID,Company,Parent Warehouse\nAll - X,X,\n{WORKS},X,All - X\n{SHOP},X,All - X\n"


def row(place, request="Transfer", level=5, quantity=8, group=None):
    return reorder_row(level, quantity, place, request, group or place)


def documents(**rows):
    usual = {"A": [row(WORKS, "Manufacture", 20, 60), row(SHOP)], "B": [row(WORKS, "Purchase")], "C": []}
    return [{"ID": code, "Lead Time in days": 3, TABLE: own} for code, own in (usual | rows).items()]


def as_text(listed, fields=ROW_FIELDS):
    lines = list(item_rows(listed, fields))
    return "".join(",".join(map(str, line)) + "\n" for line in (lines[0], *(each.values() for each in lines)))


def network(rows=None, **tables):
    return imported(**{"Item": as_text(documents(**rows or {})), "BOM": BOM, "Sales_Order": SOLD} | tables)


def ways(extract):
    return {code: item.from_site or item.source for code, item in items(extract).items()}


def test_a_warehouse_that_asks_for_transfers_is_a_site_with_its_own_row_stock_and_sales():
    extract = network(Bin=f"Item Code,Warehouse,Actual Qty,Valuation Rate\nA,{WORKS},50,7\nA,Yard - X,2,7\n")
    assert ways(extract) == {A_AT_WORKS: "make", B_AT_WORKS: "buy", at_site("C", WORKS): "buy", A_IN_SHOP: WORKS}
    values = [
        (i.reorder_point, i.lot_size, i.on_hand, i.unit_cost) for i in map(items(extract).get, (A_AT_WORKS, A_IN_SHOP))
    ]
    assert values == [(20, 60, 52, 7), (5, 8, 0, 7)] and items(extract)[A_IN_SHOP].lead_time == 3
    assert (sold(extract), quantities(extract)) == ([(A_IN_SHOP, 4)], [(A_IN_SHOP, "customer", 4)])
    assert {code for code, _ in tuned(extract)} == {A_AT_WORKS, A_IN_SHOP, B_AT_WORKS}
    assert noted(extract.notes, "erpnext_transit_time") and not extract.left_out


@pytest.mark.parametrize(
    ("rows", "tables"),
    [
        ({"A": [], "B": [row(WORKS, "Purchase"), row("Floor - X")]}, {}),
        ({"A": [], "C": [row(WORKS, "Purchase"), row("Floor - X")]}, {}),
        ({"A": [], "B": [row(WORKS, "Purchase"), row("Yard - X", "Purchase")]}, {}),
        ({"A": [row(WORKS, "Manufacture"), row(SHOP, group="All - X")]}, {"Warehouse": TREE}),
        ({}, {"Bin": "Item Code,Actual Qty\nA,5\n"}),
        ({}, {"Stock_Settings": "auto_indent\n0\n"}),
    ],
    ids=[
        "shop floor",
        "consumables",
        "second store",
        "checks the company",
        "stock without a warehouse",
        "no re-ordering",
    ],
)
def test_storage_places_stay_one_plant(rows, tables):
    assert set(items(network(rows, **tables))) == {"A", "B", "C"}


def test_the_shops_request_takes_the_works_to_their_own_level():
    """The shop has 8 less a sale of 4, and asks for 8. That leaves the works 17 of 25, so they make 60 of 180 parts."""
    bins = f"Item Code,Warehouse,Actual Qty\nA,{WORKS},25\nA,{SHOP},8\nB,{WORKS},500\n"
    plan = plan_as_of(network(Bin=bins).plant, date(2027, 1, 4))
    assert {(order.item, order.quantity) for order in plan.orders} == {(A_IN_SHOP, 8), (A_AT_WORKS, 60)}


def test_a_group_is_one_depot_and_the_works_are_named_after_their_company():
    tree = TREE + "South - X,X,All - X\nFront - X,X,South - X\nBack - X,X,South - X\n"
    bins = "Item Code,Warehouse,Actual Qty\nA,Front - X,1\nA,Back - X,2\n"
    sales = SOLD.replace(SHOP, "Front - X")
    extract = network({"A": [row("Back - X", group="South - X")]}, Warehouse=tree, Bin=bins, Sales_Order=sales)
    depot = items(extract)[at_site("A", "South - X")]
    assert (extract.plant.sites, depot.on_hand, depot.from_site) == (["X", "South - X"], 3, "X")


def test_a_depot_may_buy_for_itself_and_draws_what_it_has_no_row_for():
    extract = network({"A": [], "C": [row(WORKS, "Purchase"), row(SHOP, "Purchase")]})
    assert (ways(extract)[at_site("C", SHOP)], ways(extract)[A_IN_SHOP]) == ("buy", WORKS)
    assert (at_site("C", SHOP), "reorder_point") in tuned(extract)
    assert "no re-order row for this warehouse" in extract.links[A_IN_SHOP].locks["safety_stock"]


def test_a_request_is_a_supply_and_a_reservation_and_no_sale():
    lines = f"M1,2026-11-01,Material Transfer,Transferred,2026-11-05,A,30,30,{WORKS},{SHOP}\n"
    lines += f"M2,2026-12-15,Material Transfer,Partially Received,2027-01-22,A,80,20,,{SHOP}\n"
    extract = network(Material_Request=REQUESTS + lines)
    assert set(quantities(extract)) == {
        (A_AT_WORKS, "reservation", 60),
        (A_IN_SHOP, "supply", 60),
        (A_IN_SHOP, "customer", 4),
    }
    assert sold(extract) == [(A_IN_SHOP, 4)]


@pytest.mark.parametrize(("back", "senders"), [(WORKS, (HUB, WORKS)), (SHOP, (WORKS, WORKS))])
def test_the_requests_say_who_supplies_a_depot_unless_they_lead_in_a_ring(back, senders):
    moves = [(HUB, SHOP), (HUB, SHOP), (WORKS, SHOP), (back, HUB)]
    lines = (
        f"M{n},2026-11-01,Material Transfer,Transferred,2026-11-05,A,1,1,{a},{b}\n" for n, (a, b) in enumerate(moves)
    )
    found = ways(network({"A": [row(SHOP), row(HUB)]}, Material_Request=REQUESTS + "".join(lines)))
    assert (found[A_IN_SHOP], found[at_site("A", HUB)]) == senders


def test_a_sale_to_the_company_itself_is_a_transfer_and_its_receipt_shows_the_transit():
    own = ",Company,Represents Company"
    extract = network(
        Sales_Order=f"{SALES},Delivery Warehouse (Items){own}\nS1,2026-12-01,To Deliver,2027-01-20,A,9,5,{WORKS},X,X\n",
        Purchase_Order=f"ID,Date,Status,Required By,Item Code (Items),Quantity (Items),Set Target Warehouse{own}\n"
        f"P1,2026-12-01,To Receive,2027-01-21,A,9,{SHOP},X,X\n",
        Purchase_Receipt="Date,Item Code (Items),Accepted Quantity (Items),Purchase Order (Items)\n2026-12-03,A,5,P1\n",
    )
    assert quantities(extract) == [(at_site("A", "X"), "reservation", 4), (A_IN_SHOP, "supply", 4)]
    assert not sold(extract)
    assert list(extract.history.receipts) == [Receipt(A_IN_SHOP, date(2026, 12, 1), date(2026, 12, 3), 5)]


def test_a_work_order_for_a_depot_takes_its_components_at_the_works():
    order = "ID,Status,Item To Manufacture,Qty To Manufacture,Planned End Date,Target Warehouse\n"
    extract = network(Work_Order=f"{order}W1,Not Started,A,10,2027-01-22,{SHOP}\nW2,Not Started,A,1,2027-01-22,\n")
    assert {each for each in quantities(extract) if each[1] != "customer"} == {
        (A_IN_SHOP, "supply", 10),
        (B_AT_WORKS, "reservation", 30),
        (A_AT_WORKS, "supply", 1),
        (B_AT_WORKS, "reservation", 3),
    }


def test_a_row_that_checks_the_depots_too_is_locked_and_simulated_without_their_share():
    rows = {code: [row(WORKS, "Purchase", 20, 60, "All - X"), *more] for code, more in (("A", [row(SHOP)]), ("B", []))}
    extract = network(rows, Warehouse=TREE)
    assert items(extract)[at_site("A", "X")].reorder_point == 20 - (5 + 8 / 2)
    assert {code for code, _ in tuned(extract)} == {at_site("B", "X")}


def test_goods_that_keep_less_than_their_lead_time_are_not_refused_for_their_transit():
    listed = [each | {"Shelf Life In Days": 3} for each in documents()]
    assert items(network(Item=as_text(listed)))[A_IN_SHOP].lead_time == 0


@pytest.mark.parametrize("fields", [ROW_FIELDS, ROW_FIELDS[1:]], ids=["with IDs", "without"])
def test_one_file_changes_the_rows_of_both_sites_and_one_undoes_it(fields):
    listed = documents()
    links = network(Item=as_text(listed, fields)).links
    changes = {A_IN_SHOP: {"lot_size": 12}, B_AT_WORKS: {"lot_size": 9}, A_AT_WORKS: {"reorder_point": 33}}
    updates = [
        each for code, new in changes.items() for each in ERP.updates(code, links[code], NewParameters(new, "fixed"))
    ]
    for undo, values in ((False, [(33, 60), (5, 12)]), (True, [(20, 60), (5, 8)])):
        ((table,),) = erp_tables(ERP, updates, None, undo=undo)
        assert [line[0] for line in table.rows] == ["A", "", "B"]
        cells = [["" if cell is None else cell for cell in line] for line in table.rows]
        data_import(listed, [dict(zip(table.columns, line, strict=True)) for line in cells])
        assert [(each["Re-order Level"], each["Re-order Qty"]) for each in listed[0][TABLE]] == values


COMPANIES = {
    "Item": "ID,Minimum Order Qty\nA,5\nTOP,5\nNEVER,0\n",
    "Item_Lead_Time": TIMES,
    "Warehouse": "ID,Company\nN,North\nS,South\n",
    "Sales_Order": f"{SALES},Company\nS1,2026-12-01,To Deliver,2027-01-20,A,4,0,North\n"
    "S2,2026-12-01,To Deliver,2027-01-20,TOP,6,0,South\n",
}


def test_each_company_has_the_items_that_it_uses_and_a_field_that_both_use_is_locked():
    assert {code for code, _ in tuned(imported(**COMPANIES))} == {at_site("A", "North"), at_site("TOP", "South")}
    extract = imported(**COMPANIES, Bin="Item Code,Warehouse,Actual Qty\nA,S,70\n")
    stock = {code: item.on_hand for code, item in items(extract).items()}
    assert stock == {at_site("A", "North"): 0, at_site("A", "South"): 70, at_site("TOP", "South"): 0}
    assert [order[0] for order in orders(extract)] == [at_site("A", "North"), at_site("TOP", "South")]
    assert all("other sites too" in extract.links[at_site("A", each)].locks["lead_time"] for each in ("North", "South"))


def test_stock_that_could_be_either_companys_is_refused():
    with pytest.raises(LotwiseError, match=r"^Bin.csv: it does not show which company"):
        imported(**COMPANIES, Bin="Item Code,Actual Qty\nA,70\n")


BOUGHT = (
    "ID,Valuation Rate,Default Unit of Measure,Default Purchase Unit of Measure,UOM (UOMs),Conversion Factor (UOMs),"
    "Default Supplier (Item Defaults)\nB,9,Nos,Box,Box,10,Mill\n"
)
RULES = (
    "ID,Buying,Item Code (Apply Rule On Item Code),UOM (Apply Rule On Item Code),Min Qty (As Per Stock UOM),"
    "Max Qty (As Per Stock UOM),Rate or Discount,Rate,Discount Percentage,Priority,Supplier,Valid Up To,Currency,"
    "Is Cumulative\n"
)
PRICES = "Item Code,Buying,Supplier,UOM,Rate,Currency\nB,1,,Nos,12,EUR\nB,1,Mill,Box,100,EUR\nB,0,,Nos,30,EUR\n"


@pytest.mark.parametrize(
    ("rules", "breaks"),
    [
        ("1,1,B,,100,499,Rate,8,,,Mill,,EUR,0\n2,1,B,,500,0,Rate,7,,,,,EUR,0\n", [(0, 10), (100, 8), (500, 7)]),
        ("1,1,B,,100,200,Discount Percentage,,25,,,,EUR,0\n", [(0, 10), (100, 7.5), (201, 10)]),
        ("1,1,B,Box,5,0,Rate,60,,,,,EUR,0\n", [(0, 10), (50, 6)]),
        ("1,1,B,,100,0,Rate,8,,2,,,EUR,0\n2,1,B,,500,0,Rate,7,,1,,,EUR,0\n", [(0, 10), (100, 8)]),
        ("1,1,B,,0,0,Rate,8,,,,,EUR,0\n", []),
        ("1,0,B,,100,0,Rate,8,,,,,EUR,0\n2,1,B,,100,0,Rate,8,,,Other,,EUR,0\n3,1,B,Nos,100,0,Rate,8,,,,,EUR,0\n", []),
        ("1,1,B,,100,0,Rate,8,,,,2020-01-01,EUR,0\n2,1,B,,9,0,Rate,8,,,,,USD,0\n3,1,B,,7,0,Rate,8,,,,,EUR,1\n", []),
    ],
)
def test_pricing_rules_by_quantity_are_price_breaks(rules, breaks):
    extract = imported(Item=BOUGHT, Pricing_Rule=RULES + rules, Item_Price=PRICES)
    assert [(each.min_quantity, each.price) for each in extract.plant.price_breaks] == breaks


def test_a_unit_is_the_same_in_any_letter_case():
    rules = RULES + "1,1,B,BOX,5,0,Rate,60,,,,,EUR,0\n"
    extract = imported(Item=BOUGHT, Pricing_Rule=rules, Item_Price=PRICES.replace("Box", "box"))
    assert [(each.min_quantity, each.price) for each in extract.plant.price_breaks] == [(0, 10), (50, 6)]


def test_a_price_in_a_unit_of_unknown_size_is_left_out():
    rules = RULES + "1,1,B,,100,0,Rate,8,,,,,EUR,0\n"
    extract = imported(Item=BOUGHT, Pricing_Rule=rules, Item_Price=PRICES.replace("Box", "Pallet"))
    assert [(each.min_quantity, each.price) for each in extract.plant.price_breaks] == [(0, 12), (100, 8)]
    assert [each.names for each in extract.left_out if each.code == "erpnext_price_unit_unknown"] == [["B"]]


def test_without_an_item_price_a_discount_is_off_the_valuation_rate():
    extract = imported(Item=BOUGHT, Pricing_Rule=RULES + "1,1,B,,100,0,Discount Percentage,,50,,,,EUR,0\n")
    assert [(each.min_quantity, each.price) for each in extract.plant.price_breaks] == [(0, 9), (100, 4.5)]


@pytest.mark.parametrize(("site", "lots"), [(None, [10, 30]), ("Works", [8, 22])])
def test_batches_expire_after_their_expiry_date_and_are_shared_by_the_stock(site, lots):
    extract = imported(
        site,
        Item="ID,Shelf Life In Days\nA,90\nB,0\n",
        Bin=f"Item Code,Warehouse,Actual Qty\nA,{WORKS},45\nA,{SHOP},15\n",
        Batch="ID,Item,Batch Quantity,Expiry Date\n2,A,30,2027-03-31\n1,A,10,2027-01-31\n3,A,20,\n0,A,0,2026-01-01\n",
    )
    assert [item.shelf_life for item in extract.plant.items] == [90, None]
    days = [date(2027, 2, 1), date(2027, 4, 1)]
    assert [(lot.expiry_date, lot.quantity) for lot in extract.plant.stock_lots] == list(zip(days, lots, strict=True))


@pytest.mark.parametrize(
    ("titles", "cells", "quantity"),
    [
        ("Item Code (Scrap Items),Qty (Scrap Items)", "C,3", 3),
        ("secondary_items.item_code,secondary_items.stock_qty,secondary_items.process_loss_per", "C,8,25", 6),
    ],
)
def test_scrap_and_secondary_items_are_by_products(titles, cells, quantity):
    extract = imported(BOM=f"Item,Quantity,Item Code (Items),Qty (Items),{titles}\nA,10,B,20,{cells}\n")
    assert extract.plant.by_products == (ByProduct("A", "C", quantity, 10),)


def test_a_types_workstations_are_alternatives_if_one_of_them_is_also_named():
    extract = imported(
        BOM="Item,Item Code (Items),Qty (Items),Workstation (Operations),Workstation Type (Operations)\n"
        "A,B,1,,Lathe\nC,B,1,L1,Lathe\n",
        Workstation="ID,Workstation Type,Job Capacity\nL1,Lathe,2\nL2,Lathe,1\n",
    )
    assert {center.code: center.machines for center in extract.plant.work_centers} == {"L1": 2, "L2": 1}
    assert [step[:3] for step in steps(extract)] == [("A", 10, "L2"), ("C", 10, "L1")]
    assert [(each.item, each.work_center) for each in extract.plant.alternatives] == [("A", "L1")]


def test_works_without_a_row_are_named_after_their_bins():
    bins = f"Item Code,Warehouse,Actual Qty\nA,{WORKS},40\nA,{SHOP},12\n"
    assert ways(network({"A": [row(SHOP)], "B": []}, Bin=bins))[A_IN_SHOP] == WORKS


def test_a_discount_is_not_taken_off_the_price_of_a_selling_list():
    extract = imported(
        Pricing_Rule="ID,Buying,Item Code (Apply Rule On Item Code),Min Qty,Discount Percentage\nP1,1,B,100,10\n",
        Item_Price="Item Code,Price List,Rate\nB,Standard Selling,25\nB,Standard Buying,10\n",
    )
    assert [(each.min_quantity, each.price) for each in extract.plant.price_breaks] == [(0, 10), (100, 9)]


def test_batches_without_bins_are_listed():
    extract = imported(Batch="Batch ID,Item,Batch Quantity,Expiry Date\nB1,B,80,2027-03-01\n")
    assert [(notice.code, notice.names) for notice in extract.left_out if "Batch" in notice or "batch" in notice] == [
        ("erpnext_batches_without_stock", ["B"])
    ]
