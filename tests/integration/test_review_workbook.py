"""Answers by workbook, own values, answers that last, and whose they are."""

import csv
import shutil
import subprocess
from datetime import date, timedelta

import psycopg
import pytest
from openpyxl import load_workbook
from sqlalchemy import make_url

from tests.support import BY_FORMULA, codes, log_in, noticed, write_folder
from tests.workbooks import fill_in, formulas_in, rows_in

# Each holds far too much. 007's lots are too large as well, and the pin's stock costs next to nothing.
ITEMS = """\
item,description,planner,supplier,item_class,unit_cost,tardiness_cost,lot_size,lot_multiple,safety_stock,lead_time
007,=1+1,P1,Acme,A,1460,50,{lot},5,80,2
=A1,<b>Valve</b>,P2,Acme,A,1460,50,,,{valve},2
SEAL,"Seal, large",P2,Bolt & Co,B,1460,50,,,50,2
PIN,Pin,P3,Bolt & Co,C,14.6,50,,,40,2
"""
CODES = ("007", "=A1", "SEAL", "PIN")
TABLES = {
    "demand": "item,daily_demand,order_quantity,customer_lead_time\n" + "".join(f"{code},5,1,9\n" for code in CODES),
    "limits": "item,parameter,min,max,locked\n007,lot_size,10,400,\n"
    + "".join(f"{code},lead_time,,,yes\n{code},safety_stock,0,90,\n" for code in CODES),
}
IN_A_WHILE = date.today() + timedelta(30)


def load(lotwise, folder, lot=300, valve=60):
    write_folder(folder / "erp", items=ITEMS.format(lot=lot, valve=valve), **TABLES)
    return lotwise.json("import", folder / "erp", "--plant", "p")


@pytest.fixture
def book(database, lotwise, tmp_path):
    """Run 1's workbook, which changes five values."""
    load(lotwise, tmp_path)
    assert len(lotwise.json("tune", "p", *BY_FORMULA)["changes"]) == 5
    lotwise.json("review", 1, "--out", path := tmp_path / "review.xlsx")
    return path


def answered(path, answers):
    """`answers` are by "item parameter", or by item for its safety stock."""
    by_name = {name if " " in name else f"{name} safety_stock": cells for name, cells in answers.items()}
    return fill_in(path, lambda row: by_name.get(f"{row['item']} {row['parameter']}"))


def standing(lotwise, run=1):
    query = f"SELECT * FROM analytics.recommendations WHERE run_id = {run} AND status <> 'proposed'"
    return {
        f"{row['item']} {row['parameter']}": (row["status"], row["own_value"]) for row in lotwise.json("sql", query)
    }


def proposed(lotwise):
    return {f"{each['item']} {each['parameter']}" for each in lotwise.json("tune", "p", *BY_FORMULA)["changes"]}


ANSWERS = {
    "007 lot_size": {"own_value": 25, "note": "=1+1"},
    "=A1": {"decision": "reject", "until": IN_A_WHILE, "note": "Prüfung;\n'offen'"},
    "PIN": {"decision": "approve"},
}
STANDING = {
    "007 lot_size": ("approved", 25),
    "007 safety_stock": ("approved", None),
    "=A1 safety_stock": ("rejected", None),
    "PIN safety_stock": ("approved", None),
}


