"""The analysts' views of items, parameters, receipts and suppliers"""

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    """Change no table: the views are replaced after each upgrade."""
