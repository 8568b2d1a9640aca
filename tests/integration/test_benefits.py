"""What `benefits` reports is held to a plant that is played day by day, and imported as it goes."""

import re
from datetime import date, timedelta
from statistics import fmean

import psycopg
import pytest

import lotwise as api
from lotwise.plant import model
from lotwise.stats.intervals import t_quantile
from tests.erps.months import PlayedPlant
from tests.erps.replay import Customers, Part
from tests.support import codes, log_in, noticed

HOSTILE = "<b>=1+1'"
TUNED = ["T1", "T2", "T3", "T4", "T5", HOSTILE]
OTHERS = [f"U{number}" for number in range(1, 9)]
QUICK = ("--days", 600, "--warmup", 100, "--replications", 2, "--fresh-replications", 6, "--uncertainty", "off")
PARAMETERS = ("lot_size", "reorder_point", "lead_time", "safety_time")


class Story:
    """Each sold item uses 4 units a day and takes 5 days to come. FRAME goes into T1, and T2 into KIT."""

    def __init__(self, lotwise, folder, seed=1, **export):
        parts = {item: Part(10.0 + place, 5) for place, item in enumerate(TUNED + OTHERS)}
        parts |= {"T1": Part(10.0, 5, {"FRAME": 1}), "FRAME": Part(4.0, 3), "KIT": Part(30.0, 2, {"T2": 1})}
        customers = dict.fromkeys(TUNED + OTHERS, Customers(2, 3, 0)) | {"KIT": Customers(0.5, 1, 0)}
        rules = dict.fromkeys(TUNED + OTHERS, (80, 30)) | {"FRAME": (90, 60), "KIT": (4, 2)}
        self.plant = PlayedPlant(parts, customers, rules, seed)
        self.lotwise = lotwise
        self.folder = folder
        self.export = export
        self.limits = ""
        self.plant.play(60)

    def load(self, *options):
        folder = self.plant.export(
            self.folder / "export", limits="item,parameter,min,max,locked\n" + self.limits, **self.export
        )
        return self.lotwise.json("import", folder, "--plant", "works", "--allow-removals", *options)

    def go_on(self, imports, every=14):
        for _ in range(imports):
            self.plant.play(every)
            self.load()

    def tune(self, wanted):
        """Have a run recommend these values, by item and parameter. Its promise is its own."""
        cells = ((item, name) for item in self.plant.works.parts for name in PARAMETERS)
        values = ((item, name, wanted.get(item, {}).get(name)) for item, name in cells)
        self.limits = "".join(f"{i},{n},,,yes\n" if v is None else f"{i},{n},{v},{v},\n" for i, n, v in values)
        self.load("--replace-limits")
        run = self.lotwise.json("tune", "works", "--method", "formula", *QUICK)
        assert run["verdict"] == "change"
        self.lotwise.json("approve", run["run"], "--later")
        return run["run"]

    def change(self, items=TUNED, point=24, *, takes_effect=True):
        run = self.tune({item: {"reorder_point": point} for item in items})
        rules = self.plant.rules if takes_effect else self.plant.shown_rules
        rules |= dict.fromkeys(items, (point, 30))
        self.go_on(1, every=1)
        return run

    def benefits(self, *options):
        return self.lotwise.json("benefits", "works", *options)

    def rows(self):
        return {row["item"]: row for row in self.lotwise.json("sql", "TABLE analytics.benefit_items")}


@pytest.fixture
def story(database, lotwise, tmp_path):
    story = Story(lotwise, tmp_path)
    story.go_on(5)
    return story


