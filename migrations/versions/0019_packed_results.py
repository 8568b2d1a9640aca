"""Packed item results with a version, and only in the checkpoint"""

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    pass
