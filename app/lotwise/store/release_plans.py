"""The stored results of a release run."""

from collections.abc import Iterator
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import asdict
from sqlalchemy import Connection, Table, select

from lotwise.fab.results import ClearingFunction, PlanScore, ProductSummary, Release, ReleasePlan
from lotwise.notices import Notice
from lotwise.store.candidates import drop_checkpoints
from lotwise.store.dbapi import insert_new
from lotwise.store.results import close_search, drop_tasks
from lotwise.store.tables import releases as db
from lotwise.store.tables.results import runs
from lotwise.text import tidy

# For the workers, the plans to be scored are candidates. A resumed search may go further, but never so far.
FIRST_SCORED_CANDIDATE = 900_000_001

Row = TypeVar("Row", bound=Struct)


def drop_scoring(connection: Connection, run_id: int) -> None:
    """Drop what an earlier attempt left of the scoring, within the caller's transaction."""
    drop_tasks(connection, run_id)
    drop_checkpoints(connection, [run_id], FIRST_SCORED_CANDIDATE)


def finish_release_run(connection: Connection, run_id: int, plan: ReleasePlan, *, out_of_time: bool) -> bool:
    """Store the plan and return True, unless the run was cancelled meanwhile."""
    notes = [note.to_dict() for note in plan.notes]
    tables: dict[Table, list[dict[str, Any]]] = {
        db.plans: [{"bottleneck": plan.bottleneck, "utilisation": plan.utilisation, "notes": notes}],
        db.products: [asdict(product) | {"position": place} for place, product in enumerate(plan.products)],
        db.releases: list(map(asdict, plan.releases)),
        db.scores: list(map(asdict, plan.scores)),
        db.intervals: list(_intervals(plan)),
        db.clearing_functions: list(map(asdict, plan.clearing_functions)),
    }
    with connection.begin():
        if not close_search(connection, run_id, out_of_time):
            return False
        for table, rows in tables.items():
            insert_new(connection, table, [{"run_id": run_id, **row} for row in rows])
    return True


def load_release_plan(connection: Connection, run_id: int) -> ReleasePlan:
    def load(table: Table, kind: type[Row], *order: Any) -> list[Row]:
        rows = connection.execute(select(*table.c[kind.__struct_fields__]).filter_by(run_id=run_id).order_by(*order))
        return [kind(*(_whole(value) for value in row)) for row in rows]

    with connection.begin():
        query = select(runs.c.method, db.plans).join(db.plans).where(runs.c.run_id == run_id)
        plan = connection.execute(query).one()
        products = load(db.products, ProductSummary, "position")
        places = {product.item: place for place, product in enumerate(products)}
        return ReleasePlan(
            method=plan.method,
            releases=sorted(load(db.releases, Release, "period"), key=lambda release: places[release.item]),
            scores=load(db.scores, PlanScore, "plan", "replication"),
            products=products,
            bottleneck=plan.bottleneck,
            utilisation=plan.utilisation,
            clearing_functions=load(db.clearing_functions, ClearingFunction, db.clearing_functions.c.load.desc()),
            notes=list(map(Notice.from_dict, plan.notes)),
        )


def _whole(value: object) -> object:
    """Return a whole float as an integer, so that JSON says 48 and not 48.0."""
    return tidy(value) if isinstance(value, float) and value.is_integer() else value


def _intervals(plan: ReleasePlan) -> Iterator[dict[str, Any]]:
    for name in plan.plans:
        row = {"plan": name, "half_width": plan.cost(name).half_width}
        row["profit_half_width"] = plan.profit(name).half_width
        if name != plan.method:
            row["cost_difference_half_width"] = plan.difference(name, "total").half_width
            row["profit_difference_half_width"] = plan.difference(name, "profit").half_width
        yield row
