"""Any connector's name, without a migration for each"""

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    pass
