"""frePPLe's locations as a network, and the choices in its purchasing and its operations."""

from collections import Counter
from datetime import date
from unittest.mock import Mock

import pytest

from lotwise.connectors import draft
from lotwise.connectors.connector import NewParameters
from lotwise.errors import LotwiseError
from lotwise.mrp.orders import plan_as_of
from lotwise.plant.model import ByProduct, Receipt
from lotwise.plant.sites import at_site
from tests.unit.extracts import items, noted, orders, sold, steps
from tests.unit.test_frepple_planning import FREPPLE, WEEKDAYS, model

WORKS, DEPOT, SHOP = (at_site("A", site) for site in ("Works", "Depot", "Shop"))
ROUTES = "item,origin,location,lead time,size minimum,batching window,priority\n"
NETWORK = {
    "operation": "name,type,item,location,duration per unit\nMake,time_per,A,Works,01:00:00\n",
    "itemdistribution": ROUTES + "A,Works,Depot,3 d,96,0,1\nA,Depot,Shop,1 d,1,0,1\n",
    "demand": "name,item,location,quantity,due,status\n1,A,Shop,8,2026-10-01,closed\n2,A,Shop,40,2027-02-01,open\n",
}
SENT = "reference,item,origin,destination,quantity,shipping date,receipt date,status\n"
MATERIALS = "operation,item,quantity,effective start,effective end\n"


def network(**tables):
    return model(**NETWORK | tables)


def ways(extract):
    return {code: (item.source, item.from_site, item.lead_time) for code, item in items(extract).items()}


def changed(extract, code, **values):
    updates = FREPPLE.updates(code, extract.links[code], NewParameters(values, "fixed"))
    return [(*filter(None, update.record.key.values()), update.values) for update in updates]


def test_an_item_is_at_each_site_on_its_way_and_sold_only_at_the_last():
    extract = network()
    assert ways(extract) == {
        WORKS: ("make", None, 4),  # The depot takes 96 at least, at an hour each.
        at_site("B", "Works"): ("buy", None, 5),
        DEPOT: ("transfer", "Works", 3),
        SHOP: ("transfer", "Depot", 1),
    }
    assert (sold(extract), orders(extract)) == ([(SHOP, 8), (SHOP, 40)], [(SHOP, "customer", 40, "2027-02-01")])
    assert [notice.names for notice in extract.left_out] == [["C"]]


def test_the_sites_share_one_parsing_of_each_file(monkeypatch):
    read_table = Mock(wraps=draft.read_table)
    monkeypatch.setattr(draft, "read_table", read_table)
    assert len(network().plant.sites) == 3
    # The first one finds that there are several sites.
    assert set(Counter(call.args[0].label for call in read_table.call_args_list).values()) == {2}


def test_a_sale_at_the_shop_calls_for_each_transfer_in_turn():
    plan = plan_as_of(network(buffer="item,location,onhand\nA,Shop,10\n").plant, date(2027, 1, 4))
    assert {(order.item, order.quantity, order.start.day) for order in plan.orders} == {
        (SHOP, 30, 31),
        (DEPOT, 96, 28),
        (WORKS, 96, 24),
        (at_site("B", "Works"), 192, 19),
    }


def test_a_groups_route_carries_only_what_its_destination_needs():
    extract = network(
        item="name,owner\nAll,\nA,All\nB,All\nC,All\n", itemdistribution=ROUTES + "All,Works,Shop,1 d,,,\n"
    )
    assert set(items(extract)) == {WORKS, SHOP, at_site("B", "Works")}
    assert FREPPLE.value_obstacle(extract.links[SHOP], "lot_size", 10, "fixed")


def test_the_preferred_route_is_taken_and_a_ring_is_refused():
    back = ROUTES + "A,Depot,Shop,1 d,,,2\nA,Works,Shop,5 d,,,1\nA,Shop,Works,5 d,,,2\n"
    assert ways(network(itemdistribution=back))[SHOP] == ("transfer", "Works", 5)
    with pytest.raises(LotwiseError, match=r"itemdistribution.csv, row 3 .*, column origin: .* run in a ring"):
        network(itemdistribution=ROUTES + "A,Depot,Shop,1 d,,,\nA,Shop,Depot,1 d,,,\n")


