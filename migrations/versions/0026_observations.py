"""Each import's stock on hand, and that of the earlier imports as far as the log has it"""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby

import sqlalchemy as sa
from alembic import op

revision = "0026"
down_revision = "0025"

TABLES = """
CREATE TABLE observations (
    plant_id integer NOT NULL REFERENCES plants ON DELETE CASCADE,
    imported_at timestamptz NOT NULL,
    day date NOT NULL,
    last_booking date,
    on_hand real[],
    PRIMARY KEY (plant_id, imported_at)
);
COMMENT ON COLUMN observations.day IS 'The day that the data is of';
COMMENT ON COLUMN observations.last_booking IS 'The last day in the export''s history; null if it had none';
COMMENT ON COLUMN observations.on_hand IS 'By position in observed_items; null once a later import has the same day';

CREATE TABLE observed_items (
    plant_id integer NOT NULL REFERENCES plants ON DELETE CASCADE,
    item text NOT NULL,
    position integer NOT NULL CHECK (position BETWEEN 1 AND 1000000000),
    PRIMARY KEY (plant_id, item)
);
INSERT INTO observed_items SELECT plant_id, item, row_number() OVER (PARTITION BY plant_id ORDER BY item) FROM items;

CREATE INDEX changes_of_items_idx ON changes (plant, field) WHERE table_name = 'items' AND field <> 'on_hand';
"""
PLANTS = """
SELECT plant_id, name, imported_at, (
    SELECT max(day) FROM (
        SELECT unnest(ARRAY[order_date, ship_date]) FROM sales WHERE plant_id = plants.plant_id
        UNION ALL SELECT receipt_date FROM receipts WHERE plant_id = plants.plant_id
    ) AS bookings (day) WHERE day <= imported_at::date
)
FROM plants
"""
STOCK = """
SELECT item, on_hand FROM items JOIN observed_items o USING (plant_id, item) WHERE plant_id = :id ORDER BY o.position
"""
# The log outlives a plant, so it is read back only to where this one was added.
LOG = """
WITH own AS NOT MATERIALIZED (
    SELECT * FROM changes WHERE plant = :name AND change_id >= (
        SELECT coalesce(max(change_id), 0) FROM changes
        WHERE plant = :name AND table_name = 'plants' AND action = 'added'
    )
)
SELECT changed_at, key[1] AS item, CASE action
    WHEN 'changed' THEN coalesce(old_value #>> '{}', '0') WHEN 'removed' THEN coalesce(old_value ->> 'on_hand', '0')
END::float8 AS was
FROM own WHERE table_name = 'items' AND (field = 'on_hand' OR action <> 'changed')
UNION ALL
(SELECT changed_at, NULL, NULL::float8 FROM own WHERE made_with ~ '(import|pull)$' UNION SELECT :last, NULL, NULL)
ORDER BY changed_at DESC
"""
# The log does not say what day an export was of. Each is taken to have been as old as the last one.
ADD = """
INSERT INTO observations
SELECT :id, :moment, day, :booked, CASE
    WHEN NOT EXISTS (SELECT FROM observations o WHERE plant_id = :id AND o.day = dated.day) THEN CAST(:stock AS real[])
END
FROM (SELECT CAST(:moment AS date) - coalesce(CAST(:last AS date) - CAST(:booked AS date), 0)) AS dated (day)
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
    connection = op.get_bind()
    for plant_id, name, last, booked in connection.execute(sa.text(PLANTS)).all():
        plant = {"id": plant_id, "name": name, "last": last, "booked": booked}
        for moment, stock in _imports(connection, plant):
            connection.execute(sa.text(ADD), plant | {"moment": moment, "stock": stock})


def _imports(connection: sa.Connection, plant: dict[str, object]) -> Iterator[tuple[datetime, str]]:
    """Yield each import's time and stock, the latest first, by taking back what the log has since."""
    stock = {row.item: row.on_hand for row in connection.execute(sa.text(STOCK), plant)}
    log = connection.execute(sa.text(LOG).execution_options(yield_per=20_000), plant)
    for moment, group in groupby(log, lambda line: line.changed_at):
        lines = list(group)
        if stock and any(line.item is None for line in lines):
            values = ("NULL" if each is None else f"{max(each, 0):.6f}" for each in stock.values())
            yield moment, "{" + ",".join(values) + "}"
        stock |= {line.item: line.was for line in lines if line.item in stock}
