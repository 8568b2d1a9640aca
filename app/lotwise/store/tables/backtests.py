"""How the model compared with a plant's history."""

from typing import Literal, get_args

from sqlalchemy import ARRAY, BigInteger, Column, Date, DateTime, ForeignKey, Identity, Integer, Table, Text

from lotwise.store.tables.columns import code, figures, metadata, one_of, whole

Verdict = Literal["validated", "differs", "unvalidated"]
Finding = Literal["agrees", "differs", "unclear", "no evidence"]
Unit = Literal["share", "days", "money"]

_COMPARED = ("history", "simulated", "low", "high")


def _backtest_key() -> Column[int]:
    return Column("backtest_id", ForeignKey("backtests.backtest_id", ondelete="CASCADE"), primary_key=True)


backtests = Table(
    "backtests",
    metadata,
    Column("backtest_id", Integer, Identity(), primary_key=True),
    Column("plant_id", ForeignKey("plants.plant_id", ondelete="CASCADE"), nullable=False, index=True),
    Column("tested_at", DateTime(timezone=True), nullable=False),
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
    _backtest_key(),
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
    _backtest_key(),
    *whole("position", primary_key=True),
    *code("item"),
    *code("measure"),
    *figures(*_COMPARED),
)