def assert_true_to_the_plant(story, found):
    plant = story.plant
    for side, first, last in (("before", "before_from", "before_to"), ("since", "since_from", "observed_on")):
        value = 0
        outcomes = []
        for row in found["items"]:
            days = row["item"], row[first], row[last]
            assert row[f"stock_{side}"] == pytest.approx(plant.mean_stock(*days))
            assert row[f"service_{side}"] == pytest.approx(fmean(plant.outcomes(*days)))
            value += plant.mean_stock(*days) * plant.works.parts[row["item"]].value
            outcomes += plant.outcomes(*days)
        assert found["changed"][f"stock_{side}"] == pytest.approx(value)
        assert found["changed"][f"orders_{side}"] == len(outcomes)
        assert found["changed"][f"service_{side}"] == pytest.approx(fmean(outcomes))


def true_effect(story, point=24):
    """A reorder point that is lower by so many units keeps that much less in stock, but for the few that are owed."""
    return -sum((80 - point) * story.plant.works.parts[item].value for item in TUNED)


def test_a_change_is_too_early_at_first_and_then_shows_what_it_truly_brought(story, lotwise, database):
    nothing = story.benefits()
    assert (nothing["changed"], nothing["too_early"], nothing["items"]) == (None, False, [])
    assert lotwise("benefits", "works").out.startswith("No change has been confirmed.")
    run = story.change()
    changed_on = story.plant.today
    story.go_on(1)
    early = story.benefits()
    assert (
        early["too_early"] and early["changed"]["stock_finding"] == early["changed"]["service_finding"] == "too_early"
    )
    assert early["changed"]["confirmed_on"] == str(changed_on)
    assert changed_on + timedelta(5 + 14 + 28) <= date.fromisoformat(early["tell_from"]) < changed_on + timedelta(90)
    assert_true_to_the_plant(story, early)
    assert f"too early to tell. That takes data up to about {early['tell_from']}" in lotwise("benefits", "works").out

    while str(story.plant.today) < early["tell_from"]:
        story.go_on(1)
    assert not story.benefits()["too_early"]
    story.go_on(6)
    found = story.benefits()
    changed = found["changed"]
    assert_true_to_the_plant(story, found)
    assert [found[group]["items"] for group in ("changed", "related", "unchanged")] == [6, 2, 8]
    assert changed["stock_low"] < true_effect(story) < changed["stock_high"] and changed["stock_finding"] == "lower"
    assert changed["promised_change"] == pytest.approx(true_effect(story), rel=0.05)
    promised = lotwise.json("sql", "SELECT item, service_level FROM analytics.item_results WHERE policy = 'winner'")
    assert {(row["item"], row["service_promised"]) for row in found["items"]} < {
        tuple(row.values()) for row in promised
    }
    assert changed["service_finding"] == "lower"
    assert found["notices"] == []
    # T1 is made, and a run counts its 20 units in the shop as stock.
    stock = lotwise.value("SELECT stock FROM analytics.item_results WHERE item = 'T1' AND policy = 'current'")
    made = story.rows()["T1"]
    assert made["stock_simulated"] == pytest.approx(stock - 20, abs=3) == pytest.approx(made["stock_before"], abs=12)

    report = lotwise.json("report", run, "--out", story.folder / "report.html")
    (section,) = re.findall(r'(?s)<section id="benefits">.*?</section>', (story.folder / "report.html").read_text())
    assert report and "<svg" in section and f"{changed['stock_since']:,.0f}" in section
    assert api.benefits("works").to_dict() == found
    with psycopg.connect(database) as connection:
        rows = connection.execute("SELECT to_jsonb(b) - 'plant' FROM analytics.benefits AS b WHERE plant = 'works'")
        assert [row for (row,) in rows] == [pytest.approx(found[name]) for name in ("changed", "related", "unchanged")]


def test_a_change_that_did_nothing_is_no_gain_though_all_stock_falls(story):
    story.change(takes_effect=False)
    story.plant.padding = 0.85
    story.go_on(8)
    changed = story.benefits()["changed"]
    assert changed["stock_since"] < 0.9 * changed["stock_before"]
    assert changed["stock_finding"] == "unclear" and changed["promised_change"] < changed["stock_low"]
    assert "That may be chance." in story.benefits()["summary"][0]


