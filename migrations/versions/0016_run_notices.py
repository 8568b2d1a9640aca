"""Notices with their codes, and options as this release reads them"""

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    pass
