"""An item's planner and supplier"""

from alembic import op

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.execute("ALTER TABLE items ADD planner text CHECK (planner <> ''), ADD supplier text CHECK (supplier <> '')")
