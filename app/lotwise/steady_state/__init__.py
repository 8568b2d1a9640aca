"""One long run that stops itself, as `lotwise analyze` makes it; `analysis.py` is its entry point."""