def test_a_workbook_has_the_short_list_first_and_what_a_planner_needs_to_answer(book, lotwise):
    chief, minor, _ = load_workbook(book)
    assert [[cell.value for cell in sheet["B"][1:]] for sheet in (chief, minor)] == [
        ["007", "007", "=A1", "SEAL"],
        ["PIN"],
    ]
    assert (chief.freeze_panes, chief.auto_filter.ref, formulas_in(book)) == ("C2", "A1:Y5", [])
    (choice,) = (each for each in chief.data_validations.dataValidation if each.type == "list")
    assert (choice.formula1, str(choice.sqref), chief["H1"].value) == ('"approve,reject"', "H2:H5", "decision")

    rows = rows_in(book)
    valve = rows[2]
    assert [valve[name] for name in ("description", "class", "planner", "supplier")] == [
        "<b>Valve</b>",
        "A",
        "P2",
        "Acme",
    ]
    assert (valve["old_value"], valve["new_value"], valve["old_service"]) == (60, 0, 1)
    assert valve["old_cover_days"] - valve["new_cover_days"] == pytest.approx(60 / 5, rel=0.1)
    assert valve["old_stock_value"] - valve["new_stock_value"] == pytest.approx(60 * 1460)
    assert valve["saving_a_year"] == pytest.approx(60 * 365) and valve["reason"].startswith("A smaller buffer")
    saving = lotwise.value("SELECT saving_mean FROM analytics.runs")
    assert sum(row["saving_a_year"] or 0 for row in rows) == pytest.approx(365 * saving)
    for view in ("effects", "change_groups"):
        assert lotwise.value(f"SELECT sum(saving) FROM analytics.{view}") == pytest.approx(saving)


@pytest.mark.parametrize(
    ("options", "items"),
    [
        ((), "007 =A1 SEAL"),
        (("--all",), "007 =A1 SEAL PIN"),
        (("--planner", "P2"), "=A1 SEAL"),
        (("--planner", "P3"), ""),
        (("--all", "--supplier", "Bolt & Co", "--class", "C"), "PIN"),
        (("--match", "s*", "--match", "0?7"), "007 SEAL"),
    ],
)
def test_a_file_lists_the_items_that_were_asked_for(book, lotwise, options, items):
    lotwise.json("review", 1, "--out", path := book.with_suffix(".csv"), *options)
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert list(dict.fromkeys(row["item"] for row in rows)) == items.replace("=", "'=").split()
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_answers_are_stored_simulated_and_in_the_trail(book, lotwise, monkeypatch):
    monkeypatch.setenv("LOTWISE_USER", "planning")
    result = lotwise.json("review", 1, "--read", answered(book, ANSWERS))
    assert standing(lotwise) == STANDING
    assert noticed(result, "answered_with_group")["names"] == ["007 safety_stock (approved)"]
    # Lots of 25 hold 137.5 less than lots of 300. The pin's 40 cost a hundredth each.
    assert result["simulated"]["saving_mean"] == pytest.approx(137.5 + 80 + 0.4, rel=0.05)
    trail = lotwise.json(
        "sql", "SELECT * FROM analytics.decisions WHERE decision_id > 0 AND until IS NOT NULL ORDER BY 3"
    )
    assert [(row["decided_by"], row["note"], row["own_value"], row["until"]) for row in trail] == [
        ("planning", "=1+1", 25, str(date.today() + timedelta(90))),
        ("planning", "Prüfung;\n'offen'", None, str(IN_A_WHILE)),
    ]
    assert lotwise.value("SELECT new_value FROM analytics.pending_changes WHERE parameter = 'lot_size'") == 25
    assert lotwise.value("SELECT proposed_value FROM analytics.recommendations WHERE parameter = 'lot_size'") == 10

    assert lotwise.json("review", 1, "--read", book)["changes"] == []
    exported = lotwise.json("export", 1, "--to", "csv", "--out", book.with_name("out.csv"))
    assert {"item": "007", "parameter": "lot_size", "old_value": 300, "new_value": 25} in exported["changes"]
    load(lotwise, book.parent, lot=25)
    assert lotwise.json("review", 1, "--read", book)["changes"] == []
    assert lotwise.value("SELECT own_value FROM analytics.holds WHERE item = '007'") == 25
    lotwise.json("approve", 1, "--item", "007", "--parameter", "lot_size", "--until", "off")
    assert standing(lotwise)["007 lot_size"] == ("confirmed", 25) and "007 lot_size" in proposed(lotwise)


