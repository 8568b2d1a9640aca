"""Saves and loads the results of long runs."""

import msgspec
from msgspec.structs import asdict
from sqlalchemy import Connection, insert, select

from lotwise.notices import Notice
from lotwise.steady_state.results import Analysis, StoredAnalysis
from lotwise.store.plants import find_plant, plant_id_of
from lotwise.store.tables import analyses as db


def save_analysis(connection: Connection, name: str, analysis: Analysis, policy: str | None) -> StoredAnalysis:
    row = msgspec.to_builtins(analysis, enc_hook=str)
    results = row.pop("results")
    made = db.analyses.c["analysis_id", "analyzed_at", "policy"]
    with connection.begin():
        row |= {"plant_id": find_plant(connection, name), "policy": policy}
        added = connection.execute(insert(db.analyses).values(row).returning(*made)).one()
        if rows := [each | {"analysis_id": added.analysis_id, "position": n} for n, each in enumerate(results)]:
            connection.execute(insert(db.results), rows)
    return StoredAnalysis(**asdict(analysis), **added._asdict())


def latest_analysis(connection: Connection, plant_name: str) -> StoredAnalysis | None:
    query = select(db.analyses).where(db.analyses.c.plant_id == plant_id_of(plant_name))
    with connection.begin():
        if (row := connection.execute(query.order_by(db.analyses.c.analysis_id.desc()).limit(1)).first()) is None:
            return None
        results = select(db.results).filter_by(analysis_id=row.analysis_id).order_by(db.results.c.position)
        whole = {str(key): value for key, value in row._asdict().items()} | {"results": [*connection.execute(results)]}
    return msgspec.convert(whole, StoredAnalysis, from_attributes=True, dec_hook=stored_note)


def stored_note(kind: type, text: str) -> Notice:
    """Return a note of a stored analysis or back-test, of which the database keeps only the text."""
    return Notice("stored_note", text)
