"""The test that a run makes on its plant's held-out sales"""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

TABLES = """
CREATE TABLE hold_outs (
    run_id integer PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
    first_day date NOT NULL,
    last_day date NOT NULL,
    lines integer NOT NULL CHECK (lines BETWEEN 0 AND 1000000000),
    promised_cost double precision NOT NULL,
    realised_cost double precision NOT NULL,
    promised_saving double precision NOT NULL,
    realised_saving double precision NOT NULL,
    realised_half_width double precision NOT NULL,
    promised_service double precision NOT NULL,
    realised_service double precision NOT NULL
);
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
