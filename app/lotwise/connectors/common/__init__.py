"""What tests/fuzz/targets.py still imports."""
