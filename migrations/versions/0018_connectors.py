"""Any connector's name, without a migration for each"""

from alembic import op

revision = "0018"
down_revision = "0017"

# The link is edited as text, because jsonb would reorder the fields that become an export's columns.
ODOO_NEEDS_A_MAXIMUM = """
UPDATE erp_links
SET link = ('{"needs_maximum": true, ' || substr(link::text, 2))::json
WHERE link -> 'records' IS NOT NULL AND plant_id IN (SELECT plant_id FROM plants WHERE erp_format = 'odoo')
"""


def upgrade() -> None:
    op.drop_constraint("plants_profile_check", "plants")
    op.execute(ODOO_NEEDS_A_MAXIMUM)
