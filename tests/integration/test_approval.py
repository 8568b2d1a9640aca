"""From proposed to confirmed, on a plant folder."""

import pytest

from lotwise.store.decisions import load_lines, record
from tests.support import BY_FORMULA, codes, noticed, write_folder

# B is dear to hold and has no use for its safety stock. A is always late with a lead time of 1, and P, which has no
# supply_time, is bought in far too large lots.
ITEMS = """item,source,holding_cost,tardiness_cost,lot_size,safety_stock,lead_time,supply_time
A,buy,1,50,,0,{A},4
B,buy,1,50,,{B},2,2
P,buy,1,50,{P},0,{days},
"""
TABLES = {
    "demand": "item,daily_demand,order_quantity,customer_lead_time\nA,5,1,9\nB,5,1,9\nP,5,1,9\n",
    "limits": """item,parameter,min,max,locked
A,safety_stock,,,yes
A,lead_time,5,5,
B,safety_stock,0,0,
B,lead_time,,,yes
P,lot_size,10,10,
P,safety_stock,,,yes
P,lead_time,4,4,
""",
}
TODAY = {"A": 1, "B": 80, "P": 300, "days": 3}


@pytest.fixture
def erp(database, lotwise, tmp_path):
    """Imports the plant with other values. Run 1 recommends A 5, B 0, P 10 and days 4."""

    def load(*options, **values):
        folder = write_folder(tmp_path / "erp", items=ITEMS.format(**TODAY | values), **TABLES)
        return lotwise.json("import", folder, "--plant", "p", *options)

    load()
    assert len(lotwise.json("tune", "p", *BY_FORMULA)["changes"]) == 4
    return load


def statuses(lotwise, run=1):
    """Of A's lead time, B's safety stock, P's lead time and P's lot size."""
    query = f"SELECT status FROM analytics.recommendations WHERE run_id = {run} ORDER BY item, parameter"
    return " ".join(row["status"] for row in lotwise.json("sql", query))


def export(connection, run=1):
    with connection.begin():
        record(connection, [line for line in load_lines(connection, run) if line.status == "approved"], "exported")


def test_the_trail_says_who_when_and_why(erp, lotwise, connection, monkeypatch):
    monkeypatch.setenv("LOTWISE_USER", "planner")
    lotwise.json("approve", 1, "--item", "B", "--note", "'; drop table")
    export(connection)
    monkeypatch.setenv("LOTWISE_USER", "cron")
    assert [change["item"] for change in erp(B=0)["sent"]["confirmed"]] == ["B"]
    trail = "SELECT status, decided_by, note FROM analytics.decisions WHERE item = 'B' ORDER BY decided_at"
    assert [tuple(row.values()) for row in lotwise.json("sql", trail)] == [
        ("proposed", "lotwise", None),
        ("approved", "planner", "'; drop table"),
        ("exported", "planner", None),
        ("confirmed", "cron", None),
    ]
    assert statuses(lotwise) == "proposed confirmed proposed proposed"


def test_only_naming_a_line_changes_an_answer(erp, lotwise, monkeypatch):
    monkeypatch.setenv("LOTWISE_USER", "buyer")
    lotwise.json("approve", 1, "--item", "A", "--later")
    monkeypatch.setenv("LOTWISE_USER", "planner")
    assert "buyer" in noticed(lotwise.json("reject", 1, "--later"), "answer_not_changed")["cause"]
    assert statuses(lotwise) == "approved rejected rejected rejected"
    for unnamed in ((), ("--top", 3), ("--note", "mine now")):
        assert lotwise.json("approve", 1, *unnamed, "--later")["changes"] == []
    assert statuses(lotwise) == "approved rejected rejected rejected"
    assert lotwise.value("SELECT count(*) FROM decisions") == 4

    lotwise.json("approve", 1, "--item", "P", "--later")
    lotwise.json("reject", 1, "--parameter", "lead_time", "--later")
    assert statuses(lotwise) == "rejected rejected rejected approved"


def test_a_bare_rejection_of_an_approved_run_is_refused(erp, lotwise):
    lotwise.json("approve", 1, "--later")
    assert "only --item or --parameter changes an answer" in lotwise.refusal("reject", 1)
    assert statuses(lotwise) == "approved approved approved approved"


def test_the_rest_are_those_without_an_answer(erp, lotwise):
    lotwise.json("approve", 1, "--item", "A", "--later")
    assert lotwise.json("reject", 1, "--rest")["counts"] == {"approved": 1, "rejected": 3}