def test_a_planner_may_think_again_and_the_group_follows(book, lotwise):
    lotwise.json("review", 1, "--read", answered(book, {"007 lot_size": {"own_value": 25}}))
    lotwise.json("review", 1, "--read", answered(book, {"007 lot_size": {"own_value": None, "decision": "approve"}}))
    assert standing(lotwise)["007 lot_size"] == ("approved", 25)
    result = lotwise.json("review", 1, "--read", answered(book, {"007 lot_size": {"own_value": 10}}), "--later")
    assert "holds_cut_short" in codes(result)
    assert set(standing(lotwise).values()) == {("approved", None)}
    assert (
        lotwise.value("SELECT count(*) FROM analytics.trials")
        == lotwise.value("SELECT count(*) FROM analytics.holds")
        == 0
    )
    result = lotwise.json(
        "review", 1, "--read", answered(book, {"007 lot_size": {"decision": "reject", "own_value": None}})
    )
    assert list(standing(lotwise).values()) == [("rejected", None)] * 2 and "answers_replaced" in codes(result)


def test_a_group_that_is_split_on_purpose_goes_with_a_warning(book, lotwise):
    answers = {"007 lot_size": {"own_value": 300}, "007": {"decision": "approve"}}  # 300 is today's value
    result = lotwise.json("review", 1, "--read", answered(book, answers))
    assert standing(lotwise) == {"007 lot_size": ("rejected", None), "007 safety_stock": ("approved", None)}
    assert noticed(result, "group_split")["names"] == ["007 lot_size (run 1, group 1, rejected)"]
    assert "group_split" in codes(lotwise.json("export", 1, "--to", "csv", "--out", book.with_name("out.csv")))


@pytest.mark.parametrize(("planner", "follows"), [("P2", True), ("P3", False)])
def test_a_groups_answer_reaches_no_other_planners_item(book, lotwise, planner, follows):
    lotwise.json("sql", "--write", "UPDATE effects SET group_number = 2 WHERE item = 'PIN'")
    lotwise.json("review", 1, "--out", book)
    lotwise.json("item", "set", "p", "PIN", "--planner", planner)
    result = lotwise.json("review", 1, "--read", answered(book, {"=A1": {"decision": "approve"}}))
    assert ("PIN safety_stock" in standing(lotwise), "group_split" in codes(result)) == (follows, not follows)


def test_a_groups_answer_reaches_no_item_that_the_file_lacks(book, lotwise):
    lotwise.json("sql", "--write", "UPDATE effects SET group_number = 2 WHERE item = 'SEAL'")
    lotwise.json("review", 1, "--out", book, "--match", "=A1")
    lotwise.json("review", 1, "--read", answered(book, {"=A1": {"decision": "reject"}}))
    assert list(standing(lotwise)) == ["=A1 safety_stock"]


def test_a_group_keeps_its_date_until_a_row_gives_another(book, lotwise):
    def ends(**cells):
        lotwise.json("review", 1, "--read", answered(book, {"007 lot_size": {"decision": "reject", **cells}}))
        return [row["until"] for row in lotwise.json("sql", "SELECT until FROM analytics.holds")]

    assert ends(until=IN_A_WHILE) == ends(until=None, note="second thought") == [str(IN_A_WHILE)] * 2
    assert ends(until=date.today()) == [str(date.today())] * 2


def test_a_later_runs_workbook_shows_earlier_answers_and_its_own_take_their_place(book, lotwise):
    proposed(lotwise)
    earlier = ANSWERS | {"SEAL": {"decision": "approve"}}
    lotwise.json("review", 1, "--read", answered(book, earlier))
    lotwise.json("review", 2, "--out", later := book.with_name("later.xlsx"))
    reasons = [row["reason"] for row in rows_in(later)]
    assert reasons[0].startswith("This was given the own value 25 by") and reasons[2].startswith("This was rejected")
    assert reasons[3].startswith("Run 1's 0 is approved already.")

    answers = {"SEAL": {"decision": "reject"}, "=A1": {"decision": "approve"}, "007 lot_size": {"decision": "reject"}}
    result = lotwise.json("review", 2, "--read", answered(later, answers))
    assert noticed(result, "approvals_withdrawn")["names"] == [
        "007 safety_stock of run 1",
        "SEAL safety_stock of run 1",
    ]
    assert noticed(result, "rejected_but_outgoing")["names"] == ["007 lot_size of run 1"]
    assert noticed(result, "holds_cut_short")["names"][0].startswith("=A1 safety_stock (rejected by")
    going = {(each["run"], each["item"]) for each in lotwise.json("outgoing", "p")["changes"]}
    assert going == {(1, "007"), (1, "PIN"), (2, "=A1")}


