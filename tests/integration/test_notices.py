"""Notices in the commands: their codes in JSON, and how often each is printed."""

from tests.support import SMALL_PLANT, TINY, codes, write_folder

SIMULATE = ("simulate", "small", "--days", 150, "--replications", 2)
COUNTED = "Given before"


def messages(lotwise):
    return [notice["message"] for notice in lotwise.document("check", "small")["notices"]]


def test_a_plants_notice_is_printed_once_and_then_counted(database, lotwise, tmp_path):
    first = lotwise("import", write_folder(tmp_path / "small", **SMALL_PLANT), "--plant", "small").err
    given = [message for message in messages(lotwise) if message in first]
    assert len(given) > 1 and COUNTED not in first
    for command in (SIMULATE, ("tune", "small", *TINY), ("run", "show", 1)):
        printed = lotwise(*command).err
        assert printed.count(COUNTED) == 1 and not any(message in printed for message in given)
    assert f"{len(given)} notes" in lotwise(*SIMULATE).err
    assert all(message in lotwise(*SIMULATE, "--all").err for message in given)
    assert set(given) <= {notice["message"] for notice in lotwise.json(*SIMULATE)["notices"]}


def test_a_new_notice_and_a_new_user_are_told(small_plant, lotwise, monkeypatch):
    before = messages(lotwise)
    lotwise.json("item", "set", "small", "STEEL", "--clear", "supply_time")
    (new,) = set(messages(lotwise)) - set(before)
    assert new in lotwise(*SIMULATE).err and new not in lotwise(*SIMULATE).err
    monkeypatch.setenv("LOTWISE_USER", "a colleague")
    assert new in lotwise(*SIMULATE).err


def test_a_dry_run_and_a_python_call_use_up_no_notice(database, lotwise, tmp_path):
    import lotwise as api

    api.import_plant(folder := write_folder(tmp_path / "small", **SMALL_PLANT), plant="small")
    lotwise("import", folder, "--plant", "small", "--dry-run")
    assert COUNTED not in lotwise(*SIMULATE).err


def test_an_overloaded_plant_is_a_fault_in_json_and_is_printed_every_time(small_plant, lotwise):
    lotwise.json("demand", "set", "small", "007", "--daily-demand", 200)
    result = lotwise.json(*SIMULATE)
    (fault,) = (notice for notice in result["notices"] if notice["level"] == "fault")
    assert fault["code"] == "work_center_overloaded" and fault["message"] in result["warnings"]
    assert fault["message"] in lotwise(*SIMULATE).err


def test_a_run_keeps_its_notices_codes(small_plant, lotwise):
    run = lotwise.json("tune", "small", *TINY)
    stored = lotwise.value("SELECT notices FROM analytics.runs")
    assert [notice["message"] for notice in stored] == run["assumptions"]
    assert "supply_time_from_lead_time" in codes({"notices": stored}) & codes(lotwise.json("run", "show", 1))


def test_the_encoding_of_an_import_and_of_a_policy_file_can_be_named(database, lotwise, tmp_path):
    items = "item,description,holding_cost,tardiness_cost\nÐ1,Þ,1,9\n"  # Turkish has Ğ and Ş in these places.
    folder = write_folder(tmp_path / "p", items=items.encode("cp1252"), demand="item,daily_demand\nĞ1,2\n")
    imported = lotwise.json("import", folder, "--plant", "small", "--encoding", "cp1254")
    assert lotwise.json("item", "show", "small", "Ğ1")["description"] == "Ş" and "encoding_guessed" not in codes(
        imported
    )
    (tmp_path / "idea.csv").write_bytes("item,safety_stock\nĞ1,50\n".encode("cp1254"))
    stocked = lotwise.json(*SIMULATE, "--policy", tmp_path / "idea.csv", "--encoding", "cp1254")
    assert stocked["cost"]["inventory"] > 40 > lotwise.json(*SIMULATE)["cost"]["inventory"]
    assert "no encoding" in lotwise.refusal("schedule", "add", "small", "--import", folder, "--encoding", "klingon")