def test_the_whole_set_has_the_runs_saving_and_a_part_is_simulated_again(erp, lotwise):
    whole = lotwise.json("approve", 1)["simulated"]
    assert whole["saving_mean"] == pytest.approx(lotwise.json("run", "show", 1)["saving"]["mean"])
    part = lotwise.json("reject", 1, "--item", "A", "--item", "P")
    assert (part["simulated"]["saving_mean"], part["warnings"]) == (pytest.approx(80), [])  # 80 units at 1 a day
    assert lotwise.value("SELECT saving_mean FROM analytics.trials WHERE trial = 'approved'") == pytest.approx(80)
    lotwise.json("approve", 1, "--item", "A", "--later")
    assert lotwise.value("SELECT count(*) FROM analytics.trials") == 0


def test_a_part_that_is_no_gain_gets_a_warning(erp, lotwise):
    result = lotwise("approve", 1, "--item", "P", "--parameter", "lead_time")  # a day early, for nothing
    (warning,) = (each for each in lotwise.json("outgoing", "p")["notices"] if each["code"] == "outgoing_set_no_gain")
    assert result.status == 0 and f"Warning: {warning['message']}" in result.err
    assert "the changes to 1 item add" in result.out


def test_an_import_tells_each_lines_fate(erp, lotwise, connection):
    lotwise.json("approve", 1, "--later")
    export(connection)
    assert erp("--dry-run", A=5, B=70)["sent"].keys() == {"confirmed", "stale", "awaited"}
    assert statuses(lotwise) == "exported exported exported exported"
    erp(A=5, B=70)
    assert statuses(lotwise) == "confirmed stale exported exported"
    why = lotwise.value("SELECT note FROM analytics.decisions WHERE status = 'stale'")
    assert why == "it is now 70, and the run saw 80"
    erp(A=1, B=0)  # the undo file for one, and the export after all for the other
    assert statuses(lotwise) == "undone confirmed exported exported"


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (("item", "set", "p", "P", "--lot-size", 7), "it is now 7, and the run saw 300"),
        (("item", "set", "p", "P", "--lot-rule", "period"), "it is now 300 days, and the run saw 300"),
        (("item", "set", "p", "P", "--unit", "kg"), "now buy, in kg"),
        (("item", "set", "p", "P", "--lot-size", 10), "has the new value already"),
        (("limit", "set", "p", "P", "lot_size", "--min", 20, "--max", 30), "outside the limits"),
    ],
)
def test_a_value_that_changed_since_the_run_cannot_be_approved(erp, lotwise, edit, cause):
    lotwise.json(*edit)
    assert cause in lotwise.refusal("approve", 1, "--item", "P", "--parameter", "lot_size")
    assert statuses(lotwise) == "proposed proposed proposed proposed"


def test_a_supplier_does_not_follow_the_tuned_lead_time(erp, lotwise):
    lotwise.json("approve", 1, "--later")
    for _ in range(2):
        assert noticed(erp(days=4), "supply_time_preserved")["names"] == ["P"]
        assert lotwise.json("item", "show", "p", "P")["supply_time"] == 3
    erp(days=9)  # somebody's own value is the supplier's again
    assert lotwise.json("item", "show", "p", "P")["supply_time"] is None


def test_a_later_approval_supersedes_an_earlier_one(erp, lotwise):
    lotwise.json("approve", 1, "--later")
    lotwise.json("tune", "p", *BY_FORMULA)
    assert "superseded" in codes(lotwise.json("approve", 2, "--item", "P", "--later"))
    assert statuses(lotwise) == "approved approved superseded superseded"


def test_what_has_nothing_to_approve_is_refused(erp, lotwise):
    assert "Run 1 changes no value of Z. It changes that of A, B, P." in lotwise.refusal("approve", 1, "--item", "Z")
    assert "changes no lot_size of A" in lotwise.refusal("reject", 1, "--item", "A", "--parameter", "lot_size")
    assert "There is no run 9" in lotwise.refusal("approve", 9)
    erp(A=5, B=0, P=10, days=4)
    lotwise.json("tune", "p", *BY_FORMULA)
    assert "Run 2 recommends no change" in lotwise.refusal("approve", 2)


def test_the_items_results_add_up_to_the_verdicts_costs(erp, lotwise):
    shown = lotwise.json("run", "show", 1)
    query = "SELECT sum(total_cost) FROM analytics.item_results WHERE {}"
    assert lotwise.value(query.format("policy = 'current'")) == pytest.approx(shown["current"]["cost"]["total"])
    assert lotwise.value(query.format("is_recommended")) == pytest.approx(shown["recommended"]["cost"]["total"])
    reason = lotwise.value("SELECT reason FROM analytics.recommendations WHERE item = 'A'")
    assert reason.startswith("Its orders take 4 days on average, and MRP allowed 1.")
