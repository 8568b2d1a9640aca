import gzip
import shutil
import subprocess
import sys
from datetime import date, time

import pytest
from msgspec.structs import replace

from lotwise.connectors.folder import read_folder
from lotwise.connectors.importing import read_plant
from tests.support import ROOT

SOURCE = ROOT.parent / "shared" / "data" / "adventureworks"
needs_the_data = pytest.mark.skipif(not SOURCE.exists(), reason=f"the AdventureWorks tables are not in {SOURCE}")


def convert(source, dest):
    command = [sys.executable, ROOT / "examples" / "adventureworks.py", source, dest]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adventureworks") / "aw"
    assert "no tardiness cost" in convert(SOURCE, folder).stdout
    return folder


@needs_the_data
def test_adventureworks_is_imported_tuned_and_read_in_sql(converted, database, lotwise):
    rows = lotwise.json("import", converted, "--plant", "aw")["rows"]
    assert (rows["items"], rows["bom"], rows["sales"], rows["demand"]) == (504, 2383, 121_253, 266)

    assert lotwise.value("SELECT sum(quantity) FROM sales") == 274_776

    result = lotwise.json("tune", "aw", "--budget", 300, "--replications", 2)
    assert result["verdict"] == "change" and result["saving"]["low"] > 0
    assert lotwise.value("SELECT count(*) FROM analytics.replications") == result["replications"] <= 300
    assert lotwise.value("SELECT count(*) FROM analytics.candidate_parameters WHERE candidate = 1") == 504
    assert lotwise.value("SELECT count(*) FROM analytics.recommendations") == len(result["changes"]) > 0

    stock = result["stock_value"]
    assert stock["dead"]["items"] == 200 and stock["dead"]["recommended"] == pytest.approx(13e6, rel=0.01)
    on_hand = stock["dead"]["on_hand"] + stock["one_off"]["on_hand"]
    assert on_hand == pytest.approx(sum(item.on_hand * item.unit_cost for item in read_folder(converted).plant.items))


@needs_the_data
def test_the_mapping_file_gives_the_plant_that_the_script_does(converted, tmp_path):
    for file in SOURCE.iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    shutil.copyfile(ROOT / "examples" / "adventureworks.toml", tmp_path / "mapping.toml")
    written, mapped = read_plant(converted), read_plant(tmp_path)
    assert (mapped.format, len(mapped.plant.items), mapped.history) == ("mapping", 504, written.history)
    assert set(mapped.plant.calendars) == set(written.plant.calendars)
    assert replace(mapped.plant, calendars=()) == replace(written.plant, calendars=())


def test_each_bought_item_has_its_vendor(converted):
    items = read_plant(converted).plant.items
    assert all(bool(item.supplier) == (item.source == "buy") for item in items) and items[0].supplier == "1580"


def test_a_missing_table_gets_one_message(tmp_path):
    result = convert(tmp_path, tmp_path / "aw")
    assert result.returncode == 1 and "Product.csv" in result.stderr and "Traceback" not in result.stderr


TINY = {
    "Product.csv": "1\tBike\tBK\t1\t\t\t4\t\t0\t\t\t\t\t\t2\n2\tPaint\tPA\t0\t\t\t60\t\t0\t\t\t\t\t\t0\n",
    "Location.csv": "10\tAssembly\t12.25\t120\n",
    "BillOfMaterials.csv": "1\t\t1\t\t\tEA \t\t1.00\n2\t1\t2\t\t\tOZ \t\t8.00\n3\t1\t2\t\t2010-01-01\tOZ \t\t5.00\n",
    "ProductVendor.csv": "2\t\t20\t1.5\t\t\t100\n2\t\t15\t2.5\t\t\t50\n",
    "ProductInventory.csv": "2\t\t\t\t30\n2\t\t\t\t12\n",
    "PurchaseOrderDetail.csv": "\t\t\t60\t2\n",
    "Routing.csv": "ProductID,OperationSequence,LocationID,HoursPerWorkOrder,MeanOrderQty\n1,7,10,4,6\n",
    "SalesLines.csv.gz": "OrderDate,DueDate,ProductNumber,Quantity\n2013-01-01,2013-01-13,BK,3\n",
}


def convert_tiny(folder, changed="", old="", new=""):
    for name, text in TINY.items():
        content = (text.replace(old, new) if name == changed else text).encode()
        (folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return convert(folder, folder / "plant")


@pytest.mark.parametrize(("old", "new"), [("", ""), (",", ";"), (",", ", "), ("ID", "id"), ("\n", "\r\n \r\n")])
def test_the_stated_assumptions_give_the_plant(tmp_path, old, new):
    assert convert_tiny(tmp_path, "Routing.csv", old, new).returncode == 0
    plant = read_folder(tmp_path / "plant").plant
    (bike, paint), (step,) = plant.items, plant.routings
    assert (bike.unit_cost, bike.lot_size, bike.lead_time) == (8 * 2.5, 6, 2)
    assert (paint.unit, paint.on_hand, paint.lot_size, paint.lead_time) == ("oz", 42, 60, 15)
    assert (step.setup_time.mean, step.mean_minutes(6), plant.work_centers[0].machines) == (120, 240, 5)
    assert paint.min_lot == 50


def test_finished_work_orders_are_receipts_by_the_script_and_by_the_mapping(tmp_path):
    start, end = "2013-01-02 00:00:00.000", "2013-01-12 00:00:00.000"
    orders = f"1\t1\t8\t7\t1\t{start}\t{end}\n2\t1\t5\t5\t0\t{end}\t\n3\t2\t9\t9\t0\t{start}\t{end}\n"
    (tmp_path / "WorkOrder.csv").write_text(orders)
    convert_tiny(tmp_path)
    shutil.copyfile(ROOT / "examples" / "adventureworks.toml", tmp_path / "mapping.toml")
    for folder in (tmp_path / "plant", tmp_path):
        assert list(read_plant(folder).history.receipts) == [("BK", date(2013, 1, 2), date(2013, 1, 12), 7)]
    (tmp_path / "WorkOrder.csv").unlink()
    assert not read_plant(tmp_path).history.receipts


def test_a_location_works_exactly_its_available_hours(tmp_path):
    convert_tiny(tmp_path, "Location.csv", "120", "108")
    plant = read_folder(tmp_path / "plant").plant
    assert (plant.work_centers[0].machines, plant.work_centers[0].calendar) == (5, "Assembly")
    assert [(shift.start, shift.end) for shift in plant.calendars[7:]] == [(time(0), time(21, 36))] * 7


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("Routing.csv", ",4,", ",NaN,", ", row 2, column HoursPerWorkOrder: 'NaN' is not a number such as 1250.5."),
        ("Routing.csv", "\n1,", "\n9,", ", row 2, column ProductID: 9 is not in Product.csv."),
        ("Routing.csv", "MeanOrderQty", "Mean", ", row 1: the header lacks the column MeanOrderQty."),
        ("Routing.csv", "1,7,10,4,6", "", " has no rows."),
        ("Location.csv", "\t120", "", ", row 1, column 4: the row ends before this column."),
        ("ProductVendor.csv", "2\t\t", "1\t\t", " has no vendor for the bought product 2."),
    ],
)
def test_a_fault_is_named_with_its_place_and_nothing_is_written(tmp_path, name, old, new, message):
    result = convert_tiny(tmp_path, name, old, new)
    assert (result.returncode, result.stderr) == (1, f"Error: {name}{message}\n")
    assert not (tmp_path / "plant").exists()
