"""The back-test replays a plant's sales and compares the model with what happened; `run.py` is its entry point."""
