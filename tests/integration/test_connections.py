"""What a pull or a push refuses or remembers, whichever ERP it is. One stand-in serves for all."""

import threading
from datetime import date, timedelta

import pytest

from lotwise import LotwiseError, add_connection, pull, push
from tests.erps import CODES, KEYS
from tests.erps.odoo_api import Odoo19
from tests.erps.sap_api import SapServer
from tests.erps.served import SECRET_ENV, Cut
from tests.integration.test_api_contract import BOUGHT, CODE, TUNE, after, answered, statuses
from tests.support import YEARLY, codes, let_years_pass

pytestmark = pytest.mark.usefixtures("database", "erp_secret")


def connect(lotwise, erp, plant="works"):
    lotwise.json(
        "connection", "add", plant, "--erp", erp.name, "--url", erp.url, "--secret-env", SECRET_ENV, *erp.options
    )


@pytest.fixture
def erp(lotwise):
    with Odoo19().fill() as erp:
        connect(lotwise, erp)
        lotwise.json("pull", "works")
        yield erp


@pytest.fixture
def run(erp, lotwise):
    return lotwise.json("tune", "works", *TUNE)["run"]


def level(lotwise, name):
    return next(row[name] for row in lotwise.json("item", "list", "works") if row["item"] == CODE)


def make_lateness_dear(lotwise):
    for code in CODES[-2:]:
        lotwise.json("item", "set", "works", code, "--tardiness-cost", 1000, "--supply-time", "gamma(mean=9, cv=0.5)")


def test_only_approved_lines_go_and_the_master_data_follows(erp, lotwise, run):
    assert "no approved change" in lotwise.refusal("push", run)
    assert "No push has written" in lotwise.refusal("push", run, "--undo")
    old = level(lotwise, "reorder_point")
    lotwise.json("approve", run, "--item", CODE, "--later")
    pushed = push(run, user="planner")
    assert set(erp.writes) == {BOUGHT} and pushed.simulated.items == 1
    assert level(lotwise, "reorder_point") == erp.value(BOUGHT) != old
    logged = lotwise.json("sql", "SELECT DISTINCT changed_by FROM analytics.changes WHERE made_with = 'push'")
    assert logged == [{"changed_by": "planner"}]
    assert lotwise.value("SELECT count(*) FROM edits") == 0
    push(run, undo=True)
    assert level(lotwise, "reorder_point") == old
    assert push(run, undo=True).calls == []


def test_a_set_that_does_harm_goes_only_by_force_and_never_at_night(erp, lotwise, run):
    lotwise.json("approve", run)
    make_lateness_dear(lotwise)
    assert "does harm" in lotwise.refusal("push", run)
    assert "does harm" in lotwise.refusal("push", run, "--dry-run")
    lotwise.json("schedule", "add", "works", "--pull", "--push", *YEARLY, *TUNE)
    let_years_pass(lotwise, 1)
    night = lotwise("schedule", "run")
    assert (night.status, erp.writes) == (1, []) and f"The push of run {run} failed" in night.err
    assert lotwise.json("run", "show", run + 1)["status"] == "finished"
    assert "push_failed" in codes(lotwise.document("status"))
    assert lotwise.json("push", run, "--force")["complete"]


def test_a_level_is_held_back_where_it_would_cross_one_that_someone_has_changed(erp, lotwise, run):
    approved = lotwise.json("approve", run)["changes"]
    (maximum,) = (each for each in approved if (each["item"], each["parameter"]) == (CODE, "max_stock"))
    assert maximum["new_value"] + 1 < maximum["old_value"]
    erp.edit(BOUGHT, maximum["new_value"] + 1)
    blocked = lotwise.json("push", run)["blocked"]
    assert {each["parameter"] for each in blocked} == {"reorder_point", "max_stock"}
    assert (level(lotwise, "reorder_point"), level(lotwise, "max_stock")) == (erp.value(BOUGHT), maximum["old_value"])


def test_a_push_that_was_cut_off_can_be_undone_as_it_stands(erp, lotwise, run):
    lotwise.json("approve", run)
    before = erp.state()
    erp.troubles.extend([after(3, answered(Cut()), erp.is_write), *[answered(Cut())] * 20])
    assert "only in part" in lotwise.refusal("push", run)
    erp.troubles.clear()
    assert lotwise.json("push", run, "--undo")["complete"]
    assert (erp.state(), len(erp.writes), statuses(lotwise)) == (before, 6, {"undone"})
    assert "push_unfinished" not in codes(lotwise.document("status"))


