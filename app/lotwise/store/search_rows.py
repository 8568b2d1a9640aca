"""Policies and outcomes as rows. A run's results and its checkpoint have the same columns for them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table

from lotwise.plant.model import PARAMETERS
from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Key
from lotwise.simulation.outcome import Outcome
from lotwise.store.driver import insert_new, raw_cursor

POLICY_COLUMNS = ("lot_rule", "releases", *PARAMETERS)
NO_VALUES: dict[str, Any] = {"lot_rule": None, "releases": None} | {name: [] for name in PARAMETERS}


def policy_row(policy: Policy) -> dict[str, Any]:
    rules, releases = (None if array is None else array.tolist() for array in (policy.rules, policy.releases))
    return dict(zip(POLICY_COLUMNS, (rules, releases, *policy.values.T.tolist()), strict=True))


def outcome_row(replication: int, outcome: Outcome) -> dict[str, Any]:
    by_item = outcome.by_item and f"\\x{outcome.by_item.hex()}"  # PostgreSQL reads bytes from JSON in this form.
    return {"replication": replication, **outcome._asdict(), "by_item": by_item}


def insert_outcomes(connection: Connection, table: Table, run_id: int, outcomes: Mapping[Key, Outcome]) -> None:
    rows = [
        {"run_id": run_id, "candidate": key.candidate, **outcome_row(key.replication, outcome)}
        for key, outcome in outcomes.items()
    ]
    if rows:
        insert_new(connection, table, rows)


def select_policies(
    connection: Connection, table: Table, run_id: int, numbers: Iterable[int], more: Sequence[str] = ()
) -> dict[int, tuple[Any, ...]]:
    """Return each candidate's policy, followed by the `more` columns."""
    query = f"""
        SELECT candidate, {", ".join((*POLICY_COLUMNS, *more))} FROM {table.name}
        WHERE run_id = %s AND candidate = ANY(%s)
    """
    with raw_cursor(connection) as cursor:
        rows = cursor.execute(query, [run_id, list(numbers)], binary=True).fetchall()
    end = 1 + len(POLICY_COLUMNS)
    return {row[0]: (_policy(*row[1:end]), *row[end:]) for row in rows}


def select_outcomes(
    connection: Connection, table: Table, run_id: int, numbers: Iterable[int], first: int, last: int
) -> dict[Key, Outcome]:
    """Return these candidates' replications from `first` to `last`."""
    query = f"""
        SELECT candidate, replication, {", ".join(name for name in Outcome._fields if name in table.c)} FROM {table.name}
        WHERE run_id = %s AND candidate = ANY(%s) AND replication BETWEEN %s AND %s
    """
    with raw_cursor(connection) as cursor:
        rows = cursor.execute(query, [run_id, list(numbers), first, last], binary=True).fetchall()
    return {Key(*row[:2]): Outcome(*row[2:]) for row in rows}


def _policy(rules: list[int] | None, releases: list[list[int]] | None, *columns: list[float]) -> Policy:
    return Policy(np.column_stack(columns), _array(rules), _array(releases))


def _array(values: list[Any] | None) -> NDArray[np.int64] | None:
    return None if values is None else np.array(values, np.int64)
