"""`auto`, Lotwise's own search (docs/background/auto.md). Start at `plan.py`."""
