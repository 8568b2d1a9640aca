"""What cli/exporting.py still imports."""