def test_a_run_as_a_policy_has_its_own_values_and_no_planners(book, lotwise):
    before = lotwise.json("simulate", "p", "--policy", "run:1", *BY_FORMULA[:4])["cost"]
    lotwise.json("review", 1, "--read", answered(book, ANSWERS), "--later")
    assert lotwise.json("simulate", "p", "--policy", "run:1", *BY_FORMULA[:4])["cost"] == before


def as_csv(path, rows, columns, separator=",", encoding="utf-8", above=""):
    with path.open("w", encoding=encoding, newline="") as file:
        file.write(above)
        writer = csv.DictWriter(file, columns, delimiter=separator, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.mark.parametrize("how", ["sorted", "trimmed", "german", "with own rows", "filtered and copied"])
def test_a_file_reads_the_same_however_it_was_saved(book, lotwise, how):
    rows = rows_in(answered(book, ANSWERS))
    columns = list(rows[0])
    path = book.with_name("mine.csv")
    if how == "sorted":
        as_csv(path, rows[::-1], sorted(columns))
    elif how == "trimmed":
        kept = [row for row in rows if row["decision"] or row["own_value"]]
        as_csv(path, kept, ["item", "parameter", "old_value", "new_value", "decision", "own_value", "until", "note"])
    elif how == "german":  # A spreadsheet has also made a number of 007.
        for row in rows:
            row |= {
                "item": row["item"].lstrip("0"),
                "new_value": f"{row['new_value']},00",
                "decision": (row["decision"] or "").upper(),
            }
            row["until"] = row["until"] and f"{row['until']:%d.%m.%Y}"
        as_csv(path, rows, columns, ";", "cp1252")
    elif how == "with own rows":
        as_csv(
            path,
            [*rows, {}, {"description": "Subtotal", "saving_a_year": 9}],
            [*columns, "ask purchasing"],
            above="My list\n\n",
        )
    else:
        workbook = load_workbook(path := book)
        workbook.copy_worksheet(workbook.active)
        workbook.active["B4"] = "'=A1"  # as a spreadsheet shows a CSV file's guard
        workbook.active.row_dimensions[2].hidden = True
        workbook.create_sheet("Scratch").append(["item", "price"])
        workbook.save(path)
    lotwise.json("review", 1, "--read", path, "--later")
    assert standing(lotwise) == STANDING
    assert (
        lotwise.value("SELECT note || until FROM analytics.holds WHERE item = '=A1'")
        == f"Prüfung;\n'offen'{IN_A_WHILE}"
    )


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed.")
def test_libreoffice_saves_it_in_any_format_and_runs_no_text(book, lotwise):
    answered(book, ANSWERS)
    for kind in ("xlsx", "ods", "xls"):
        command = ["soffice", f"-env:UserInstallation={(book.parent / 'profile').as_uri()}", "--headless"]
        subprocess.run([*command, "--convert-to", kind, "--outdir", book.parent / "saved", book], check=True)
        result = lotwise.json("review", 1, "--read", book.parent / "saved" / f"review.{kind}", "--later")
        assert len(result["changes"]) == (4 if kind == "xlsx" else 0) and standing(lotwise) == STANDING
    assert rows_in(book.parent / "saved" / "review.xlsx")[0]["description"] == "=1+1"


@pytest.mark.parametrize(
    ("cells", "column", "cause"),
    [
        ({"decision": "maybe"}, "decision", "it must be one of approve, reject"),
        ({"own_value": "a lot"}, "own_value", "it is not a number"),
        ({"own_value": -5}, "own_value", "the least is 0"),
        ({"own_value": 5}, "own_value", "the least that it may be is 10"),
        ({"own_value": 405}, "own_value", "the most that it may be is 400"),
        ({"own_value": 22.5}, "own_value", "a whole number of pcs"),
        ({"own_value": 22}, "own_value", "no multiple of the item's lot_multiple of 5"),
        ({"own_value": 25, "decision": "reject"}, "own_value", "it goes with approve"),
        ({"decision": "reject", "until": date(2020, 1, 1)}, "until", "2020-01-01 is in the past"),
        ({"decision": "reject", "until": "June"}, "until", "it is not a date"),
        ({"until": IN_A_WHILE}, "decision", "it needs a value"),
        ({"decision": "approve", "note": "x" * 2001}, "note", "2,000 letters at most"),
        ({"new_value": 25}, "new_value", "A value of your own goes into own_value"),
        ({"decision": "approve", "item": "008"}, "item", "run 1 changes nothing of 008"),
        ({"decision": "approve", "group": 3}, "group", "007 is in group 1"),
        ({"decision": "approve", "item": None}, "item", "it needs a value"),
        ({"decision": "approve", "parameter": "lead_time"}, "parameter", "does not change this item's lead_time"),
    ],
)
def test_one_fault_is_named_by_its_cell_and_stores_nothing(book, lotwise, cells, column, cause):
    answered(book, {"007 lot_size": cells, "SEAL": {"decision": "approve"}})
    (line,) = lotwise.refusal("review", 1, "--read", book).splitlines()
    assert "review.xlsx, sheet Run 1, row 2" in line and f"column {column}: " in line and cause in line
    assert standing(lotwise) == {}


def test_what_has_become_stale_or_is_another_planners_is_refused(book, lotwise):
    answered(book, {"=A1": {"decision": "approve"}, "PIN": {"decision": "approve"}})
    assert "(PIN), column decision: the item is not among" in lotwise.refusal(
        "review", 1, "--read", book, "--planner", "P2"
    )
    load(lotwise, book.parent, valve=70)
    assert "row 4 (=A1), column decision: the change can't be approved, as it is now 70" in lotwise.refusal(
        "review", 1, "--read", book
    )
    assert standing(lotwise) == {}


def test_another_runs_file_is_refused_though_its_values_are_the_same(book, lotwise):
    proposed(lotwise)
    rows = rows_in(answered(book, ANSWERS))
    assert "is of run 1, and not of run 2" in lotwise.refusal(
        "review", 2, "--read", as_csv(book.with_suffix(".csv"), rows, list(rows[0]))
    )
    bare = as_csv(book.with_suffix(".csv"), rows, ["item", "parameter", "decision"])
    assert "it may be another run's" in lotwise.refusal("review", 2, "--read", bare)
    workbook = load_workbook(book)
    for sheet in workbook.worksheets[:2]:
        sheet.delete_cols(13, 20)
    workbook.save(book)
    assert "is of run 1, and not of run 2" in lotwise.refusal("review", 2, "--read", book)
    assert standing(lotwise, 2) == {}


def test_a_file_with_answers_is_not_written_over(book, lotwise):
    lotwise.json("review", 1, "--out", book)
    before = answered(book, {"SEAL": {"note": "ask first"}}).read_bytes()
    assert "--force" in lotwise.refusal("review", 1, "--out", book) and book.read_bytes() == before
    assert "note_without_decision" in codes(lotwise.json("review", 1, "--read", book))


def test_a_rejection_and_an_own_value_last_until_their_day(book, lotwise):
    everything = proposed(lotwise)
    lotwise.json("review", 1, "--read", answered(book, ANSWERS), "--later")
    assert everything - proposed(lotwise) == {"007 lot_size", "=A1 safety_stock"}
    assert (
        "lasts until"
        in noticed(lotwise.json("approve", 2, "--planner", "P2", "--later"), "answer_not_changed")["cause"]
    )
    assert list(standing(lotwise, 2)) == ["SEAL safety_stock"]

    lotwise.json("sql", "--write", "UPDATE decisions SET until = until - 30")
    assert "=A1 safety_stock" not in proposed(lotwise)
    lotwise.json("sql", "--write", "UPDATE decisions SET until = until - 1")
    assert everything - proposed(lotwise) == {"007 lot_size"}


def test_the_commands_make_and_end_a_hold_too(book, lotwise):
    lotwise.json("reject", 1, "--later")
    assert lotwise.json("tune", "p", *BY_FORMULA)["verdict"] == "keep"
    lotwise.json("reject", 1, "--item", "SEAL", "--until", "off", "--later")
    lotwise.json("approve", 1, "--item", "PIN", "--later")
    lotwise.json("approve", 1, "--item", "=A1", "--own-value", 5, "--until", IN_A_WHILE, "--later")
    assert proposed(lotwise) == {"SEAL safety_stock", "PIN safety_stock"}
    assert standing(lotwise)["=A1 safety_stock"] == ("approved", 5)
    assert "it is for one change" in lotwise("approve", 1, "--item", "007", "--own-value", 20).err
    assert "in the past" in lotwise("reject", 1, "--until", "2020-01-01").err


@pytest.mark.parametrize(
    ("options", "items"),
    [
        (("--short-list",), {"007", "=A1", "SEAL"}),
        (("--top", 2), {"007", "=A1"}),
        (("--top", 1, "--planner", "P2"), {"=A1"}),
        (("--group", 1, "--group", 4), {"007", "PIN"}),
        (("--class", "B", "--class", "C"), {"SEAL", "PIN"}),
    ],
)
def test_approve_takes_groups_and_owners(book, lotwise, options, items):
    assert {each["item"] for each in lotwise.json("approve", 1, *options, "--later")["changes"]} == items


def test_a_report_lists_one_planners_changes(book, lotwise):
    lotwise.json("report", 1, "--planner", "P2", "--out", path := book.with_suffix(".html"))
    page = path.read_text(encoding="utf-8")
    assert 'data-item="SEAL"' in page and 'data-item="007"' not in page and "<b>Valve" not in page
    assert "There are P1, P2, P3" in lotwise.refusal("report", 1, "--planner", "P9")


def test_an_approver_answers_under_the_login_and_does_nothing_else(book, lotwise, database, monkeypatch):
    lotwise.json("db", "roles")
    proposed(lotwise)
    monkeypatch.setenv("LOTWISE_DATABASE_URL", url := log_in(make_url(database), "approver"))
    monkeypatch.setenv("LOTWISE_USER", "somebody else")
    lotwise.json("review", 2, "--out", book)
    lotwise.json("report", 2, "--out", book.with_suffix(".html"))
    assert lotwise.json("review", 2, "--read", answered(book, ANSWERS))["simulated"]
    assert "Next: lotwise export 2" in lotwise("approve", 2, "--item", "SEAL").out
    names = lotwise.json(
        "sql", "SELECT DISTINCT decided_by, database_user FROM analytics.decisions WHERE decision_id > 0"
    )
    assert names == [dict.fromkeys(("decided_by", "database_user"), make_url(url).username)]
    assert lotwise.value("SELECT count(*) FROM analytics.pending_changes") == 4

    for command in (
        ("export", 2, "--to", "csv", "--out", book.with_name("out.csv")),
        ("push", 2),
        ("tune", "p", *BY_FORMULA),
        ("import", book.parent / "erp", "--plant", "p"),
        ("item", "set", "p", "PIN", "--safety-stock", 1),
        ("limit", "set", "p", "PIN", "lot_size", "--locked"),
        ("schedule", "add", "p"),
        ("plant", "remove", "p", "--cascade"),
    ):
        assert "An approver's can" in lotwise.refusal(*command), command
    assert not book.with_name("out.csv").exists()
    for statement in (
        "UPDATE recommendations SET status = 'approved'",
        "DELETE FROM decisions",
        "INSERT INTO decisions SELECT * FROM decisions",
        "SELECT record_decisions('[]', 'confirmed', NULL, 'x')",
        "SELECT endpoint FROM connections",
    ):
        with psycopg.connect(url) as connection, pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute(statement)
