"""The tables of long runs and of back-tests."""

from typing import get_args

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from lotwise.backtesting.results import Finding, Unit, Verdict
from lotwise.store.tables.columns import amount, code, figures, metadata, moment, one_of, owner, serial, whole

_COMPARED = ("history", "simulated", "low", "high")

analyses = Table(
    "analyses",
    metadata,
    serial("analysis_id"),
    owner("plants.plant_id", index=True),
    moment("analyzed_at", default_now=True),
    Column("policy", Text, comment="The policy file's name; null for the plant's own parameters"),
    *one_of("stopped", ("precise", "limit", "unstable")),
    *code("summary"),
    *(part for name in ("days", "planned_days", "max_days") for part in whole(name)),
    *whole("warmup", nullable=True),
    *one_of("rule", ("careful", "paper")),
    *(part for name in ("precision", "confidence", "joint_confidence") for part in amount(name, maximum=1)),
    Column("work_center", Text),
    Column("seed", BigInteger, nullable=False),
    Column("overloaded", ARRAY(Text), nullable=False),
    Column("notes", ARRAY(Text), nullable=False),
)

results = Table(
    "analysis_results",
    metadata,
    owner("analyses.analysis_id", primary_key=True),
    *whole("position", primary_key=True),
    *one_of("measure", ("cycle_time", "utilisation", "cost")),
    *code("subject"),
    Column("important", Boolean, nullable=False),
    *one_of("finding", ("precise", "wide", "correlated", "too few")),
    Column("observations", BigInteger, nullable=False),
    Column("mean", Double),
    Column("half_width", Double),
    Column("batch_size", BigInteger),
    Column("histogram", JSONB, nullable=False),
)

backtests = Table(
    "backtests",
    metadata,
    serial("backtest_id"),
    owner("plants.plant_id", index=True),
    moment("tested_at"),
    *one_of("verdict", get_args(Verdict)),
    *code("summary"),
    Column("first_day", Date),
    Column("last_day", Date),
    *whole("lines"),
    *whole("replications"),
    Column("seed", BigInteger, nullable=False),
    Column("notes", ARRAY(Text), nullable=False),
    Column("fingerprint", Text, nullable=False, comment="Of the master data that decides how the plant behaves"),
)


measures = Table(
    "backtest_measures",
    metadata,
    owner("backtests.backtest_id", primary_key=True),
    *whole("position", primary_key=True),
    *code("name"),
    *code("label"),
    *one_of("kind", get_args(Unit)),
    *one_of("finding", get_args(Finding)),
    *figures(*_COMPARED, "half_width", "tolerance"),
    Column("remark", Text, nullable=False),
)

items = Table(
    "backtest_items",
    metadata,
    owner("backtests.backtest_id", primary_key=True),
    *whole("position", primary_key=True),
    *code("item"),
    *code("measure"),
    *figures(*_COMPARED),
)
