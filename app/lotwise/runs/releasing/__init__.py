"""Release runs, which are stored, timed and resumed as tuning runs are. Start at `runs.py`."""
