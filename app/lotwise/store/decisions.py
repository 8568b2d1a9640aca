"""Where each recommended change stands, and the trail of how it got there, within the caller's transaction."""

from collections.abc import Iterable, Mapping
from datetime import datetime

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, text

from lotwise.plant.model import PARAMETERS, LotRule, Parameter
from lotwise.plant.policy import Change
from lotwise.store.change_log import user_name
from lotwise.store.dbapi import as_json
from lotwise.store.tables.review import Status as Status
from lotwise.text import tidy

OUTGOING: tuple[Status, ...] = ("approved", "exported")  # signed, and not yet seen in the ERP

ParameterKey = tuple[str, Parameter]

_OF_A_RUN = text("""
    SELECT recommendations.*, approval.*
    FROM recommendations
    LEFT JOIN LATERAL (
        SELECT decided_by AS approved_by, decided_at AS approved_at, note
        FROM decisions
        WHERE (run_id, item, parameter) = (recommendations.run_id, recommendations.item, recommendations.parameter)
            AND status = 'approved'
        ORDER BY decision_id DESC LIMIT 1
    ) AS approval ON true
    WHERE run_id = :run_id
    ORDER BY item, array_position(CAST(:parameters AS text[]), parameter)
""").bindparams(parameters=list(PARAMETERS))
_SIGNED = text("""
    SELECT recommendations.* FROM recommendations JOIN runs USING (run_id)
    WHERE plant_id = :plant_id AND recommendations.status <> 'proposed'
        AND (recommendations.status IN ('approved', 'confirmed') OR exported_value IS NOT NULL)
    ORDER BY run_id DESC, item
""")
_RECORD = text("""
    WITH given AS (
        SELECT * FROM json_to_recordset(CAST(:rows AS json))
            AS given (run_id integer, item text, parameter text, note text, exported_value float8)
    ), moved AS (
        UPDATE recommendations AS line
        SET status = :status, by_name = coalesce(:by_name, line.by_name), exported_value = given.exported_value,
            forced_at = CASE WHEN :status IN ('exported', 'confirmed') THEN line.forced_at END
        FROM given WHERE (line.run_id, line.item, line.parameter) = (given.run_id, given.item, given.parameter)
    )
    INSERT INTO decisions (run_id, item, parameter, status, decided_by, note)
    SELECT run_id, item, parameter, :status, :user, note FROM given
""")
_DROP_TRIALS = text("""
    DELETE FROM trials USING runs AS own, runs AS altered
    WHERE trial = 'approved' AND own.run_id = trials.run_id
        AND altered.plant_id = own.plant_id AND altered.run_id = ANY(:run_ids)
""")


class ChangeLine(Struct, frozen=True):
    """One value of one item. `note` is that of its latest approval. Once exported, it has an `exported_value`."""

    run_id: int
    item: str
    parameter: Parameter
    old_value: float
    new_value: float
    status: Status
    old_rule: LotRule | None = None
    new_rule: LotRule | None = None
    reason: str | None = None
    by_name: bool = False
    exported_value: float | None = None
    forced_at: datetime | None = None
    approved_by: str | None = None
    approved_at: datetime | None = None
    note: str | None = None

    @property
    def cell(self) -> ParameterKey:
        return self.item, self.parameter

    @property
    def name(self) -> str:
        return f"{self.item} {self.parameter}"

    @property
    def change(self) -> Change:
        return Change(*self.cell, tidy(self.old_value), tidy(self.new_value), self.old_rule, self.new_rule)


def load_lines(connection: Connection, run_id: int) -> list[ChangeLine]:
    return [
        msgspec.convert(dict(row), ChangeLine) for row in connection.execute(_OF_A_RUN, {"run_id": run_id}).mappings()
    ]


def signed_lines(connection: Connection, plant_id: int) -> list[ChangeLine]:
    """Return the plant's lines that may reach the ERP or have reached it, newest run first, without their approver."""
    return [
        msgspec.convert(dict(row), ChangeLine) for row in connection.execute(_SIGNED, {"plant_id": plant_id}).mappings()
    ]


def record(
    connection: Connection,
    lines: Iterable[ChangeLine],
    status: Status,
    note: str | Mapping[ParameterKey, str] | None = None,
    *,
    by_name: bool | None = None,
    rounded: Mapping[ParameterKey, float] | None = None,
) -> None:
    """Give the lines a new status, under this user's name. An export gives the values as it has `rounded` them."""
    rows = []
    altered = set()
    for line in lines:
        exported = (rounded or {}).get(line.cell, line.new_value) if status == "exported" else line.exported_value
        said = note.get(line.cell) if isinstance(note, Mapping) else note
        key = {"run_id": line.run_id, "item": line.item, "parameter": line.parameter}
        rows.append(key | {"note": said, "exported_value": exported})
        if status != "confirmed" and (status in OUTGOING) != (line.status in OUTGOING):
            altered.add(line.run_id)
    connection.execute(
        _RECORD, {"rows": as_json(rows), "status": status, "by_name": by_name, "user": user_name(connection)}
    )
    if altered:  # What was simulated is no longer the set that goes out.
        connection.execute(_DROP_TRIALS, {"run_ids": list(altered)})
