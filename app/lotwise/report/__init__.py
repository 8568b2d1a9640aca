"""This package writes a run as one HTML file. Start reading at `writing.py`."""