def test_a_route_without_a_location_is_skipped_as_frepple_does():
    extract = network(itemdistribution=ROUTES + "A,Works,,1 d,,,\n")
    assert ways(extract)[SHOP] == ("buy", None, 0)
    assert noted(extract.left_out, "frepple_distribution", "Works to anywhere")


@pytest.mark.parametrize(("opens", "stated", "days"), [("00:00", 2, 2), ("00:00", 5, 7), ("16:00", 2, 8)])
def test_a_transit_runs_only_while_its_destination_is_open(opens, stated, days):
    week = WEEKDAYS | {"calendarbucket": f"calendar,value,saturday,sunday,start time\nWeek,1,false,false,{opens}\n"}
    route = f"{ROUTES}A,Works,Shop,{stated} d,,,\n"
    extract = network(location="name,available\nWorks,\nShop,Week\n", itemdistribution=route, **week)
    assert items(extract)[SHOP].lead_time == days


def test_a_transfer_is_reserved_until_it_leaves_and_is_a_receipt_once_closed():
    rows = (
        "1,A,Works,Depot,7,2027-01-02,2027-01-05,confirmed\n2,A,Works,Depot,9,2027-01-12,2027-01-15,approved\n"
        "3,A,Works,Depot,5,,2027-01-20,confirmed\n4,A,Works,Depot,6,2026-11-02,2026-11-06,closed\n"
        "5,A,Shop,Depot,1,2026-11-02,2026-11-30,closed\n6,A,Works,Depot,2,2027-01-22,2027-01-25,proposed\n"
    )
    extract = network(distributionorder=SENT + rows)
    assert {order for order in orders(extract) if order[0] != SHOP} == {
        (WORKS, "reservation", 9, "2027-01-12"),
        (WORKS, "reservation", 5, "2027-01-17"),
        (DEPOT, "supply", 7, "2027-01-05"),
        (DEPOT, "supply", 9, "2027-01-15"),
        (DEPOT, "supply", 5, "2027-01-20"),
    }
    assert list(extract.history.receipts) == [Receipt(DEPOT, date(2026, 11, 2), date(2026, 11, 6), 6)]
    assert {item for item, _ in sold(extract)} == {SHOP}


def test_each_site_has_its_own_forecast_and_all_have_one_order_book():
    extract = network(
        location="name,owner\nAll,\nWorks,All\nDepot,All\nShop,All\n",
        forecastplan="item,location,start date,total forecast\nA,All,2027-02-01,30\nA,Shop,2027-02-01,20\n"
        "A,Depot,2027-02-01,10\n",
        demand="item,location,quantity,due\nA,Depot,20,2027-01-05\nA,Shop,40,2027-01-13\n",
    )
    assert {(row.item, row.quantity) for row in extract.plant.forecasts} == {(SHOP, 20), (DEPOT, 10)}
    assert {(row.item, row.daily_demand) for row in extract.stated.demand} == {(DEPOT, 2), (SHOP, 4)}


def test_each_change_goes_to_its_own_sites_record():
    extract = network(buffer="item,location,minimum\nA,Works,10\nA,Shop,5\n")
    assert changed(extract, SHOP, safety_stock=8, lot_size=12) == [
        ("A", "Shop", {"minimum": 8}),
        ("A", "Shop", "Depot", {"sizemultiple": 12}),
    ]
    assert changed(extract, DEPOT, safety_stock=30) == [("A", "Depot", {"minimum": 30})]
    assert changed(extract, WORKS, safety_stock=0) == [("A", "Works", {"minimum": 0})]


def test_a_suppliers_record_is_tuned_only_if_one_site_buys_by_it():
    links = network(buffer="item,location\nB,Shop\nC,Shop\n").links
    for site in ("Works", "Shop"):
        assert links[at_site("B", site)].locks.keys() == {"lot_size", "lead_time"}
        assert [record.table for record in links[at_site("B", site)].records] == ["buffer"]
    assert not links[at_site("C", "Shop")].lack_of("lead_time")


