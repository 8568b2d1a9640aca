"""What shows in the files alone: rows that are cut or written twice, text for a parameter, and pipes."""

import json
import os
import shutil

import pytest

from lotwise.connectors.importing import read_plant
from lotwise.connectors.policy_file import read_policy
from lotwise.errors import LotwiseError
from lotwise.tabular.notation import Notation
from tests.damage import SAMPLES, copy_of, tables_of
from tests.support import example, write_folder
from tests.unit.extracts import contents, items, read

FILES = [(name, file.name) for name, path in SAMPLES.items() for file in tables_of(path)]


def refusal(path):
    with pytest.raises(LotwiseError) as raised:
        read_plant(path)
    return str(raised.value)


@pytest.mark.parametrize(("sample", "name"), FILES)
def test_a_second_copy_of_any_file_changes_nothing_or_is_refused(sample, name, tmp_path):
    folder = copy_of(sample, tmp_path / "erp")
    whole, file = contents(read_plant(folder)), folder / name
    shutil.copy(file, file.with_stem(f"{file.stem} (1)"))
    if (sample, name) == ("mapping", "invoices.csv"):  # its lines have no key
        assert "invoices.csv repeats 3 of the rows of invoices (1).csv" in refusal(folder)
    else:
        assert contents(read_plant(folder)) == whole


def test_files_that_overlap_hold_each_record_once(tmp_path):
    folder = copy_of("tutorial", tmp_path / "erp")
    whole, (header, *lines) = read_plant(folder), (folder / "VBAP.csv").read_text().splitlines(keepends=True)
    (folder / "VBAP.csv").unlink()
    as_a_spreadsheet_saves_it = "".join(line.lstrip("0") for line in lines[100:])
    write_folder(folder, VBAP_1=header + "".join(lines[:150]), VBAP_2=header + as_a_spreadsheet_saves_it)
    assert contents(read_plant(folder)) == contents(whole)


@pytest.mark.parametrize(
    ("sample", "name", "old", "new", "place"),
    [
        ("tutorial", "VBAP.csv", "4001;000010;PUMP-S;1000;40", "4001;000010;PUMP-S;1000;41", "row 2, column VBELN"),
        ("tutorial", "MARD.csv", "64,000", "65,000", "export LGORT too"),
        ("erpnext", "Sales Order.csv", "30.0,Nos", "31.0,Nos", "row 2, column ID: 'SAL-ORD-2026-00001'"),
        ("erpnext", "Sales Order.csv", "2026-10-05", "2026-10-06", "'SAL-ORD-2026-00001'"),
        ("sap", "VBEP.csv", "19.10.2026", "20.10.2026", "'4001 / 10 / 1'"),
        ("frepple", "sales order.csv", "2026-10-14", "2026-10-15", "'SO 1'"),
        ("odoo", "stock.warehouse.orderpoint.csv", "60.0", "61.0", "row 2, column id"),
        ("odoo-labels", "Sales Order (sale.order).csv", '"2.0","Dozens"', '"3.0","Dozens"', "'S00001"),
        ("frepple", "buffer.csv", "Works,12", "Works,13", "'Lamp / Works'"),
        ("fixture", "fixture.json", '"quantity": 200', '"quantity": 201', "'SO 1"),
    ],
)
def test_a_copy_that_contradicts_its_file_is_refused(sample, name, old, new, place, tmp_path):
    file = copy_of(sample, tmp_path / "erp") / name
    file.with_stem(f"{file.stem} (1)").write_text(file.read_text().replace(old, new, 1))
    message = refusal(file.parent)
    assert place in message and "with other values" in message and "(1)" in message


def test_a_fixtures_records_count_once(tmp_path):
    file = copy_of("fixture", tmp_path / "erp") / "fixture.json"
    whole = contents(read_plant(file))
    records = json.loads(file.read_text())
    for record in (each for each in records if "forecast" not in each["model"]):  # it lacks a part of its key
        file.write_text(json.dumps([*records, record]))
        assert contents(read_plant(file)) == whole
    file.write_text(json.dumps(2 * records))
    assert "record 13: the rows from record 2 on come again" in refusal(file)


