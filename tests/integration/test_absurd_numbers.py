"""A few of those that `make fuzz` tries in every option and column."""

import pytest


@pytest.mark.parametrize(
    "command",
    [
        "simulate small --days 1000000",
        "simulate small --replications 1000000",
        "simulate small --precision 1e-9",
        "tune small --budget 1000000000000",
        "tune small --max-stock-value 1e308",
        "tune small --min-service nan",
        "tune small --time-limit 1000000d",
        "analyze small --days 1000000000000",
        "mrp small --as-of 9999-12-31",
        "release small --budget 1000000000000",
        "frontier small --budget 1000000000000",
        "generate small --items 1000000000",
        "study grasp --days 1000000",
        f"item list small --limit {10**30}",
        f"run list --limit {10**30}",
        f"log small --limit {10**30}",
    ],
)
def test_an_absurd_option_is_refused_by_its_name(lotwise, command):
    result = lotwise(*command.split())
    assert result.status in (1, 2) and command.split()[-2] in result.err and "LOTWISE_DEBUG" not in result.err


def test_an_absurd_edit_is_refused_and_changes_nothing(small_plant, lotwise):
    before = lotwise.json("log", "small")
    for value in ("1e-9", "1e12", "1e308", "nan", "inf", "-1"):
        assert "lot_size" in lotwise.refusal("item", "set", "small", "STEEL", f"lot_size={value}")
        assert "lot_size" in lotwise.refusal("sql", "--write", f"UPDATE items SET lot_size = '{value}'")
    assert "daily_demand" in lotwise.refusal("demand", "set", "small", "007", "daily_demand=1e12")
    assert lotwise.json("log", "small") == before
