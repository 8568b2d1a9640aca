"""`auto` is Lotwise's own search (docs/background/auto.md). Start reading at `stages.py`."""
