"""Seiringer et al., Algorithms 15(2):40, on PS1."""

import json

import pytest

from tests.support import PS1, TESTS

pytestmark = pytest.mark.usefixtures("database")

PUBLISHED = {"start": (1697, 5454), "second": (1888, 4455), "str-best": (1899, 1591), "err-best": (1746, 126)}


@pytest.mark.parametrize(("engine", "replications"), [("compiled", 200), ("simpy", 10)])
@pytest.mark.parametrize("policy", PUBLISHED)
def test_ps1_costs_what_was_published(lotwise, policy, engine, replications):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    options = ("--days", 1800, "--engine", engine, "--replications", replications)
    cost = lotwise.json("simulate", "ps1", "--policy", PS1 / "policies" / f"{policy}.csv", *options)["cost"]
    assert cost["inventory"] == pytest.approx(PUBLISHED[policy][0], rel=0.12)
    assert cost["total"] == pytest.approx(sum(PUBLISHED[policy]), rel=0.25)


@pytest.mark.parametrize(
    ("path", "days", "total", "half_width", "service_level"),
    [("example:ps2", 500, 2826, 13, 0.976), (TESTS / "plants" / "mid200", 465, 11_730, 160, 0.83)],
)
def test_other_plants_cost_what_an_independent_build_found(lotwise, path, days, total, half_width, service_level):
    lotwise.json("import", path, "--plant", "p")
    result = lotwise.json("simulate", "p", "--days", days, "--replications", 200)
    assert abs(result["cost"]["total"] - total) < half_width + result["cost"]["half_width"]
    assert result["service_level"] == pytest.approx(service_level, abs=0.01)


def test_err_beats_the_paper_on_fresh_replications_and_repeats_for_its_seed(lotwise):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    command = ("tune", "ps1", "--method", "err", "--anneal", "--sbm", "s1", "--budget", 6000, "--days", 1800)
    first = lotwise.json(*command)
    assert first["verdict"] == "change"
    assert first["recommended"]["cost"]["total"] + first["recommended"]["cost"]["half_width"] < 1947

    second = json.loads(lotwise.spawn(*command, "--json").communicate()[0])
    assert (second["policy"], second["saving"]) == (first["policy"], first["saving"])
    assert lotwise.value("SELECT count(*) FROM analytics.replications") == 2 * 6000
    distinct = "SELECT count(DISTINCT (candidate, replication, total_cost)) FROM analytics.replications"
    assert lotwise.value(distinct) == 6000