def test_the_rest_of_a_cleared_set_is_finished_even_if_it_would_not_go_by_itself(erp, lotwise, run):
    lotwise.json("approve", run)
    erp.troubles.extend([after(1, answered(Cut()), erp.is_write), *[answered(Cut())] * 20])
    assert "only in part" in lotwise.refusal("push", run)
    erp.troubles.clear()
    make_lateness_dear(lotwise)
    pushed = lotwise.json("push", run)
    assert pushed["complete"] and pushed["simulated"]["harm"]


def test_two_pushes_at_once_write_nothing_twice(erp, lotwise, run):
    lotwise.json("approve", run)
    calls = push(run, dry_run=True).calls
    threads = [threading.Thread(target=push, args=[run]) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(erp.writes), statuses(lotwise)) == (len(calls), {"confirmed"})


def test_keys_of_one_system_are_never_sent_to_another(erp, lotwise, run):
    lotwise.json("approve", run)
    with Odoo19().fill() as other:
        connect(lotwise, other)
        assert "Run `lotwise pull works` first" in lotwise.refusal("push", run)
        assert lotwise.json("pull", "works")["full"]
        lotwise.json("push", run)
        connect(lotwise, erp)
        assert f"was pushed to {other.url}" in lotwise.refusal("push", run, "--undo")
    assert erp.writes == []


def test_a_pull_that_has_lost_much_is_refused_unless_that_is_allowed(lotwise, erp):
    with Odoo19(KEYS[:3]).fill() as smaller:
        connect(lotwise, smaller)
        assert "far smaller" in lotwise.refusal("pull", "works")
        assert len(lotwise.json("item", "list", "works")) == len(KEYS)
        assert not lotwise.json("pull", "works", "--allow-removals", "--dry-run")["stored"]
        assert lotwise.json("pull", "works", "--allow-removals")["rows"]["items"] == 3


def test_a_cancelled_order_of_the_last_day_leaves_the_history(erp, lotwise):
    orders = [erp.sell(BOUGHT, 5, date.today(), shipped=False) for _ in range(9)]
    sales = lotwise.json("pull", "works")["rows"]["sales"]
    for order in orders:
        erp.cancel(order)
    assert lotwise.json("pull", "works")["rows"]["sales"] == sales - 9


def test_all_history_is_read_again_after_a_week(erp, monkeypatch):
    assert not pull("works").full
    monkeypatch.setattr("lotwise.connectors.api.pulling._MAX_AGE", timedelta())
    assert pull("works").full


def test_a_connection_goes_with_its_plant_and_not_with_a_copy(erp, lotwise):
    lotwise.json("plant", "copy", "works", "what-if")
    lotwise.json("plant", "rename", "works", "mill")
    (listed,) = lotwise.json("connection", "list")
    assert (listed["plant"], listed["url"], listed["secret_env"]) == ("mill", erp.url, SECRET_ENV)
    assert "has no connection" in lotwise.refusal("pull", "what-if")
    schedule = lotwise.json("schedule", "add", "mill", "--pull", *YEARLY)["schedule"]
    assert f"Schedule {schedule} uses it" in lotwise.refusal("connection", "remove", "mill")
    lotwise.json("plant", "remove", "mill", "--cascade")
    assert lotwise.json("connection", "list") == []


def test_a_night_whose_pull_fails_says_why_and_keeps_the_plant(erp, lotwise):
    lotwise.json("schedule", "add", "works", "--pull", *YEARLY, *TUNE)
    let_years_pass(lotwise, 1)
    erp.denied.add(erp.sales_table)
    assert erp.sales_table in lotwise("schedule", "run").err
    assert "night_failed" in codes(lotwise.document("status"))
    assert len(lotwise.json("item", "list", "works")) == len(KEYS)


def test_sap_is_pushed_to_at_night_from_its_extracts(lotwise, tmp_path, exports_settle_at_once):
    with SapServer() as sap:
        connect(lotwise, sap)
        assert "does not pull" in lotwise.refusal("pull", "works")
        assert "does not pull" in lotwise.refusal("schedule", "add", "works", "--pull")
        lotwise.json("import", folder := sap.extract(tmp_path / "extract"), "--plant", "works")
        lotwise.json("approve", run := lotwise.json("tune", "works", *TUNE)["run"])
        lotwise.json("schedule", "add", "works", "--import", folder, "--push", *YEARLY, *TUNE)
        let_years_pass(lotwise, 1)
        (night,) = lotwise.json("schedule", "run")
        assert "changes_pushed" in codes(night) and sap.writes
        assert lotwise.json("sql", f"SELECT DISTINCT status FROM recommendations WHERE run_id = {run}") == [
            {"status": "confirmed"}
        ]


def test_an_erp_says_which_options_it_needs():
    with pytest.raises(LotwiseError, match="database: Tryton needs it"):
        add_connection("works", erp="tryton", url="http://127.0.0.1:1", user="me", secret_env=SECRET_ENV)