def test_frepples_orders_count_once_beside_the_table_that_has_them_all():
    tables = {"item": "name\nA\n", "buffer": "item,location,onhand\nA,W,3\n"}
    order = "reference,item,quantity,enddate,status,type\n1,A,5,2027-01-09,confirmed,PO\n"
    detail = "Item,Location,Reference,Quantity,Onhand\nA,W,1,5,8\n"
    assert len(read(**tables, operationplan=order, purchaseorder=order).plant.open_orders) == 1
    assert items(read(item=tables["item"], itemsupplier="item\nA\n", detail=detail))["A"].on_hand == 0


@pytest.mark.parametrize("again", [lambda rows: rows + rows[:6], lambda rows: sorted(2 * rows)])
def test_a_table_without_a_key_is_refused_if_its_rows_come_again(again):
    rows = [f"A,2026-01-{day:02},1\n" for day in range(1, 13)]
    with pytest.raises(LotwiseError, match=r"sales.csv, row \d+: .*(come again|there 2 times)"):
        read(items="item\nA\n", sales="item,order_date,quantity\n" + "".join(again(rows)))


def test_a_row_with_too_few_cells_is_a_fault():
    with pytest.raises(LotwiseError) as raised:
        read(MARC="MATNR;BESKZ;EISBE;PLIFZ\nA;F;1;2\nB;F;50")
    assert str(raised.value).startswith("MARC.csv, row 3, column PLIFZ: the row ends after 3 of 4 cells.")


def test_a_web_page_that_ends_inside_its_table_is_refused():
    with pytest.raises(LotwiseError, match="ends inside its table"):
        read(items="<table><tr><td>item<td>safety_stock<tr><td>A<td>50")


@pytest.mark.parametrize("text", ["n/a", "N/A", "na", "none"])
@pytest.mark.parametrize(
    ("tables", "column"),
    [
        ({"items": "item,safety_stock\nA,{}\n"}, "safety_stock"),
        ({"items": "item,min_lot\nA,{}\n"}, "min_lot"),
        ({"items": "item,lot_rule\nA,{}\n"}, "lot_rule"),
        ({"MARC": "MATNR,EISBE\nA,{}\n"}, "EISBE"),
        ({"Item": "ID,Lead Time in days\nA,{}\n"}, "Lead Time in days"),
        ({"item": "name\nA\n", "buffer": "item,minimum\nA,{}\n"}, "minimum"),
        ({"item": "name\nA\n", "itemsupplier": "item,leadtime\nA,{}\n"}, "leadtime"),
        ({"stock.warehouse.orderpoint": "product_id,product_min_qty,product_max_qty\nA,{},9\n"}, "product_min_qty"),
    ],
)
def test_text_in_a_parameter_is_a_fault(tables, column, text):
    with pytest.raises(LotwiseError, match=rf"row 2.*, column {column}: '{text}'"):
        read(**{name: content.format(text) for name, content in tables.items()})


def test_text_in_a_mapped_parameter_is_a_fault_and_in_a_cost_an_empty_cell(tmp_path):
    folder = copy_of("mapping", tmp_path / "erp")
    header, first, *rest = (folder / "parts.csv").read_text().splitlines()
    cells = dict(zip(header.split(","), first.split(","), strict=True))
    write_folder(folder, parts="\n".join([header, ",".join((cells | {"Cost": "n/a"}).values()), *rest]))
    assert read_plant(folder).plant.items[0].unit_cost is None
    write_folder(folder, parts="\n".join([header, ",".join((cells | {"Weeks": "n/a"}).values()), *rest]))
    assert "column Weeks: 'n/a'" in refusal(folder)


@pytest.mark.parametrize("name", ["MARD.csv", "items.csv", "mapping.toml"])
def test_a_named_pipe_is_refused_and_not_waited_for(name, tmp_path):
    pipe = copy_of("tutorial", tmp_path / "erp") / name
    pipe.unlink(missing_ok=True)
    os.mkfifo(pipe)
    assert f"{name} is a pipe" in refusal(pipe.parent) and f"{name} is a pipe" in refusal(pipe)


def test_a_policy_may_come_through_a_pipe_that_somebody_writes_to(tmp_path):
    reading, writing = os.pipe()
    os.write(writing, b"item,safety_stock\n10,7\n")
    os.close(writing)
    (tmp_path / "policy.csv").symlink_to(f"/dev/fd/{reading}")
    assert read_policy(tmp_path / "policy.csv", example("ps1"), Notation())[0].values[0, 1] == 7
    os.close(reading)
    os.mkfifo(tmp_path / "nobody.csv")
    with pytest.raises(LotwiseError, match="is empty"):
        read_policy(tmp_path / "nobody.csv", example("ps1"), Notation())
