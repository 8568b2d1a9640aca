"""The analysts' views of items, parameters, receipts and suppliers"""

revision = "0025"
down_revision = "0024"


def upgrade() -> None:
    """Change no table: the views are replaced after each upgrade."""
