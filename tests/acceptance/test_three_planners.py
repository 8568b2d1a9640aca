"""Three planners get their proposals by mail, answer them by workbook through two nights, and see whether it paid."""

import csv

import pytest
from sqlalchemy import make_url

from tests.erps.months import PlayedPlant
from tests.erps.replay import Customers, Part
from tests.support import YEARLY, let_years_pass, log_in, noticed
from tests.workbooks import fill_in, formulas_in, rows_in

FORMULA = "=1+1"
TUNED = [FORMULA, "VALVE", "SEAL", "SHAFT", "BEARING", "GASKET"]  # They go to P0, P1 and P2 in turn.
OTHERS = [f"U{number}" for number in range(6)]
PLANNERS = ("P0", "P1", "P2")
NIGHT = ("--days", 400, "--warmup", 60, "--budget", 400, "--max-change", "50%", "--max-export-age", "off")
pytestmark = pytest.mark.usefixtures("exports_settle_at_once")


class Works:
    """Each item uses 4 units a day and takes 5 days to come, so a reorder point of 100 is far too high."""

    def __init__(self, lotwise, folder):
        parts = {item: Part(10.0 + place / 2, 5) for place, item in enumerate(TUNED + OTHERS)}
        customers = dict.fromkeys(parts, Customers(2, 3, 0))
        self.plant = PlayedPlant(parts, customers, dict.fromkeys(parts, (100, 30)), planners=len(PLANNERS))
        self.lotwise = lotwise
        self.folder = folder / "export"
        locked = [(item, name) for item in parts for name in ("lot_size", "lead_time")]
        locked += [(item, "reorder_point") for item in OTHERS]
        self.limits = "item,parameter,locked\n" + "".join(f"{item},{name},yes\n" for item, name in locked)
        self.plant.play(200)

    def go_on(self, fortnights):
        for _ in range(fortnights):
            self.plant.play(14)
            folder = self.plant.export(self.folder, limits=self.limits, open_orders=False)
            self.lotwise.json("import", folder, "--plant", "works")

    def load(self, path):
        with path.open(encoding="utf-8-sig") as file:
            for row in csv.DictReader(file):
                assert not any(cell.startswith("=") for cell in row.values())
                self.plant.rules[row["item"].removeprefix("'")] = int(row["reorder_point"]), 30


def test_three_planners_go_through_two_nights_by_workbook_alone(database, lotwise, mail_server, monkeypatch, tmp_path):
    works = Works(lotwise, tmp_path)
    works.go_on(5)
    lotwise.json("item", "set", "works", "VALVE", "--description", FORMULA)
    lotwise.json("schedule", "add", "works", *YEARLY, *NIGHT, "--import", works.folder)
    lotwise.json("db", "roles")
    logins = {name: log_in(make_url(database), "approver", name.lower()) for name in PLANNERS}
    for name in PLANNERS:
        lotwise.json(
            "notify", "add", "works", "--url", mail_server.url, "--to", f"{name}@example.com", "--planner", name
        )

    def night(answers):
        """Return the run, and the items that each planner was asked about. What has no other answer is approved."""
        mail_server.mails.clear()
        let_years_pass(lotwise, 1)
        (run,) = (each["run"] for each in lotwise.json("schedule", "run"))
        asked = {}
        for name in PLANNERS:
            (mail,) = mail_server.to(f"{name}@example.com")
            (workbook, content), (report, page) = mail.files.items()
            assert f"lotwise review {run} --read {workbook}" in mail.body and report.endswith(".html")
            (path := tmp_path / workbook).write_bytes(content)
            rows = rows_in(path)
            asked[name] = {row["item"] for row in rows}
            assert formulas_in(path) == [] and all(f'data-item="{item}"'.encode() in page for item in asked[name])
            assert all(row["description"] == FORMULA for row in rows if row["item"] == "VALVE")
            fill_in(path, lambda row: answers.get(row["item"], {"decision": "approve"}))
            with monkeypatch.context() as own_desk:
                own_desk.setenv("LOTWISE_DATABASE_URL", logins[name])
                assert lotwise.json("review", run, "--read", path)["simulated"]["harm"] is None
        lotwise.json("export", run, "--to", "csv", "--out", sent := tmp_path / f"run-{run}.csv")
        works.load(sent)
        return run, asked

    first, asked = night(
        {FORMULA: {"own_value": 60, "note": FORMULA}, "VALVE": {"decision": "reject", "note": "contract"}}
    )
    assert asked == {"P0": {FORMULA, "SHAFT"}, "P1": {"VALVE", "BEARING"}, "P2": {"SEAL", "GASKET"}}
    assert [works.plant.rules[item][0] for item in (FORMULA, "VALVE", "SEAL")] == [60, 100, 50]
    works.go_on(1)
    assert lotwise.json("benefits", "works")["too_early"]

    second, asked = night({})
    assert asked == {"P0": {"SHAFT"}, "P1": {"BEARING"}, "P2": {"SEAL", "GASKET"}}
    held = noticed(lotwise.json("run", "show", second), "parameters_held")["names"]
    assert [name.split()[0] for name in held] == [FORMULA, "VALVE"]

    works.go_on(8)
    trail = f"""SELECT status, decided_by, own_value, note FROM analytics.decisions
                WHERE item = '{FORMULA}' ORDER BY decision_id"""
    steps = lotwise.json("sql", trail)
    assert [step["status"] for step in steps] == ["proposed", "approved", "exported", "confirmed"]
    assert steps[1] == {
        "status": "approved",
        "decided_by": make_url(logins["P0"]).username,
        "own_value": 60,
        "note": FORMULA,
    }
    assert f",'{FORMULA}" in lotwise("sql", "--csv", trail).out

    paid = lotwise.json("benefits", "works")
    changed = paid["changed"]
    assert (paid["too_early"], changed["stock_finding"], changed["items"], paid["unchanged"]["items"]) == (
        False,
        "lower",
        5,
        7,
    )
    parts = works.plant.works.parts
    truth = sum((works.plant.rules[item][0] - 100) * parts[item].value for item in TUNED)
    assert changed["stock_difference"] == pytest.approx(truth, rel=0.15)
    assert noticed(paid, "benefits_own_value")["names"] == [FORMULA]
    with monkeypatch.context() as own_desk:
        own_desk.setenv("LOTWISE_DATABASE_URL", logins["P0"])
        lotwise.json("report", first, "--out", report := tmp_path / "report.html")
    assert "<svg" in report.read_text(encoding="utf-8").partition('id="benefits"')[2].partition("</section>")[0]
