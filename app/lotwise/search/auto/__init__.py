"""`auto`, Lotwise's own search (docs/auto.md). Start at `plan.py`."""
