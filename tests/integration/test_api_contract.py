"""What every ERP's API must do, on the real Tryton and on a stand-in for each of the others."""

import json
from datetime import date, timedelta
from pkgutil import resolve_name

import pytest

from tests.erps import CODES, KEYS
from tests.erps.served import SECRET, SECRET_ENV, Cut, Reply
from tests.support import codes

ERPS = {
    "tryton": "tryton_api:RealTryton",
    "odoo-19": "odoo_api:Odoo19",
    "odoo-17": "odoo_api:Odoo17",
    "erpnext": "erpnext_api:ErpNextServer",
    "frepple": "frepple_api:FreppleServer",
    "sap": "sap_api:SapServer",
}
PULLED = [name for name in ERPS if name != "sap"]
BOUGHT, CODE = KEYS[-1], CODES[-1]
TUNE = ("--budget", 150, "--days", 200, "--warmup", 30, "--uncertainty", "off")

pushing = pytest.mark.parametrize("erp", ERPS, indirect=True)
pulling = pytest.mark.parametrize("erp", PULLED, indirect=True)


@pytest.fixture
def erp(request, database, lotwise, erp_secret):
    with resolve_name(f"tests.erps.{ERPS[request.param]}")() as erp:
        if erp.can_pull:
            erp.fill()
        options = ("--erp", erp.name, "--url", erp.url, "--secret-env", SECRET_ENV, *erp.options)
        lotwise.json("connection", "add", "works", *options)
        yield erp


@pytest.fixture
def run(erp, lotwise, tmp_path):
    """A run whose changes are all approved."""
    if erp.can_pull:
        lotwise.json("pull", "works")
    else:
        lotwise.json("import", erp.extract(tmp_path / "extract"), "--plant", "works")
    run = lotwise.json("tune", "works", *TUNE)["run"]
    lotwise.json("approve", run)
    return run


@pytest.fixture
def stored(lotwise, tmp_path):
    """A function that returns all of a plant's tables, as sorted lines."""

    def tables(name="works"):
        lotwise.json("dump", name, folder := tmp_path / "dump", "--force")
        return {file.name: sorted(file.read_text().splitlines()) for file in folder.glob("*.csv")}

    return tables


def statuses(lotwise):
    return {row["status"] for row in lotwise.json("sql", "SELECT status FROM analytics.recommendations")}


def after(count, trouble, when=lambda request: True):
    """Return a trouble that lets so many requests pass first."""
    left = [count]

    def meet(request, handle):
        left[0] -= when(request)
        return trouble(request, handle) if left[0] < 0 and when(request) else None

    return meet


def answered(reply):
    return lambda request, handle: reply


