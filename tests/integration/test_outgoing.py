"""A plant has one outgoing set, and nothing goes out that was not simulated as a part of it."""

import csv
import random
import shutil

import pytest

from tests.support import TESTS

# Two buffers guard the same customers. Either can go, but not both.
PLANT = TESTS / "plants" / "two-buffers"
QUICK = ("--days", 200, "--warmup", 50, "--replications", 3, "--fresh-replications", 6, "--budget", 120)
PENDING = "SELECT run_id, item, parameter, new_value, saving_mean, forced_at FROM analytics.pending_changes"


class Planner:
    def __init__(self, lotwise, tmp_path):
        self.lotwise, self.out = lotwise, tmp_path / "out"
        self.folder = shutil.copytree(PLANT, tmp_path / "erp")
        lotwise.json("import", self.folder, "--plant", "p")

    def tune(self, but_for, *options):
        locked = ("safety_stock", "lead_time")
        for parameter in locked:
            self.lotwise.json("limit", "set", "p", but_for, parameter, "--locked")
        run = self.lotwise.json("tune", "p", *QUICK, *options)
        for parameter in locked:
            self.lotwise.json("limit", "remove", "p", but_for, parameter)
        return run

    def export(self, run, *options):
        return self.lotwise("export", run, "--to", "csv", "--out", self.out / f"{run}.csv", *options, "--json")

    def pending(self):
        return self.lotwise.json("sql", PENDING)

    def load(self, changes):
        """Stands in for the ERP."""
        with (self.folder / "items.csv").open() as file:
            rows = {row["item"]: row for row in csv.DictReader(file)}
        for change in changes:
            rows[change["item"]][change["parameter"]] = change["new_value"]
        with (self.folder / "items.csv").open("w") as file:
            writer = csv.DictWriter(file, rows["FG"])
            writer.writeheader()
            writer.writerows(rows.values())
        return self.lotwise.json("import", self.folder, "--plant", "p")


@pytest.fixture
def planner(database, lotwise, tmp_path):
    planner = Planner(lotwise, tmp_path)
    assert [planner.tune(item)["saving"]["low"] > 5 for item in ("PART", "FG")] == [True, True]
    return planner


def runs_in(rows):
    return {row["run_id"] for row in rows}


def test_the_second_approval_is_simulated_with_the_first_and_its_export_refused(planner, lotwise):
    assert lotwise.json("approve", 1)["simulated"]["harm"] is None and planner.export(1).status == 0
    assert runs_in(planner.pending()) == {1}

    together = lotwise.json("approve", 2)["simulated"]
    assert together["items"] == 2 and together["saving_high"] < -500 and together["new_service"] < 0.5
    refused = planner.export(2)
    assert refused.status == 1 and "of runs 1, 2 together" in refused.err and not (planner.out / "2.csv").exists()
    assert planner.pending() == [] and "outgoing set of p does harm" in lotwise.document("status")["problems"][0]

    lotwise.json("reject", 2, "--item", "PART")
    assert runs_in(planner.pending()) == {1} and lotwise("status").status == 0


def test_a_forced_set_goes_out_and_stays_on_offer(planner, lotwise):
    for run in (1, 2):
        lotwise.json("approve", run, "--later")
    assert planner.export(1).status == planner.export(2).status == 1
    assert planner.export(2, "--force").status == 0
    assert runs_in(planner.pending()) == {2} and lotwise("status").status == 1
    assert planner.export(1, "--force").status == 0 and lotwise("status").status == 0
    lotwise.json("demand", "set", "p", "FG", "--daily-demand", 21)
    assert {(row["run_id"], row["saving_mean"], bool(row["forced_at"])) for row in planner.pending()} == {
        (1, None, True),
        (2, None, True),
    }


def test_a_file_that_is_out_counts_although_its_values_were_locked_since(planner, lotwise):
    lotwise.json("approve", 1)
    planner.export(1)
    for parameter in ("safety_stock", "lead_time"):
        lotwise.json("limit", "set", "p", "FG", parameter, "--locked")
    lotwise("approve", 1)
    assert lotwise.json("approve", 2)["simulated"]["harm"] and planner.export(2).status == 1


def test_an_import_that_brings_one_runs_values_holds_the_other_back(planner, lotwise):
    lotwise.json("approve", 2)
    assert runs_in(planner.pending()) == {2}
    notes = planner.load(lotwise.json("run", "show", 1)["changes"])["notes"]
    assert "The outgoing set does harm" in notes[-1] and planner.pending() == [] and planner.export(2).status == 1


@pytest.mark.parametrize(
    ("edit", "matters"),
    [
        (("demand", "set", "p", "FG", "--daily-demand", 19), True),
        (("sql", "--write", "UPDATE distributions SET mean = 13 WHERE kind = 'lognormal'"), True),
        (("item", "set", "p", "FG", "--on-hand", 5, "--description", "Lamp"), False),
    ],
)
def test_an_edit_takes_the_lines_off_offer_until_they_are_simulated_again(planner, lotwise, edit, matters):
    lotwise.json("approve", 1)
    before = planner.pending()
    lotwise.json(*edit)
    assert planner.pending() == ([] if matters else before)
    saving = lotwise.json("outgoing", "p")["simulated"]["saving_mean"]
    assert {row["saving_mean"] for row in planner.pending()} == {saving}
    assert (saving != before[0]["saving_mean"]) == matters


