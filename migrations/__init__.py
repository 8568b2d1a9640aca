"""Alembic's scripts. They ship as `lotwise.migrations`."""
