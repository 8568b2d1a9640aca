"""What every search owes its user, on a generated plant with limits of each kind."""

from typing import get_args

import numpy as np
import pytest
from msgspec.structs import replace

from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import Limit
from lotwise.search import methods
from lotwise.search.options import Method
from tests.stored_plants import save_plant
from tests.support import code_blocks, stored

BUDGET = 240
SEARCHES = [
    *(("--method", method) for method in get_args(Method)),
    ("--method", "err", "--anneal", "--sbm", "s1"),
    ("--method", "grasp", "--surrogate", "dtr"),
    ("--min-service", "95%", "--min-service", "item:*=80%", "--max-items", 3),
    ("--choose-lot-rules",),
]


@pytest.fixture
def limited(connection):
    """Store a plant, and return its three items that have limits, and those limits."""
    plant = generate_plant(12, "assembly", 1)
    items = [item for item in plant.planned_items if item.lot_rule == "fixed" and not item.lot_multiple][:3]
    one, two, three = items
    limits = (
        Limit(one.code, "safety_stock", locked=True),
        Limit(two.code, "lead_time", two.lead_time, two.lead_time + 1),
        Limit(three.code, "lot_size", step=three.lot_size / 2 if three.lot_size % 2 == 0 else three.lot_size),
    )
    save_plant(connection, "made", replace(plant, limits=limits), sales=[])
    return items, limits


@pytest.mark.parametrize("search", SEARCHES, ids=lambda search: " ".join(map(str, search)))
def test_it_keeps_to_limits_and_budget_repeats_for_a_seed_and_resumes(lotwise, limited, search):
    command = ("tune", "made", *search, "--days", 160, "--warmup", 60, "--replications", 4, "--budget", BUDGET)
    result = lotwise.json(*command)
    assert 0 < result["replications"] == lotwise.value("SELECT count(*) FROM analytics.replications") <= BUDGET
    assert result["replications"] > 0.8 * BUDGET or "formula" in search

    def tried(item, parameter):
        query = f"SELECT DISTINCT {parameter} FROM analytics.candidate_parameters WHERE item = '{item.code}'"
        return {row[parameter] for row in lotwise.json("sql", query)}

    (one, two, three), limits = limited
    assert tried(one, "safety_stock") == {one.safety_stock}
    assert tried(two, "lead_time") <= {two.lead_time, two.lead_time + 1}
    assert {size % limits[2].step for size in tried(three, "lot_size")} == {0}

    halfway = f"ALTER TABLE replications ADD CONSTRAINT stop CHECK (candidate <= {result['candidates'] // 2}) NOT VALID"
    lotwise.json("sql", "--write", halfway)
    assert "Run 2 failed" in lotwise.refusal(*command)
    lotwise.json("sql", "--write", "ALTER TABLE replications DROP CONSTRAINT stop")
    assert lotwise.json("run", "resume", 2)["policy"] == result["policy"]
    assert stored(lotwise, 2) == stored(lotwise, 1)

    other_seed = lotwise.json(*command, "--seed", 2)["run"]
    assert stored(lotwise, other_seed)["replications"] != stored(lotwise, 1)["replications"]


def test_the_manuals_example_of_a_search_does_so_too_and_finds_a_saving(lotwise, limited, monkeypatch):
    example = {}
    made = []
    exec(code_blocks("guides/adding-a-search.md")[0][1], example)

    def make_search(space, options, seed, replications):
        made.append(example["Climbing"](space, np.random.default_rng(seed)))
        return made[-1]

    monkeypatch.setattr(methods, "make_search", make_search)
    test_it_keeps_to_limits_and_budget_repeats_for_a_seed_and_resumes(lotwise, limited, ("--method", "random"))
    assert len(made) == 4 and lotwise.json("run", "show", 1)["winner"]["saving"]["mean"] > 0
