"""What analysts ask, by name."""

from typing import Any

import psycopg

from lotwise.store.query import shipped_queries

BASELINE = "SELECT sum(inventory_cost) FROM replications"  # one pass over the plain table

_VIEWS = """
    SELECT table_name, bool_or(column_name = 'run_id') FROM information_schema.columns
    WHERE table_schema = 'analytics' GROUP BY 1 ORDER BY 1
"""
_LARGEST = "SELECT run_id FROM analytics.runs ORDER BY replications DESC LIMIT 1"
_LATEST = "(SELECT max(run_id) FROM analytics.runs WHERE status = 'finished' AND plant = '{}')"
_ITEM = "SELECT max(item) FROM analytics.item_results WHERE run_id = " + _LATEST.format("large")


def questions(connection: psycopg.Connection[Any]) -> dict[str, str]:
    (largest,), (item,) = (connection.execute(query).fetchall()[0] for query in (_LARGEST, _ITEM))
    large, medium = map(_LATEST.format, ("large", "medium"))
    asked = {f"{view}: all rows": f"TABLE analytics.{view}" for view in ("runs", "nights", "recommendations")}
    for view, by_run in connection.execute(_VIEWS).fetchall():
        asked[f"{view}: the first 100 rows"] = f"SELECT * FROM analytics.{view} LIMIT 100"
        if by_run:
            rows = f"SELECT * FROM analytics.{view} WHERE run_id = "
            asked[f"{view}: the latest run of 200 items"] = rows + medium
            asked[f"{view}: the latest run of 5,000 items"] = rows + large
        asked[f"{view}: count of all rows"] = f"SELECT count(*) FROM analytics.{view}"
    # Tens and hundreds of millions of rows.
    del asked["candidate_parameters: the latest run of 5,000 items"], asked["candidate_parameters: count of all rows"]
    of_large = f"SELECT * FROM analytics.candidate_parameters WHERE run_id = {large}"
    asked |= {
        "candidate_parameters: one candidate of 5,000 items": f"{of_large} AND candidate = 1",
        "candidate_parameters: one of 5,000 items through a run": f"{of_large} AND item = '{item}'",
        "candidates: the largest run": f"SELECT * FROM analytics.candidates WHERE run_id = {largest}",
        "candidates: each run's lowest cost": "SELECT run_id, min(mean_cost) FROM analytics.candidates GROUP BY 1",
        "candidates: the ten cheapest of all": "SELECT * FROM analytics.candidates ORDER BY mean_cost LIMIT 10",
        "replications: the largest run": f"SELECT * FROM analytics.replications WHERE run_id = {largest}",
        "replications: mean cost of all": "SELECT avg(total_cost) FROM analytics.replications",
        "replications: each run's mean cost": "SELECT run_id, avg(total_cost) FROM analytics.replications GROUP BY 1",
        "recommendations: count by status": "SELECT status, count(*) FROM analytics.recommendations GROUP BY 1",
        "parameter_history: one of 5,000 items over a year": (
            f"SELECT * FROM analytics.parameter_history WHERE plant = 'large' AND item = '{item}'"
        ),
    }
    return dict(sorted(asked.items())) | {f"sql/queries/{name}": query for name, query in shipped_queries().items()}
