from datetime import time

import pytest

from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from tests.support import SMALL_PLANT, write_folder
from tests.unit.extracts import noted

MARC = "MATNR,WERKS,BESKZ,DISLS,EISBE,PLIFZ\n007,1000,F,EX,5,10\nB,1000,F,EX,6,20\n"
MAPPING = """
items = { file = "parts.csv" }
bom = { file = "lines.csv" }
demand = { file = "usage.csv" }
calendars = { file = "days.csv" }
settings = { horizon = 50, currency = "EUR" }
"""
EXPORT = {
    "parts": "item,lead_time\n007,1\nB,2\nC,3\n",
    "lines": "parent,component,quantity,base_quantity\n007,B,100,10\n007,B,1,\n007,C,1,\n",
    "usage": "item,daily_demand\n007,4\n",
    "days": "calendar,day,start,end\nplant,mon,6,14\nplant,mon,14,22\nplant,tue,6,14\n",
}


@pytest.fixture
def beside_an_export(tmp_path):
    (tmp_path / "mapping.toml").write_text(MAPPING)
    return lambda **tables: read_plant(write_folder(tmp_path, **EXPORT, **tables))


def test_our_tables_supplement_an_erp_and_do_not_hide_its_format(tmp_path):
    extract = read_plant(
        write_folder(
            tmp_path,
            MARC=MARC,
            items="item,tardiness_cost,safety_stock,lot_size\nB,3,,50\n",
            limits="item,parameter,locked\nB,lead_time,yes\n",
            settings="setting,value\nHolding rate,10%\n",
            bom="Material,Menge\n1,2\n",
        )
    )
    plant = extract.plant
    item = plant.items[1]
    assert (extract.format, len(plant.items), plant.limits[0].locked) == ("sap", 2, True)
    assert (item.tardiness_cost, item.safety_stock, item.lead_time, item.lot_rule) == (3, 6, 20, "fixed")
    assert (plant.settings.profile, plant.settings.holding_rate) == ("sap", 0.1)
    assert noted(extract.notes, "export_supplemented", file="items.csv", rows=1, added=[])
    assert noted(extract.left_out, "files_not_read", names=["bom.csv"])


def test_a_whole_plant_beside_the_export_that_it_was_made_from_stands_alone(tmp_path):
    extract = read_plant(write_folder(tmp_path, MARC=MARC, **SMALL_PLANT))
    assert extract.format == "lotwise"
    assert [(notice.code, notice.names) for notice in extract.left_out] == [("files_not_read", ["MARC.csv"])]


def test_each_table_overrides_by_its_key(beside_an_export):
    extract = beside_an_export(
        items="item\nNEW\n",
        bom="parent,component,quantity\n007,B,2\n",
        demand="item,forecast_error\n007,30%\n",
        calendars="calendar,day,start,end\nplant,mon,8,16\n",
        settings="setting,value\nHorizon,90\n",
    )
    plant = extract.plant
    assert [(line.component, line.quantity / line.base_quantity) for line in plant.bom] == [("C", 1), ("B", 2)]
    assert (plant.demand[0].daily_demand, plant.demand[0].forecast_error) == (4, 0.3)
    assert [(shift.day, shift.start) for shift in plant.calendars] == [("tue", time(6)), ("mon", time(8))]
    assert (plant.settings.horizon, plant.settings.currency) == (90, "EUR")
    assert noted(extract.notes, "export_supplemented", file="items.csv", rows=1, added=["NEW"])


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        (
            "items",
            "item,tardiness_cost\n7,1\n",
            "items.csv, row 2, column item: '7' is not among the items, but '007' is",
        ),
        ("items", "item,tardiness_cost\nB,high\n", r"items.csv, row 2 \(B\), column tardiness_cost"),
        ("demand", "item,forecast_error\nB,0.3\n", r"demand.csv, row 2 \(B\), column daily_demand: it needs a value"),
        ("limits", "item,parameter\nZ,lead_time\n", "limits.csv, row 2, column item: 'Z' is not among the items"),
        ("limits", "item,paramter,min\nB,lead_time,1\n", "limits.csv, row 1, column paramter: is this parameter"),
        ("limits", "", "limits.csv is empty"),
    ],
)
def test_a_fault_in_a_supplement_is_named_there(beside_an_export, table, content, message):
    with pytest.raises(LotwiseError, match=f"^{message}"):
        beside_an_export(**{table: content})
