"""Tuning and release runs, from their preparation to their result. Start at `driver.py`."""