def test_a_dearer_set_goes_out_only_for_what_a_requirement_asks(database, lotwise, tmp_path):
    planner = Planner(lotwise, tmp_path)
    lotwise.json("item", "set", "p", "FG", "--tardiness-cost", 0.0001)
    lotwise.json("item", "set", "p", "PART", "--safety-stock", 0)
    lotwise.json("item", "set", "p", "FG", "--safety-stock", 240)
    lotwise.json("limit", "set", "p", "PART", "lot_size", "--locked")
    assert lotwise.json("tune", "p", *QUICK, "--min-service", "95%")["saving"]["high"] < 0
    assert lotwise.json("approve", 1)["simulated"]["harm"] is None and planner.export(1).status == 0

    lotwise.json("tune", "p", *QUICK, "--method", "formula")
    lotwise.json("limit", "remove", "p", "PART", "lot_size")
    for statement in (
        "UPDATE comparisons SET verdict = 'change', required = true",
        "DELETE FROM recommendations WHERE run_id = 2",
        """INSERT INTO recommendations (run_id, item, parameter, old_value, new_value, status)
           VALUES (2, 'PART', 'lot_size', 0, 9000, 'proposed')""",
    ):
        lotwise.json("sql", "--write", statement)
    assert "to what the requirements ask for" in lotwise.json("approve", 2)["simulated"]["harm"]


def test_a_cheaper_set_that_breaks_a_service_floor_is_refused(database, lotwise, tmp_path):
    planner = Planner(lotwise, tmp_path)
    lotwise.json("item", "set", "p", "FG", "--tardiness-cost", 0.0001)
    for run, item in enumerate(("PART", "FG"), start=1):
        planner.tune(item, "--min-service", "95%")
        simulated = lotwise.json("approve", run)["simulated"]
    assert simulated["saving_low"] > 0 and "breaks a requirement" in planner.export(2).err


@pytest.mark.parametrize("seed", range(4))
def test_in_any_sequence_nothing_goes_out_that_was_not_simulated_as_a_whole(planner, lotwise, tmp_path, seed):
    """The oracle knows only the tables and `simulate`. It prices whatever is offered or written, on its own."""
    chance, runs, sent = random.Random(seed), [1, 2], []
    seen = {"offered": 0, "exported": 0, "refused": 0}

    def cost(changes):
        rows = {}
        for change in changes:
            rows.setdefault(change["item"], {"item": change["item"]})[change["parameter"]] = change["new_value"]
        with (tmp_path / "policy.csv").open("w") as file:
            writer = csv.DictWriter(file, ["item", "lot_size", "safety_stock", "lead_time"])
            writer.writeheader()
            writer.writerows(rows.values() or [{"item": "FG"}])
        options = ("--days", 200, "--warmup", 50, "--replications", 20, "--policy", tmp_path / "policy.csv")
        return lotwise.json("simulate", "p", *options)["cost"]["total"]

    def lines(*statuses):
        query = f"""SELECT run_id, item, parameter, new_value FROM recommendations JOIN items USING (item)
            WHERE status = ANY (ARRAY{list(statuses)}) AND old_value = CASE parameter
            WHEN 'safety_stock' THEN safety_stock WHEN 'lead_time' THEN lead_time ELSE coalesce(lot_size, 0) END"""
        return lotwise.json("sql", query)

    def named():
        return chance.choice([(), ("--item", "FG"), ("--item", "PART"), ("--parameter", "safety_stock")])

    def tune():
        runs.append(planner.tune(chance.choice(["FG", "PART"]), "--seed", len(runs))["run"])

    def approve():
        lotwise("approve", chance.choice(runs), *named(), *chance.choice([(), (), ("--later",)]))

    def reject():
        lotwise("reject", chance.choice(runs), *named(), *chance.choice([(), ("--later",)]))

    def edit():
        column, value = chance.choice([("daily_demand", chance.randint(15, 40)), ("customer_lead_time", 1)])
        lotwise.json("demand", "set", "p", "FG", f"{column}={value}")

    def load():
        planner.load(sent.pop() if sent and chance.random() < 0.7 else [])

    def export():
        waiting = sorted(runs_in(lines("approved"))) or runs
        result = planner.export(chance.choice(waiting))
        seen["refused"] += "harm" in result.err and result.status == 1
        if result.status == 0:
            seen["exported"] += 1
            sent.append(lines("exported"))
            assert cost(sent[-1]) < 3 * cost([])
            assert planner.pending()

    lotwise.json("approve", chance.choice(runs))
    for _ in range(25):
        chance.choice([tune, approve, approve, reject, edit, load, export, export])()
        if offered := planner.pending():
            seen["offered"] += 1
            whole = lines("approved", "exported")
            assert sorted(str(list(row.values())[:4]) for row in offered) == sorted(str([*e.values()]) for e in whole)
            # What backs them is what a simulation from nothing gives for the whole set, on today's master data.
            lotwise.json("sql", "--write", "DELETE FROM trials")
            fresh = lotwise.json("outgoing", "p")["simulated"]
            assert {row["saving_mean"] for row in offered} == {fresh["saving_mean"]} and fresh["harm"] is None
            assert fresh["items"] == len({row["item"] for row in whole}) and cost(offered) < 3 * cost([])
    assert sum(seen.values()) > 2, "this sequence tries nothing"