def cut_short(request, handle):
    return Cut(reply := handle(request), len(reply.body) // 2)


def answer_lost(request, handle):
    handle(request)
    return Cut()


def expiring(erp):
    def meet(request, handle):
        erp.expire_sessions()
        return handle(request)

    return meet


def troubles_of(erp):
    limited = Reply(429, b"Too many requests", {"Retry-After": "0.01"})
    gateway = Reply(502, b"<html>Bad gateway</html>")
    return [answered(limited), answered(Cut()), cut_short, answer_lost, answered(gateway), expiring(erp)]


@pushing
def test_a_sound_connection_passes_its_test(erp, lotwise):
    before = erp.state()
    result = lotwise.json("connection", "test", "works")
    assert (result["ok"], result["lacks"], erp.writes, erp.state()) == (True, [], [], before)


@pushing
def test_a_wrong_secret_is_said_and_not_shown(erp, lotwise):
    erp.secret = "another"
    message = lotwise.refusal("connection", "test", "works")
    assert SECRET not in message and "secret" in message
    assert len(erp.requests) <= 4, "an ERP locks out a user who tries again and again"


@pulling
def test_a_missing_right_is_named_and_stops_a_pull(erp, lotwise):
    erp.denied.add(erp.sales_table)
    result = lotwise.document("connection", "test", "works")
    assert not result["ok"]
    assert {"kind": "right", "name": erp.sales_table, "needed_for": "pull"}.items() <= result["lacks"][0].items()
    assert erp.sales_table in lotwise.refusal("pull", "works")
    assert lotwise.json("plant", "list") == []


@pulling
def test_a_pull_needs_only_the_right_to_read(erp, lotwise):
    erp.is_read_only = True
    result = lotwise.json("connection", "test", "works")
    assert result["ok"] and {lack["needed_for"] for lack in result["lacks"]} <= {"push"}
    pulled = lotwise.json("pull", "works")
    assert (pulled["rows"]["items"], pulled["rows"]["bom"], pulled["rows"]["sales"]) == (8, 1, 320)
    assert {row["item"] for row in lotwise.json("item", "list", "works")} == set(CODES)
    assert not any(map(erp.is_write, erp.requests))


@pulling
def test_a_pull_names_the_suppliers_and_keeps_a_planner_that_was_set(erp, lotwise):
    lotwise.json("pull", "works")
    lotwise.json("item", "set", "works", CODE, "--planner", "007")
    assert lotwise.json("pull", "works", "--full")["counts"] == {}
    owners = {row["item"]: (row["planner"], row["supplier"]) for row in lotwise.json("item", "list", "works")}
    planner = "Planning" if erp.name == "odoo" else None
    assert owners == dict.fromkeys(CODES, (planner, "Mill")) | {CODES[0]: (planner, None), CODE: ("007", "Mill")}


@pytest.mark.parametrize("erp", ["tryton", "odoo-19", "erpnext"], indirect=True)
def test_a_pull_does_without_the_right_to_read_the_owners(erp, lotwise, stored):
    lotwise.json("pull", "works")
    whole = stored()
    erp.hide_owners()
    assert lotwise.json("connection", "test", "works")["ok"]
    pulled = lotwise.json("pull", "works", "--full")
    assert "owners_kept" in codes(pulled) and stored() == whole


@pulling
def test_short_and_empty_pages_lose_nothing(erp, lotwise, stored):
    lotwise.json("pull", "works")
    whole = stored()
    erp.page_limit, erp.empty_pages = 7, 2
    assert lotwise.json("pull", "works", "--full")["counts"] == {}
    assert (erp.empty_pages, stored()) == (0, whole)


@pulling
def test_a_pull_gets_over_passing_troubles(erp, lotwise, stored):
    lotwise.json("pull", "works")
    whole = stored()
    erp.page_limit = 50
    erp.troubles.extend(after(2, trouble) for trouble in troubles_of(erp))
    lotwise.json("pull", "works", "--full")
    assert (len(erp.troubles), stored()) == (0, whole)


@pulling
@pytest.mark.parametrize("failure", ["an error in a 200", "a dropped connection"])
def test_a_pull_that_fails_half_way_stores_nothing(erp, lotwise, stored, failure):
    lotwise.json("pull", "works")
    before, calls = stored(), len(erp.requests)
    erp.edit(BOUGHT, 77)
    erp.sell(BOUGHT, 5, date.today(), shipped=False)
    reply = erp.error_in_a_200(f"It broke down for {SECRET}") if "200" in failure else Cut()
    erp.troubles.extend([after(calls - 2, answered(reply)), *[answered(reply)] * 50])
    assert SECRET not in lotwise.refusal("pull", "works", "--full")
    assert stored() == before
    erp.troubles.clear()
    assert lotwise.json("pull", "works")["counts"]["sales"]["added"] == 1


@pulling
def test_the_next_pull_asks_only_for_what_is_new_and_comes_to_the_same(erp, lotwise, stored):
    long_ago = date.today() - timedelta(60)
    late, cancelled = (erp.sell(BOUGHT, quantity, long_ago, shipped=False) for quantity in (101, 102))
    assert lotwise.json("pull", "works")["rows"]["sales"] == 322
    erp.ship(late)
    erp.cancel(cancelled)
    erp.sell(BOUGHT, 103, date.today(), shipped=False)
    erp.edit(BOUGHT, 77)
    erp.sales_served = 0
    result = lotwise.json("pull", "works")
    assert (result["full"], result["rows"]["sales"], result["rows"]["open_orders"]) == (False, 322, 1)
    assert erp.sales_served <= 32
    by_steps = stored()
    assert not any(",102," in line for line in by_steps["sales.csv"])
    assert lotwise.json("pull", "works")["counts"] == {}
    assert lotwise.json("pull", "works", "--full", "--replace-history")["full"]
    assert stored() == by_steps


@pushing
def test_a_push_arrives_once_and_is_undone(erp, lotwise, run, tmp_path):
    before = erp.state()
    planned = lotwise.json("push", run, "--dry-run")
    assert planned["calls"] and SECRET not in json.dumps(planned)
    assert (erp.state(), statuses(lotwise)) == (before, {"approved"})
    assert not any(map(erp.is_write, erp.requests))

    pushed = lotwise.json("push", run)
    assert (pushed["complete"], pushed["changes"], statuses(lotwise)) == (True, planned["changes"], {"confirmed"})
    assert len(erp.writes) == len(planned["calls"])
    (new,) = (
        each["new_value"] for each in pushed["changes"] if (each["item"], each["parameter"]) == (CODE, erp.buffer)
    )
    assert erp.value(BOUGHT) == new
    assert lotwise.json("push", run)["calls"] == []
    assert len(erp.writes) == len(planned["calls"])

    again = ("pull", "works") if erp.can_pull else ("import", erp.extract(tmp_path / "again"), "--plant", "works")
    assert "items" not in lotwise.json(*again)["counts"], "the ERP has what Lotwise took it to have"
    assert lotwise.json("push", run, "--undo")["complete"]
    assert (erp.state(), statuses(lotwise)) == (before, {"undone"})


@pushing
def test_what_someone_changed_is_left_alone(erp, lotwise, run):
    erp.edit(BOUGHT, 77)
    pushed = lotwise.json("push", run)
    assert not pushed["complete"] and "set_arrived_in_part" in {notice["code"] for notice in pushed["notices"]}
    assert (CODE, erp.buffer, 77) in {(e["item"], e["parameter"], e["current_value"]) for e in pushed["blocked"]}
    assert (erp.value(BOUGHT), statuses(lotwise)) == (77, {"confirmed", "stale"})

    erp.edit(KEYS[-2], 1)
    undone = lotwise.json("push", run, "--undo")
    assert {each["item"] for each in undone["blocked"]} == {CODES[-2]}
    assert (erp.value(BOUGHT), erp.value(KEYS[-2])) == (77, 1)


@pushing
def test_a_push_gets_over_passing_troubles_and_writes_nothing_twice(erp, lotwise, run):
    calls = lotwise.json("push", run, "--dry-run")["calls"]
    erp.troubles.extend(after(min(place, 1), trouble, erp.is_write) for place, trouble in enumerate(troubles_of(erp)))
    assert lotwise.json("push", run)["complete"]
    assert (len(erp.troubles), len(erp.writes), statuses(lotwise)) == (0, len(calls), {"confirmed"})


@pushing
def test_an_edit_while_a_write_waits_is_left_alone(erp, lotwise, run):
    def edited(request, handle):
        for key in KEYS[1:]:
            erp.edit(key, 77)
        return Reply(429, b"", {"Retry-After": "0"})

    erp.troubles.append(after(0, edited, erp.is_write))
    assert not lotwise.json("push", run)["complete"]
    assert {erp.value(key) for key in KEYS[1:]} == {77}


@pushing
def test_a_push_that_is_cut_off_says_so_and_is_finished_by_the_next(erp, lotwise, run):
    calls = lotwise.json("push", run, "--dry-run")["calls"]
    erp.troubles.extend([after(3, answer_lost, erp.is_write), *[answered(Cut())] * 50])
    assert "only in part" in lotwise.refusal("push", run)
    assert (len(erp.writes), statuses(lotwise)) == (4, {"confirmed", "exported"})
    assert "push_unfinished" in {each["code"] for each in lotwise.document("status")["notices"]}
    erp.troubles.clear()
    assert lotwise.json("push", run)["complete"]
    assert (len(erp.writes), statuses(lotwise)) == (len(calls), {"confirmed"})


@pushing
def test_a_write_that_fails_inside_a_200_is_not_confirmed(erp, lotwise, run):
    before = erp.state()
    erp.troubles.extend([after(0, answered(erp.error_in_a_200("No.")), erp.is_write) for _ in range(200)])
    assert "Nothing" in lotwise.refusal("push", run)
    assert (erp.state(), statuses(lotwise)) == (before, {"exported"})


@pushing
def test_a_user_who_may_not_write_is_told_so(erp, lotwise, run):
    before = erp.state()
    erp.is_read_only = True
    assert "Nothing" in lotwise.refusal("push", run)
    assert (erp.state(), erp.writes) == (before, [])
    erp.is_read_only = False
    assert lotwise.json("push", run)["complete"]