def test_a_general_rise_is_not_charged_to_the_changes(story):
    story.change(point=60)
    story.plant.padding = 1.8
    story.go_on(8)
    changed = story.benefits()["changed"]
    assert changed["stock_since"] > 1.2 * changed["stock_before"]
    assert changed["stock_finding"] == "lower"
    assert changed["stock_low"] < 1.8 * true_effect(story, 60) < changed["stock_high"]


def test_the_control_is_measured_on_the_days_of_each_wave_of_changes(story):
    story.change(TUNED[:3], takes_effect=False)
    story.plant.padding = 1.6
    story.go_on(8, every=28)
    story.change(TUNED[3:], takes_effect=False)
    story.go_on(4, every=28)
    changed = story.benefits()["changed"]
    assert changed["stock_since"] > 1.2 * changed["stock_before"] and changed["stock_finding"] == "unclear"
    assert abs(changed["stock_difference"]) < 0.05 * changed["stock_before"]


def test_what_became_of_each_line_decides_whether_its_item_counts(story, lotwise):
    rules = story.plant.rules
    story.tune({item: {"reorder_point": 50} for item in TUNED} | {"T5": {"reorder_point": 50, "lot_size": 25}})
    rules |= dict.fromkeys(TUNED, (50, 30))
    story.go_on(2)
    first = story.rows()
    rules |= {"T1": (80, 30), "T3": (44, 30), "U1": (40, 30)}
    story.plant.remove(HOSTILE)
    story.limits = ""
    story.go_on(1)
    second = story.change(["T4"], 30)
    story.plant.customers |= dict.fromkeys(["T2", "T4", "T5"], Customers(3.5, 3, 0))
    story.go_on(3)
    rows = story.rows()
    groups = {item: row["item_group"] for item, row in rows.items()}
    assert groups == dict.fromkeys(OTHERS[1:], "unchanged") | dict.fromkeys(["T2", "T4", "T5"], "changed") | {
        "T1": "undone",
        "T3": "overridden",
        HOSTILE: "removed",
        "KIT": "related",
    }
    again = rows["T4"]
    assert (again["run_id"], again["changes_confirmed"]) == (second, 2)
    assert again["promised_change"] == pytest.approx(-50, abs=2)
    assert (again["stock_before"], again["confirmed_on"]) == (first["T4"]["stock_before"], first["T4"]["confirmed_on"])
    assert again["settled_on"] > again["last_changed_on"] > again["confirmed_on"]
    found = story.benefits()
    named = {name: noticed(found, f"benefits_{name}")["names"] for name in ("undone", "overridden", "partly_confirmed")}
    assert named == {"undone": ["T1"], "overridden": ["T3"], "partly_confirmed": ["T5"]}
    assert noticed(found, "benefits_demand_moved")["growth"] > 1.4
    lotwise.json("report", second, "--out", story.folder / "report.html")
    page = (story.folder / "report.html").read_text()
    assert "no longer has them: &lt;b&gt;=1+1&#39;." in page and HOSTILE not in page


def test_a_scope_narrows_the_changed_items_and_their_control(story, lotwise):
    story.change()
    story.go_on(2)
    parts = [story.benefits("--planner", planner) for planner in ("P0", "P1")]
    assert [sorted(row["item"] for row in part["items"]) for part in parts] == [
        ["T1", "T3", "T5"],
        [HOSTILE, "T2", "T4"],
    ]
    assert [(part["related"]["items"], part["unchanged"]["items"]) for part in parts] == [(1, 4), (1, 4)]
    whole = story.benefits()["changed"]
    assert sum(part["changed"]["stock_since"] for part in parts) == pytest.approx(whole["stock_since"])
    alone = story.benefits("--match", "T3")
    assert alone["unchanged"] is None and alone["changed"]["stock_difference"] is None
    assert "No unchanged item shows how much would have come anyway." in alone["summary"][0]
    assert story.benefits("--match", "U*")["changed"] is None
    assert "no item has the planner P9" in lotwise.refusal("benefits", "works", "--planner", "P9")
    assert "There is no plant named other" in lotwise.refusal("benefits", "other")