@pytest.mark.parametrize(
    "tables",
    [
        {"operationmaterial": "operation,item,quantity,location\nMake,B,-2,Depot\n"},
        {
            "operation": "name,item,location\nMake,A,Works\nCut,C,Depot\n",
            "resource": "name\nSaw\n",
            "operationresource": "operation,resource\nMake,Saw\nCut,Saw\n",
        },
    ],
)
def test_locations_that_share_an_operation_or_a_machine_are_one_site(tables):
    extract = network(buffer="item,location,onhand\nA,Works,1\nA,Depot,2\nA,Shop,4\n", **tables)
    assert [items(extract)[code].on_hand for code in (WORKS, SHOP)] == [3, 4]
    assert items(extract)[SHOP].from_site == "Works" and noted(extract.notes, "sites_merged", "Works", "Depot")


def test_stock_without_a_location_or_a_chosen_group_makes_one_plant():
    assert set(items(network(buffer="item,onhand\nA,5\n"))) == {"A", "B", "C"}
    tree = "name,owner\nAll,\nWorks,All\nDepot,All\nShop,All\n"
    assert set(items(model("All", **NETWORK, location=tree))) == {"A", "B", "C"}


def test_the_preferred_supplier_alone_is_bought_from_at_his_price_for_the_size():
    extract = model(
        itemsupplier="item,supplier,size minimum,cost,priority,effective start,effective end\n"
        "B,S,10,5,1,,\nB,S,100,4,2,2020-01-01,\nB,S,200,4.5,2,2020-01-02,\nB,S,500,3,0,2020-01-03,\n"
        "B,S,900,1,2,2020-01-04,2021-01-01\nB,T,50,2,2,,\nC,S,10,5,1,,\n"
    )
    breaks = [(each.item, each.min_quantity, each.price) for each in extract.plant.price_breaks]
    assert breaks == [("B", 0, 5), ("B", 100, 4), ("B", 500, 3)] and not extract.plant.suppliers
    assert items(extract)["B"].min_lot == 10 and noted(extract.left_out, "alternative_sources", "B from T")


def alternatives(extract):
    return [(way.work_center, way.setup_time.mean, way.run_time.mean) for way in extract.plant.alternatives]


def test_loads_of_one_name_are_alternatives_each_at_its_efficiency():
    extract = model(
        operation="name,type,item,duration,duration per unit\nMake,time_per,A,01:00:00,00:10:00\n",
        resource="name,efficiency\nNew,\nOld,50\nIdle,\n",
        operationresource="operation,resource,name,priority\nMake,Old,press,2\nMake,New,press,1\nMake,Idle,press,0\n",
    )
    assert (steps(extract), alternatives(extract)) == ([("A", 1, "New", 60, 10, 1)], [("Old", 120, 20)])
    assert noted(extract.left_out, "frepple_alternates", "Idle in Make")


@pytest.mark.parametrize("top", ["", "Make,alternate,A,,1,,\n"])
@pytest.mark.parametrize(("takes", "multiple", "is_alike"), [(2, 10, True), (3, 10, False), (2, 20, False)])
def test_an_operation_that_differs_only_in_resource_and_time_is_an_alternative(top, takes, multiple, is_alike):
    whose = ",Make" if top else "A,"
    extract = model(
        operation=f"name,type,item,owner,priority,duration per unit,size multiple\n{top}"
        f"Fast,time_per,{whose},1,00:10:00,10\nSlow,time_per,{whose},2,00:25:00,{multiple}\n",
        operationmaterial=f"operation,item,quantity\nFast,B,-2\nSlow,B,-{takes}\n",
        resource="name\nNew\nOld\n",
        operationresource="operation,resource\nFast,New\nSlow,Old\n",
    )
    assert alternatives(extract) == [("Old", 0, 25)] * is_alike
    assert changed(extract, "A", lot_size=50) == [
        (name, {"sizemultiple": 50}) for name in ["Fast", "Slow"][: 1 + is_alike]
    ]


def test_a_further_output_is_a_by_product_and_is_locked_if_nothing_else_supplies_it():
    tables = {"operationmaterial": "operation,item,quantity\nMake,A,4\nMake,B,-2\nMake,C,3\n"}
    tables["demand"] = "item,quantity,due\nC,5,2027-02-01\n"
    bought, only_yielded = model(**tables), model(**tables, itemsupplier="item,supplier\nB,S\n")
    assert bought.plant.by_products == (ByProduct("A", "C", 3, 4),) and not bought.links["C"].locks
    assert "runs the operation" in only_yielded.links["C"].locks["safety_stock"]
    dated = model(operationmaterial=MATERIALS + "Make,C,3,2027-03-01,\n")
    assert "dates are not modelled" in dated.links["C"].locks["safety_stock"]


