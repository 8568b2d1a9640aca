"""What Lotwise promises for a file, against SAP's own rules once that file is loaded.

`planning_run` states those rules from SAP's help, and shares no code with Lotwise. Every day is a working day.
"""

from collections import defaultdict
from copy import deepcopy
from functools import partial

import pytest

from tests.erps.base import tables_in, write_table
from tests.erps.replay import Customers, Order, Part, assert_as_promised, replay, tuned_and_exported

PARTS = {"PUMP": Part(400, 3, {"MOTOR": 1}), "MOTOR": Part(200, 10)}
COVER_WEEKS, COVER_DAYS = 2, 3
EMPTY = dict.fromkeys(["STRGR", "SBDKZ", "SHFLG", "RWPRO"], "") | dict.fromkeys(
    ["BSTFE", "EISBE", "MINBE", "MABST", "SHZET", "DZEIT", "PLIFZ"], 0
)
# The days of notice, the pump's and the motor's planning data, and the fields that an export may hold for each.
PLANTS = {
    "PD with a fixed lot, over PD with a safety time": (
        5,
        ({"DISMM": "PD", "DISLS": "FX", "BSTFE": 150, "EISBE": 60}, "DISLS BSTFE EISBE DZEIT"),
        ({"DISMM": "PD", "DISLS": "EX", "EISBE": 300, "SHFLG": 2, "SHZET": 4}, "DISLS BSTFE EISBE PLIFZ SHZET"),
    ),
    "PD up to a maximum, over VB with a fixed lot": (
        5,
        ({"DISMM": "PD", "DISLS": "HB", "EISBE": 40, "MABST": 200}, "EISBE MABST DZEIT"),
        ({"DISMM": "VB", "DISLS": "FX", "BSTFE": 300, "EISBE": 100, "MINBE": 450}, "DISLS BSTFE MINBE"),
    ),
    "VB up to a maximum, over VM": (
        2,
        ({"DISMM": "VB", "DISLS": "HB", "MINBE": 150, "MABST": 300}, "MINBE MABST"),
        ({"DISMM": "VM", "DISLS": "FX", "BSTFE": 500, "EISBE": 50, "MINBE": 250}, "DISLS BSTFE"),
    ),
    "make to order, over weekly lots with days of cover": (
        8,
        ({"DISMM": "PD", "DISLS": "FX", "BSTFE": 100, "EISBE": 50, "STRGR": 20}, "DZEIT"),
        ({"DISMM": "PD", "DISLS": "WB", "EISBE": 250, "SBDKZ": 2, "RWPRO": "Z1"}, "EISBE PLIFZ"),
    ),
    "V1 within the lead time, over PD": (
        6,
        ({"DISMM": "V1", "DISLS": "FX", "BSTFE": 120, "MINBE": 100}, "DISLS BSTFE MINBE DZEIT"),
        ({"DISMM": "PD", "DISLS": "FX", "BSTFE": 200, "EISBE": 350}, "DISLS BSTFE EISBE PLIFZ"),
    ),
}


def planning_run(marc, works):
    """Plan each level anew. A proposal becomes an order on its start day, and until then is a dependent requirement."""
    dependent = defaultdict(list)
    for material in marc:
        code = material["MATNR"]
        firm = [*works.sales[code], *works.reservations(code)]
        lead_time = material["DZEIT"] + material["PLIFZ"]
        if material["DISMM"] != "PD":
            proposals = by_reorder_point(material, works, firm, lead_time)
        elif material["STRGR"]:
            proposals = for_each_sales_order(works, code)
        else:
            proposals = on_requirements(material, works, firm + dependent[code])
        for due, quantity in proposals:
            if due - lead_time <= works.today:
                works.orders.append(Order(code, quantity, works.today, due))
            else:
                for part, each in (works.parts[code].components or {}).items():
                    dependent[part].append((due - lead_time, quantity * each))


def by_reorder_point(material, works, requirements, lead_time):
    """Stock and receipts are held against MINBE. Only V1 takes off requirements, and no type the safety stock."""
    code = material["MATNR"]
    available = works.stock[code] + sum(order.quantity for order in works.supplies(code))
    if material["DISMM"] == "V1":
        available -= sum(quantity for day, quantity in requirements if day <= works.today + lead_time)
    if available >= material["MINBE"]:
        return []
    return [(works.today + lead_time, lot) for lot in lots(material, material["MINBE"] - available, available)]


def for_each_sales_order(works, code):
    """Each sale gets an exact order of its own. The earliest ones have theirs already."""
    covered = works.stock[code] + sum(order.quantity for order in works.supplies(code))
    return [sale for sale in works.sales[code] if (covered := covered - sale.quantity) < 0]