@pytest.mark.parametrize("open_orders", [True, False])
def test_an_overdue_order_is_late(open_orders, database, lotwise, tmp_path):
    story = Story(lotwise, tmp_path, open_orders=open_orders)
    story.go_on(3)
    story.change()
    story.go_on(2)
    story.plant.rules["T3"], story.plant.shown_rules["T3"] = (-1000, 30), (24, 30)
    story.go_on(1, every=18)
    assert any(line.item == "T3" and line.shipped is None for line in story.plant.lines)
    assert_true_to_the_plant(story, story.benefits())


def test_without_ship_dates_there_is_stock_and_no_service(database, lotwise, tmp_path):
    story = Story(lotwise, tmp_path, ship_dates=False)
    story.go_on(3)
    story.change()
    story.go_on(6)
    found = story.benefits()
    assert (found["changed"]["stock_finding"], found["changed"]["service_finding"]) == ("lower", "unknown")
    assert found["changed"]["service_since"] is None and found["summary"][-1].startswith("Service can't be told.")


def test_it_goes_along_with_a_plant_and_keeps_to_the_roles(story, lotwise, server_url, database, monkeypatch):
    run = story.change()
    story.go_on(2)
    found = story.benefits()
    lotwise.json("db", "prune", "--older-than", 0)
    lotwise.json("plant", "copy", "works", "twin")
    lotwise.json("plant", "rename", "works", "renamed")
    assert lotwise.json("benefits", "renamed") == found | {"plant": "renamed"}
    assert lotwise.json("benefits", "twin")["changed"] is None
    assert lotwise.value("SELECT count(*) FROM observations GROUP BY plant_id ORDER BY plant_id DESC LIMIT 1") == 9

    lotwise.json("db", "roles")
    url = server_url.set(database=lotwise.value("SELECT current_database()"))
    analyst, worker, admin = (log_in(url, kind) for kind in ("analyst", "worker", "admin"))
    with psycopg.connect(analyst) as connection:
        assert connection.execute("SELECT sum(items) FROM analytics.benefits").fetchone() == (16,)
    with psycopg.connect(worker) as connection, pytest.raises(psycopg.errors.InsufficientPrivilege):
        connection.execute("TABLE analytics.benefits")
    with psycopg.connect(worker) as connection:
        assert connection.execute("SELECT * FROM measure_benefits(1, NULL)").fetchall() == []
    monkeypatch.setenv("LOTWISE_DATABASE_URL", admin)
    assert lotwise.json("benefits", "renamed")["changed"] == found["changed"]

    lotwise.json("sql", "--write", f"DELETE FROM item_results WHERE run_id = {run}")
    unpromised = lotwise.json("benefits", "renamed")
    assert unpromised["changed"]["stock_promised"] is None and "benefits_without_promise" in codes(unpromised)
    for name in ("renamed", "twin"):
        lotwise.json("plant", "remove", name, "--cascade")
    assert lotwise.value("SELECT (SELECT count(*) FROM observations) + (SELECT count(*) FROM observed_items)") == 0


@pytest.mark.parametrize("items", [3, 5, 40])
def test_an_interval_is_students(items, database, lotwise):
    assert lotwise.value(f"SELECT welch_half_width(4, {items}, 0, 9)") == pytest.approx(
        2 * t_quantile(items - 1), rel=0.01
    )
    assert lotwise.value(f"SELECT welch_half_width(4, {items}, 1, 2)") is None


def test_each_parameter_that_someone_else_moves_is_noticed(database, lotwise):
    source = lotwise.value("SELECT prosrc FROM pg_proc WHERE proname = 'parameter_moves'")
    assert [name for name in model.PARAMETERS if f"'{name}'" not in source] == []
