"""The fill rate of replications and items, and floors on it"""

from alembic import op

revision = "0024"
down_revision = "0023"

KINDS = """
    'plant_service', 'class_service', 'item_service', 'plant_fill_rate', 'class_fill_rate', 'item_fill_rate',
    'stock_value'
"""


def upgrade() -> None:
    # What is stored so far counted no units, and stays null.
    for table in ("replications", "checkpoint_replications", "fresh_replications"):
        op.execute(f"ALTER TABLE {table} ADD units_due float8, ADD units_on_time float8")
    op.execute("ALTER TABLE item_results ADD fill_rate float8")
    op.execute(f"ALTER TABLE requirements DROP CONSTRAINT requirements_kind_check, ADD CHECK (kind IN ({KINDS}))")