def on_requirements(material, works, requirements):
    code, today = material["MATNR"], works.today
    needs, receipts = defaultdict(float, {today: 0}), defaultdict(float)
    for day, quantity in requirements:
        needs[max(today, day - material["SHZET"])] += quantity
    for order in works.supplies(code):
        receipts[max(today, order.due)] += order.quantity
    safety_stock = material["EISBE"]
    if material["RWPRO"]:
        coming = sum(quantity for day, quantity in requirements if today <= day < today + 7 * COVER_WEEKS)
        safety_stock += round(COVER_DAYS * coming / (7 * COVER_WEEKS))
    stock, proposals = works.stock[code], []
    for day in sorted({*needs, *receipts}):
        stock += receipts[day]
        if (shortage := safety_stock + needs[day] - stock) > 0:
            if material["DISLS"] == "WB" and proposals and proposals[-1][0] // 7 == day // 7:
                proposals[-1] = proposals[-1][0], proposals[-1][1] + shortage
                stock += shortage
            else:
                new = lots(material, shortage, stock)
                proposals += [(day, lot) for lot in new]
                stock += sum(new)
        stock -= needs[day]
    return proposals


def lots(material, shortage, stock):
    """Under HB, the maximum bounds what is in stock before the day's requirements, unless they need more."""
    if material["DISLS"] == "FX":
        return [material["BSTFE"]] * int(-(-shortage // material["BSTFE"]))
    return [max(shortage, material["MABST"] - stock) if material["DISLS"] == "HB" else shortage]


def write_extract(folder, marc, customers):
    every_day = {f"MON{month:02}": "1" * 31 for month in range(1, 13)}
    tables = {
        "MARC": marc,
        "MBEW": [{"MATNR": code, "STPRS": part.value} for code, part in PARTS.items()],
        "MAST": [{"MATNR": "PUMP", "STLNR": 1}],
        "STPO": [{"STLNR": 1, "IDNRK": "MOTOR", "MENGE": 1}],
        "TFACS": [{"IDENT": "01", "JAHR": 2027, **every_day}],
        "T438A": [{"DISMM": "V1", "DISVF": "B", "ICBED": 2}],
        "T438R": [{"RWPRO": "Z1", "RWPER": "W", "RWANZ": COVER_WEEKS, "RWART": 2, "RW1TG": COVER_DAYS}],
        "demand": [customers.demand_row("PUMP")],
        "items": [{"item": code, "supply_time": part.days} for code, part in PARTS.items()],
    }
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        write_table(folder / f"{name}.csv", rows)
    return folder


def loaded(marc, rows):
    marc = deepcopy(marc)
    for row in rows:
        (material,) = (each for each in marc if (each["MATNR"], each["WERKS"]) == (row["MATNR"], row["WERKS"]))
        material |= {
            field: cell if field == "DISLS" else int(cell)
            for field, cell in row.items()
            if field not in ("MATNR", "WERKS")
        }
    return marc


def marc_of(pump, motor):
    same = {"WERKS": "1000", "MEINS": "ST", "LOSFX": 20, **EMPTY}
    return [
        {"MATNR": "PUMP", **same, "BESKZ": "E", "DZEIT": 3, **pump},
        {"MATNR": "MOTOR", **same, "BESKZ": "F", "PLIFZ": 10, **motor},
    ]


@pytest.mark.parametrize("name", PLANTS)
def test_sap_keeps_the_promise_confirms_the_changes_and_can_undo_them(name, database, lotwise, tmp_path):
    notice, (pump, pump_fields), (motor, motor_fields) = PLANTS[name]
    customers, today = Customers(3, 8, notice), marc_of(pump, motor)
    folder = write_extract(tmp_path / "extract", today, customers)
    run, tables = tuned_and_exported(lotwise, folder, "sap", tmp_path / "out")
    rows = [row for each in tables.values() for row in each]
    for code, fields in (("PUMP", pump_fields), ("MOTOR", motor_fields)):
        written = {field for row in rows if row["MATNR"] == code for field in row}
        assert written <= {"MATNR", "WERKS", *fields.split()}

    new = loaded(today, rows)
    for marc, promised in ((today, run["current"]), (new, run["recommended"])):
        # It begins as Lotwise does, since stock that comes and goes in nested lots keeps its first remnant for good.
        stock = {each["MATNR"]: each["MINBE"] or each["EISBE"] for each in marc if not each["STRGR"]}
        replayed = replay(PARTS, {"PUMP": customers}, partial(planning_run, marc), days=4000, stock=stock)
        assert_as_promised(promised, replayed)

    def statuses_after_importing(marc):
        lotwise.json("import", write_extract(folder, marc, customers), "--plant", "replayed")
        return {line["status"] for line in lotwise.json("sql", "SELECT status FROM analytics.recommendations")}

    assert statuses_after_importing(new) == {"confirmed"}
    undoing = [row for file in (tmp_path / "out").glob("*undo*") for rows in tables_in(file).values() for row in rows]
    assert loaded(new, undoing) == today
    assert statuses_after_importing(today) == {"undone"}
