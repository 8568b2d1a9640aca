"""Runs, and what their searches tried and found."""

from typing import get_args

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Table,
    Text,
    false,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.schema import SchemaItem

from lotwise.plant.model import FURTHER_PARAMETERS, PARAMETERS, USUAL_PARAMETERS
from lotwise.search.options import GoalKind
from lotwise.store.tables.columns import (
    amount,
    code,
    figures,
    metadata,
    moment,
    name_index,
    one_of,
    owner,
    serial,
    whole,
)

snapshots = Table(
    "snapshots",
    metadata,
    Column("snapshot", Text, primary_key=True, comment="SHA-256 of the content"),
    Column("planned_items", ARRAY(Text), nullable=False),
    Column("content", JSONB, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    serial("run_id"),
    Column("plant_id", ForeignKey("plants.plant_id"), nullable=False, index=True),
    Column("snapshot", ForeignKey("snapshots.snapshot"), comment="Null until a night has read its plant"),
    *code("method"),
    Column("options", JSONB, nullable=False),
    Column("assumptions", ARRAY(Text), nullable=False),
    Column("notices", JSONB, nullable=False, server_default="[]"),
    *one_of("status", ["queued", "running", "finished", "failed", "cancelled"]),
    moment("started_at", default_now=True),
    moment("finished_at", nullable=True),
    Column("error", Text),
    Column("on_workers", Boolean, nullable=False, server_default=false()),
    *whole("attempts", default=0, comment="How often it was taken up since it last made progress"),
    Column("began_from", ForeignKey("runs.run_id", ondelete="SET NULL")),
    moment("deadline", nullable=True),
    Column("out_of_time", Boolean, nullable=False, server_default=false()),
    moment("pruned_at", nullable=True),
    Column("paced_budgets", JSONB, comment="Pairs: from so many candidates on, the budget that the time limit allowed"),
    *one_of("kind", ["tuning", "release"], default="tuning"),
    Column("engine_version", Text, comment="Null until a driver has taken it up"),
    Column(
        "search_snapshot",
        ForeignKey("snapshots.snapshot"),
        comment="The parts that a partial search simulates, until its run has finished",
    ),
    CheckConstraint("(finished_at IS NULL) = (status IN ('queued', 'running'))", name="finished_at"),
    Index("runs_under_way_idx", "run_id", postgresql_where=text("finished_at IS NULL")),
)


def _cost(name: str) -> tuple[SchemaItem, ...]:
    return amount(name, maximum=1e300)


def run_key() -> Column[int]:
    return owner("runs.run_id", primary_key=True)


bases = Table(
    "bases",
    metadata,
    run_key(),
    Column("basis", LargeBinary, nullable=False, comment="The data on which each item was last tuned, packed"),
    Column("reach", LargeBinary, comment="What a partial run tunes and keeps, packed"),
)


def _outcome() -> list[SchemaItem]:
    return [
        *whole("replication", 1, primary_key=True),
        *_cost("inventory_cost"),
        *_cost("tardiness_cost"),
        *_cost("ordering_cost"),
        *whole("orders_due"),
        Column("orders_on_time", Integer, nullable=False),
        CheckConstraint("orders_on_time BETWEEN 0 AND orders_due", name="orders_on_time"),
        *figures("units_due", "units_on_time", nullable=True),
    ]


def _by_item() -> Column[bytes]:
    return Column("by_item", LargeBinary, comment="Each item's results, packed. The first byte is their version")


def _policy() -> list[SchemaItem]:
    """Return a policy's columns. It is one row however large the plant: each array follows `planned_items`."""
    return [
        *(Column(parameter, ARRAY(Double), nullable=False) for parameter in USUAL_PARAMETERS),
        *(Column(name, ARRAY(Double), comment="Null where all are 0") for name in FURTHER_PARAMETERS),
        Column("lot_rule", ARRAY(SmallInteger), comment="Null where the search left the plant's rules alone"),
        Column("releases", ARRAY(Integer), comment="In a release run: the lots of each product and week"),
    ]


# The arrays are empty where the values were not kept. The views leave out a candidate with 0 replications.
candidates = Table(
    "candidates",
    metadata,
    run_key(),
    *whole("candidate", 1, primary_key=True),
    *_policy(),
    *whole("replications"),
    *_cost("mean_cost"),
    Column("stopped_early", Boolean, nullable=False),
    *whole("first_replication", 1, default=1),
    Column("digest", BigInteger, comment="Of the values, where they were not kept"),
    CheckConstraint(
        " AND ".join(f"cardinality(lot_size) = cardinality({name})" for name in PARAMETERS[1:]), name="lengths"
    ),
    # It holds all of analytics.candidates, which then need not read past the arrays.
    Index(
        "candidates_ended_idx",
        "run_id",
        "candidate",
        postgresql_include=["mean_cost", "replications", "stopped_early"],
        postgresql_where=text("replications > 0"),
    ),
)

replications = Table(
    "replications",
    metadata,
    Column("run_id", Integer, primary_key=True),
    Column("candidate", Integer, primary_key=True),
    *_outcome(),
    Column(
        "ahead",
        Boolean,
        nullable=False,
        server_default=false(),
        comment="Its candidate does not count it, or not yet. Set by triggers",
    ),
    ForeignKeyConstraint(["run_id", "candidate"], [candidates.c.run_id, candidates.c.candidate], ondelete="CASCADE"),
)

# These two have rows only of runs that have not finished. Today's policy is candidate 0.
checkpoint_candidates = Table(
    "checkpoint_candidates", metadata, run_key(), *whole("candidate", 1, primary_key=True), *_policy()
)

checkpoint_replications = Table(
    "checkpoint_replications", metadata, run_key(), *whole("candidate", primary_key=True), *_outcome(), _by_item()
)

# Only the triggers in sql/triggers/4_summaries.sql write these two.
run_totals = Table(
    "run_totals",
    metadata,
    run_key(),
    *(Column(name, BigInteger, nullable=False) for name in ("candidates", "replications")),
)

run_parameters = Table(
    "run_parameters",
    metadata,
    run_key(),
    Column("item", Text, primary_key=True),
    Column("lot_rule", Text, nullable=False),
    *figures(*PARAMETERS),
    name_index("run_parameters"),
)

comparisons = Table(
    "comparisons",
    metadata,
    run_key(),
    Column("winner", Integer, nullable=False),
    *one_of("verdict", ["change", "keep"]),
    *figures("saving_mean", "saving_low", "saving_high"),
    *amount("current_seconds"),
    *amount("winner_seconds"),
    ForeignKeyConstraint(["run_id", "winner"], [candidates.c.run_id, candidates.c.candidate]),
    Column("required", Boolean, nullable=False, server_default=false(), comment="The requirements call for the change"),
    CheckConstraint("verdict = 'keep' OR saving_low > 0 OR required", name="change_is_proven"),
)

hold_outs = Table(
    "hold_outs",
    metadata,
    run_key(),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    *whole("lines"),
    *figures("promised_cost", "realised_cost", "promised_saving", "realised_saving", "realised_half_width"),
    *figures("promised_service", "realised_service"),
)

requirements = Table(
    "requirements",
    metadata,
    run_key(),
    *one_of("kind", get_args(GoalKind), primary_key=True),
    Column("subject", Text, primary_key=True, comment="The class or the item; empty for the whole plant"),
    *figures("required", "current", "reached", "half_width"),
    Column("met", Boolean, nullable=False),
)

fresh_replications = Table(
    "fresh_replications",
    metadata,
    run_key(),
    *one_of("policy", ["current", "winner"], primary_key=True),
    *_outcome(),
    _by_item(),
)
