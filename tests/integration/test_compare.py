import pytest

from tests.support import write_folder

QUICK = ("--days", 200, "--warmup", 20, "--replications", 8, "--uncertainty", "off")


@pytest.fixture
def lean(database, lotwise, tmp_path):
    """A policy that orders just in time for a supplier who takes exactly 4 days. Today's orders 2 days sooner."""
    items = "item,holding_cost,tardiness_cost,lead_time,supply_time\nA,1,50,6,4\n"
    demand = "item,daily_demand,customer_lead_time\nA,5,12\n"
    lotwise.json("import", write_folder(tmp_path / "p", items=items, demand=demand), "--plant", "p")
    return write_folder(tmp_path, lean="item,lead_time\nA,4\n") / "lean.csv"


def test_it_says_where_the_new_parameters_do_worse(lean, lotwise):
    compared = lotwise.json("compare", "p", lean, *QUICK)
    stress = {each["trial"]: each for each in compared["stress"]}
    assert stress.keys() == {"demand_up", "demand_down", "slower_suppliers"}  # it has no setups
    # Each unit lies two days less.
    savings = [compared["saving"]["mean"], stress["demand_up"]["saving_mean"], stress["demand_down"]["saving_mean"]]
    assert savings == pytest.approx([10, 12, 8], rel=0.04) and compared["verdict"] == "change"
    # A day's delay makes every order late, by half a day on average; today's then lie a day and a half.
    slower = stress["slower_suppliers"]
    assert (slower["current_cost"], slower["new_cost"]) == pytest.approx((5 * 1.5, 5 * 0.5 * 50), rel=0.05)
    assert slower["warnings"][1] == "Service falls from 100.0% to 0.0%." and not stress["demand_up"]["warnings"]
    assert "cost more than the old if suppliers take 25% longer." in lotwise("compare", "p", lean, *QUICK).out


def test_any_two_policies_either_way_round(lean, lotwise):
    lotwise.json("tune", "p", "--budget", 60, *QUICK)

    def saving(*policies):
        return lotwise.json("compare", "p", *policies, *QUICK, "--no-stress")["saving"]["mean"]

    assert saving("run:1") == pytest.approx(lotwise.json("run", "show", 1)["saving"]["mean"], rel=0.05)
    assert saving(lean, "today") == -saving("--policy", lean) < 0
    assert lotwise.json("compare", "p", lean, lean, *QUICK)["verdict"] == "keep"


def test_what_is_no_policy_is_refused(lean, lotwise):
    assert lotwise("compare", "p").status == 2
    assert "There is no run 4" in lotwise.refusal("compare", "p", "run:4")
    assert "nothing.csv" in lotwise.refusal("compare", "p", "nothing.csv")
