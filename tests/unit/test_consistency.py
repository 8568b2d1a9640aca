import pytest

from lotwise.connectors.folder import read_folder
from lotwise.errors import LotwiseError
from tests.support import SMALL_FAB, write_folder

WEEK = "".join(f"plant,{day},,\n" for day in ("mon", "tue", "wed", "thu", "fri"))


@pytest.mark.parametrize(
    ("table", "text", "fault"),
    [
        ("items", "item,min_lot,max_lot,lot_multiple\nX,10,11,4\n", "row 2 (X), column max_lot: no multiple of 4"),
        ("items", "item,max_lot\nX,0.5\n", "row 2 (X), column max_lot: no multiple of 1"),
        ("items", "item,lot_multiple\nX,0.5\n", "row 2 (X), column lot_multiple: 0.5 is not a whole number"),
        ("items", "item,lot_rule\nX,period\n", "row 2 (X), column lot_size: a period is a whole number of days"),
        ("items", "item,unit,lot_rule,lot_size\nX,kg,period,1.5\n", "row 2 (X), column lot_size: a period"),
        ("work_centers", "work_center,calendar\nW,nights\n", "row 2, column calendar: 'nights' is not"),
        ("work_centers", "work_center,repair_time\nW,30\n", "row 2, column time_between_failures: it needs"),
        ("calendars", "calendar,day,start,end\nplant,mon,00:00,\n", "row 2, column end: it needs a value"),
        ("calendars", f"calendar,day,start,end\n{WEEK}", "row 2, column start: a day without times is a day off"),
        ("forecasts", "item,start_date,end_date,quantity\nX,2027-02-01,2027-01-31,5\n", "row 2 (X), column end_date"),
    ],
)
def test_rules_that_contradict_each_other_are_refused(tmp_path, table, text, fault):
    with pytest.raises(LotwiseError) as refusal:
        read_folder(write_folder(tmp_path, **{"items": "item\nX\n", table: text}))
    assert f"{table}.csv, {fault}" in str(refusal.value)


@pytest.mark.parametrize(
    ("table", "row", "fault"),
    [
        ("routings", "A,30,OVEN,1,,,2,,,", "(A), column batch_max: it needs a value, since there is a batch_min"),
        ("routings", "A,30,OVEN,1,,hot,,,,", "(A), column batch_max: it needs a value, since there is a batch_family"),
        ("routings", "A,30,OVEN,1,,,4,3,,", "(A), column batch_min: 4 is above the batch_max of 3"),
        ("routings", "A,30,OVEN,1,,hot,,3,,", "(A), column batch_min: it must be as in step 10 of A"),
        ("routings", "A,30,OVEN,1,,hot,2,4,,", "(A), column batch_max: it must be as in step 10 of A"),
        ("routings", "A,30,OVEN,1,red,hot,2,3,,", "(A), column setup_family: it must be as in step 10 of A"),
        ("routings", "A,30,OVEN,1,,,,,,0", "(A), column visit_share: no lot would take this step"),
        ("changeovers", "LITHO,,red,1", "column to_family: LITHO already has a changeover from any family to 'red'"),
        ("changeovers", "LITHO,red,red,1", "column to_family: a machine that stays with 'red' needs no setup"),
        ("changeovers", "LITHO,Red,blue,1", "column from_family: no step at LITHO has the setup_family 'Red', but"),
        ("changeovers", "OVEN,,red,1", "column to_family: no step at OVEN has the setup_family 'red'."),
        ("planned_maintenance", "LITHO,x,1,,", "column every_minutes: give either this or every_units."),
        ("planned_maintenance", "LITHO,x,1,9,9", "column every_minutes: give either this or every_units, not both"),
        ("planned_maintenance", "LITHO,x,9,9,", "column duration: its mean of 9 is not below the every_minutes of 9"),
        ("planned_maintenance", "OVEN,x,4,10,", "column duration: with the other tasks of OVEN, it leaves no time"),
        ("lot_priorities", "A,30,0.001", "(A), column share: the shares of A add up to 1.00101"),
        ("opening_lots", "GAS,10,1,", "column item: 'GAS' is not made"),
        ("opening_lots", "A,15,1,", "(A), column step: the item's routing has no step 15"),
        ("weekly_demand", "GAS,1,1", "column item: 'GAS' is not made"),
        ("weekly_demand", "C,1,1", "column item: 'C' has no routing"),
    ],
)
def test_a_fabs_faulty_row_is_the_one_fault(tmp_path, table, row, fault):
    text = f"{SMALL_FAB[table]}{row}\n"
    with pytest.raises(LotwiseError) as refusal:
        read_folder(write_folder(tmp_path, **SMALL_FAB | {"items": SMALL_FAB["items"] + "C,make\n", table: text}))
    assert str(refusal.value).startswith(f"{table}.csv, row {len(text.splitlines())}") and fault in str(refusal.value)


def test_what_rests_on_a_faulty_step_is_not_blamed_too(tmp_path):
    routings = SMALL_FAB["routings"].replace("A,20,LITHO", "A,20,LITO")
    with pytest.raises(LotwiseError, match=r"^routings.csv, row 3 \(A\), column work_center"):
        read_folder(write_folder(tmp_path, **SMALL_FAB | {"routings": routings}))


def chain(folder, levels):
    items = "item\n" + "".join(f"I{level}\n" for level in range(levels + 1))
    bom = "parent,component,quantity\n" + "".join(f"I{level},I{level + 1},1\n" for level in range(levels))
    return read_folder(write_folder(folder, items=items, bom=bom)).plant


def test_a_bom_may_be_a_hundred_levels_deep_and_no_more(tmp_path):
    assert len(chain(tmp_path, 100).bom) == 100
    with pytest.raises(LotwiseError, match=r"row 102, column component: 'I101' .* limit of 100 levels"):
        chain(tmp_path, 5000)


def test_every_cycle_is_reported_at_once(tmp_path):
    folder = write_folder(tmp_path, items="item\nA\nB\nC\n", bom="parent,component,quantity\nA,B,1\nB,A,1\nC,C,1\n")
    with pytest.raises(LotwiseError, match=r"(?s)(?=.*row 3, .*A -> B)(?=.*row 4, .*C -> C)"):
        read_folder(folder)