def dated_lines(extract):
    return {(line.component, line.quantity, line.valid_from, line.valid_to) for line in extract.plant.bom}


@pytest.mark.parametrize("end", ["2027-02-01 00:00:00", "2027-01-31 23:59:59"])
def test_a_material_holds_from_its_start_to_the_day_before_its_end(end):
    rows = f"Make,B,-2,2020-01-01,{end}\nMake,B,-3,2027-02-01,2030-12-31\nMake,C,-1,2027-02-01,2027-03-01\n"
    made = "reference,operation,quantity,start date,end date,status\n1,Make,10,2027-02-03,2027-02-05,approved\n"
    extract = model(operationmaterial=MATERIALS + rows, manufacturingorder=made)
    assert dated_lines(extract) == {
        ("B", 2, None, date(2027, 1, 31)),
        ("B", 3, date(2027, 2, 1), None),
        ("C", 1, date(2027, 2, 1), date(2027, 2, 28)),
    }
    assert [order[:3] for order in orders(extract)[1:]] == [("B", "reservation", 30), ("C", "reservation", 10)]


def test_an_alternate_material_takes_over_when_the_preferred_one_ends():
    rows = "operation,item,quantity,name,priority,effective end\nMake,B,-2,x,1,2027-02-01\nMake,C,-5,x,2,\n"
    assert dated_lines(model(operationmaterial=rows)) == {
        ("B", 2, None, date(2027, 1, 31)),
        ("C", 5, date(2027, 2, 1), None),
    }


def test_an_items_volume_is_its_storage_space():
    assert [item.unit_space for item in model(item="name,volume\nA,2.5\nB,0\nC,\n").plant.items] == [2.5, None, None]


def bought(extract):
    found = plan_as_of(extract.plant, date(2027, 1, 4)).orders
    return [(order.item, order.quantity, str(order.due)) for order in found if order.item != "A"]


@pytest.mark.parametrize(("end", "priority"), [("2027-01-25", 2), ("", 1)], ids=["follows", "goes first"])
def test_an_operation_that_takes_over_brings_its_own_materials(end, priority):
    extract = model(
        operation="name,type,item,duration,effective start,effective end,priority\n"
        f"Make,fixed_time,A,2 d,,{end},2\nNew,fixed_time,A,2 d,2027-01-25,,{priority}\n",
        operationmaterial="operation,item,quantity\nMake,B,-2\nNew,C,-1\nNew,A,2\n",
        demand="name,item,quantity,due,status\n1,A,10,2027-01-22,open\n2,A,30,2027-02-05,open\n",
    )
    assert bought(extract) == [("B", 20, "2027-01-20"), ("C", 15, "2027-02-03")]


def test_so_does_an_alternate_that_follows_another():
    extract = model(
        operation="name,type,item,owner,duration,effective start,effective end\nEither,alternate,A,,,,\n"
        "Make,fixed_time,,Either,2 d,,2027-01-25\nNew,fixed_time,,Either,2 d,2027-01-25,\n",
        operationmaterial="operation,item,quantity\nMake,B,-2\nNew,C,-1\n",
        demand="name,item,quantity,due,status\n1,A,10,2027-01-22,open\n2,A,30,2027-02-05,open\n",
    )
    assert bought(extract) == [("B", 20, "2027-01-20"), ("C", 30, "2027-02-03")]


def test_stock_that_has_expired_or_will_have_covers_no_need():
    extract = model(
        item="name,shelf life\nA,\nB,\nC,30 d\n",
        buffer="item,batch,onhand,expiry\nC,x,25,2026-10-31\nC,y,8,2027-01-20\nC,z,10,2099-01-01\n",
        demand="name,item,quantity,due,status\n1,C,3,2027-01-15,open\n2,C,30,2027-02-05,open\n",
    )
    assert (items(extract)["C"].shelf_life, bought(extract)) == (30, [("C", 20, "2027-02-05")])


def test_a_distributions_location_may_be_titled_destination():
    routes = NETWORK["itemdistribution"].replace("location", "destination")
    assert ways(network(itemdistribution=routes)) == ways(network())
