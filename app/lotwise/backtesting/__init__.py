"""Replays a plant's sales, and compares the model with what happened. Start at `run.py`."""
